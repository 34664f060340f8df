from collections.abc import Iterable

from membership.optional.firm_element import services
from membership.optional.firm_element.models import Training, TrainingPlan, TrainingState
from portal import typed
from portal.accounts.roles import FILERS, FIRM_USERS, OVERSEERS
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import ListField, document_field
from portal.pages.forms import DateField, Form, ParagraphsField, ReadBy, ReasonForm
from portal.staff.actions import while_open
from portal.workflow.transitions import is_open

SHOWN = 100


class PlanForm(Form):
    read_by = ReadBy.FIRM
    needs_analysis = ParagraphsField(
        help_text=(
            "Weigh the firm's size, structure and business, regulatory developments, "
            "and results in the Regulatory Element."
        )
    )
    plan = ParagraphsField(
        label="Written plan",
        help_text="It must cover features and risks, suitability and sales practices, and regulatory requirements.",
    )
    file = document_field("The plan as a document")


class PeopleForm(Form):
    read_by = ReadBy.FIRM
    people = ListField(typed.crd, label="Their CRD numbers")


class TrainingForm(PeopleForm):
    read_by = ReadBy.FIRM_AND_PERSON
    completed_on = DateField(label="Completed on")
    program = ParagraphsField(rows=3, label="What the training covered")


def _people(plan: TrainingPlan) -> dict[str, Iterable[Training]]:
    rows = plan.trainings.select_related("association__person").order_by("association__last_name", "pk")
    parts = {
        "Still to be trained": rows.filter(state=TrainingState.OPEN),
        "Done": rows.exclude(state=TrainingState.OPEN),
    }
    found = {title: list(part[: SHOWN + 1]) for title, part in parts.items()}
    return {
        f"{title} (the first {SHOWN})" if len(part) > SHOWN else title: part[:SHOWN] for title, part in found.items()
    }


OptionalModule(
    TrainingPlan,
    "firm-element-plans",
    "rules.firm_element",
    "Each year, a firm evaluates its training needs, writes a plan and trains the people whom the rulebook covers.",
    shown=["year", "needs_analysis", "plan", "document", "adopted_on", "completed_on"],
    columns=["adopted_on", "completed_on"],
    readers=FILERS | OVERSEERS,
    linked=_people,
    actions=[
        Action(
            "record_training",
            "Record training",
            FILERS,
            services.record_training,
            TrainingForm,
            "Recorded.",
            when=lambda each, by: each.adopted_on,
        ),
        Action(
            "adopt",
            "Adopt the analysis and plan",
            FILERS,
            services.adopt,
            PlanForm,
            "Adopted.",
            when=while_open(TrainingPlan.adopt),
            prefilled=["needs_analysis", "plan"],
            intro=("It takes in everyone whom the rulebook covers, now or later in the year. You can add more people."),
        ),
        Action(
            "cover",
            "Cover more people",
            FILERS,
            services.cover,
            PeopleForm,
            "They are covered.",
            when=lambda each, by: each.adopted_on,
        ),
    ],
    desk_group="Registration",
)

OptionalModule(
    Training,
    "firm-element-records",
    "rules.firm_element",
    "Each covered person's training under a Firm Element plan.",
    shown=["plan", "year", "program", "closed_on", "reason"],
    columns=["closed_on"],
    readers=FIRM_USERS | OVERSEERS,
    about="person",
    joined=["association__person", "plan"],
    actions=[
        Action(
            "release",
            "Release from the plan",
            FILERS,
            services.release,
            ReasonForm.shown_to(ReadBy.FIRM_AND_PERSON),
            "Released.",
            when=lambda each, by: is_open(Training.release, each) and not services.covers_everyone(each.year),
            intro="For someone who has no contact with public customers, and supervises nobody who has.",
        )
    ],
    desk_group="Registration",
)
