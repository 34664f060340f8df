from functools import partial

from django import forms
from django.db.models import Q

from membership.optional.conditions import considering, services
from membership.optional.conditions.models import UNMET, Condition, Consideration, Ground, Stage, State
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import NoteForm, document_field
from portal.pages.forms import DateField, Form, ParagraphsField, ReadBy, ReasonForm
from portal.staff.actions import while_open


class HoldForm(Form):
    read_by = ReadBy.FIRM
    ground = forms.ChoiceField(
        choices=[each for each in Ground.choices if each[0] != Ground.FINRA], widget=forms.RadioSelect
    )
    explanation = ParagraphsField(rows=3)


class AcceptanceForm(Form):
    read_by = ReadBy.FIRM
    conditions = ParagraphsField(label="The conditions, one on each line")
    due_on = DateField(label="To be met by", required=False)


class EvidenceForm(Form):
    read_by = ReadBy.FIRM
    evidence = ParagraphsField(rows=3, label="How it has been met")
    file = document_field("A document in support")


class ExtensionForm(ReasonForm):
    read_by = ReadBy.FIRM
    until = DateField(label="The new last day")
    field_order = ["until"]


OptionalModule(
    Consideration,
    "application-decisions",
    "periods.application_decision",
    "The exchange accepts, rejects or conditionally accepts an application within a set time, unless it is held.",
    shown=["application", "received_on", "counted_from", "ground", "explanation", "held_on", "closed_on"],
    columns=["received_on"],
    is_for_applicants=True,
    readers=FILERS | OVERSEERS,
    joined=["application"],
    linked=lambda each: {
        "The application": [each.application],
        "Conditions": Condition.objects.filter(firm=each.firm_id).order_by("pk"),
    },
    waiting=("applications with their time running", Q(state=Stage.OPEN)),
    is_own_case=False,
    live=~Q(state=Stage.CLOSED),
    actions=[
        Action(
            "accept",
            "Accept on conditions",
            DECIDERS,
            services.accept,
            AcceptanceForm,
            "The firm is a member, on these conditions.",
            entry="rules.conditional_acceptance",
            when=lambda each, by: each.state == Stage.OPEN,
            intro="The firm becomes a member today. It must meet every qualification, as for a plain approval.",
        ),
        Action(
            "hold",
            "Hold or defer",
            DECIDERS,
            considering.hold,
            HoldForm,
            "Held. The firm has been told.",
            entry="rules.application_hold",
            when=while_open(Consideration.hold),
            intro="It cannot be approved meanwhile. The time to decide starts over when the hold ends.",
        ),
        Action(
            "release",
            "End the hold",
            DECIDERS,
            considering.release,
            done="The time to decide runs from today.",
            when=lambda each, by: each.state == Stage.HELD and each.ground != Ground.FINRA,
        ),
    ],
    desk_group="Membership",
)

OptionalModule(
    Condition,
    "conditions",
    "rules.conditional_acceptance",
    "A firm that is accepted on conditions reports each when it is met.",
    shown=["text", "set_on", "due_on", "evidence", "document", "reported_on", "closed_on"],
    columns=["due_on"],
    is_for_applicants=True,
    readers=FILERS | OVERSEERS,
    waiting=("conditions to check", Q(state=State.REPORTED)),
    live=Q(state__in=UNMET),
    actions=[
        Action(
            "report",
            "Report it as met",
            FILERS,
            services.report,
            EvidenceForm,
            "The exchange will check it.",
            when=while_open(Condition.report),
        ),
        Action(
            "confirm",
            "Confirm that it is met",
            DECIDERS,
            partial(services.decide, Condition.confirm),
            NoteForm,
            "It is met.",
            when=while_open(Condition.confirm),
        ),
        Action(
            "send_back",
            "Find it not yet met",
            DECIDERS,
            partial(services.decide, Condition.send_back),
            NoteForm,
            "The firm has been told.",
            when=while_open(Condition.send_back),
        ),
        Action(
            "extend",
            "Give more time",
            DECIDERS,
            services.extend,
            ExtensionForm,
            "The firm has been told.",
            when=while_open(Condition.extend),
        ),
        Action(
            "lift",
            "Lift it",
            DECIDERS,
            partial(services.decide, Condition.lift),
            NoteForm,
            "Lifted.",
            when=while_open(Condition.lift),
        ),
    ],
    desk_group="Membership",
)
