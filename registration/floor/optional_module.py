from django import forms
from django.db.models import Q

from appeals.actions.selectors import against
from portal import clock
from portal.accounts.roles import DECIDERS, FILERS, INDIVIDUALS, OVERSEERS
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import PersonForm
from portal.pages.forms import DateField, Form, GroundsForm, LineField, ParagraphsField, ReadBy
from portal.staff.actions import while_open
from registration.floor import services
from registration.floor.models import FloorPass, State


def _roles() -> list[tuple[str, str]]:
    floor = clock.book().floor
    return [(key, f"{role.title} (category {role.category})") for key, role in floor.roles.items()] if floor else []


class ApplicationForm(PersonForm):
    read_by = ReadBy.FIRM_AND_PERSON
    role = forms.ChoiceField(choices=_roles, widget=forms.RadioSelect)
    statement = ParagraphsField(rows=3, label="Their experience, and what they will do", required=False)


class AdmissionForm(Form):
    badge = LineField(label="Badge number")
    access_card = LineField(label="Access card number")


class ChangeForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    changed_on = DateField(label="The day of the termination or change")
    change = ParagraphsField(rows=3, label="What has changed")
    approved_by = LineField(label="The principal or officer who approves this report")


class ReturnForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    badge = forms.BooleanField(label="The badge has been turned in", required=False)
    access_card = forms.BooleanField(label="The access card has been turned in", required=False)
    efforts = ParagraphsField(
        rows=3, label="To close it with something missing: what was done to get it back", required=False
    )


OptionalModule(
    FloorPass,
    "floor-passes",
    "floor",
    "Everyone on the trading floor needs a registration, a badge and an access card.",
    shown=[
        *("role", "category", "statement", "requested_on", "starts_on", "badge", "access_card", "ended_on", "change"),
        *("approved_by", "reported_at", "lateness", "badge_returned_on", "card_returned_on", "reasons"),
    ],
    columns=["badge", "starts_on"],
    readers=FILERS | INDIVIDUALS | OVERSEERS,
    about="person",
    joined=["registration__association"],
    linked=lambda each: {"Adverse actions": against(each)},
    waiting=("floor passes to decide or collect", Q(state__in=[State.REQUESTED, State.OUTSTANDING])),
    live=Q(state__in=[State.REQUESTED, State.ADMITTED, State.OUTSTANDING]),
    starts=[
        Action(
            "apply",
            "Apply for a floor pass",
            FILERS,
            services.apply,
            ApplicationForm,
            "The exchange has the application.",
            for_firm=True,
            intro="File the person's Form U4 in the role's category first.",
        )
    ],
    actions=[
        Action(
            "admit",
            "Admit, and issue the badge",
            DECIDERS,
            services.admit,
            AdmissionForm,
            "Admitted from today.",
            when=while_open(FloorPass.admit),
        ),
        Action(
            "refuse",
            "Refuse",
            DECIDERS,
            services.refuse,
            GroundsForm.shown_to(ReadBy.FIRM_AND_PERSON),
            "Refused. The written notice has been served.",
            when=while_open(FloorPass.refuse),
            dangerous=True,
        ),
        Action(
            "withdraw",
            "Withdraw the application",
            FILERS,
            services.withdraw,
            done="Withdrawn.",
            when=while_open(FloorPass.withdraw),
            dangerous=True,
        ),
        Action(
            "report_change",
            "Report a change of status",
            FILERS | DECIDERS,
            services.report_change,
            ChangeForm,
            "Reported. Turn in the badge and the access card.",
            when=while_open(FloorPass.report_change),
            intro="The pass ends from that day. A termination needs this report as well as its Form U5.",
        ),
        Action(
            "record_return",
            "Record the return",
            DECIDERS,
            services.record_return,
            ReturnForm,
            "Recorded.",
            when=while_open(FloorPass.take_back),
        ),
    ],
    desk_group="Trading",
)
