from django.db.models import Q

from appeals.actions.selectors import against
from membership.optional.continuance import services
from membership.optional.continuance.models import UNDECIDED, Continuance, State
from portal.accounts.roles import CRO, DECIDERS, FILERS, FIRM_ADMINS, INDIVIDUALS, OVERSEERS
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import ReasonsForm, document_field
from portal.pages.forms import DateField, Form, GroundsForm, ParagraphsField, ReadBy, ReasonForm
from portal.staff.actions import while_open


class DisqualificationForm(Form):
    read_by = ReadBy.FIRM
    disqualified_on = DateField(label="The date the firm became subject to it")
    description = ParagraphsField(rows=3, label="What it is")


class ApplicationForm(Form):
    read_by = ReadBy.CONCERNED
    statement = ParagraphsField(label="Why it should be allowed, and the supervision that is proposed")
    file = document_field("A document in support")


OptionalModule(
    Continuance,
    "continuances",
    "rules.continuance",
    "A firm or a person that becomes subject to a statutory disqualification applies in order to continue.",
    shown=[
        "disqualified_on",
        "description",
        "statement",
        "document",
        "applied_on",
        "days_late",
        "reasons",
        "closed_on",
    ],
    columns=["disqualified_on"],
    readers=FILERS | INDIVIDUALS | OVERSEERS,
    joined=["association"],
    linked=lambda each: {"Adverse actions": against(each)},
    waiting=("applications to continue", Q(state=State.SUBMITTED)),
    live=Q(state__in=UNDECIDED),
    starts=[
        Action(
            "record",
            "Record the firm's own disqualification",
            FIRM_ADMINS | DECIDERS,
            services.record_for_firm,
            DisqualificationForm,
            "It is on record, and the time to apply is running.",
            for_firm=True,
            intro="A person's case opens by itself when the exchange records their disqualification.",
        )
    ],
    actions=[
        Action(
            "apply",
            "Apply to continue",
            FILERS | INDIVIDUALS,
            services.apply,
            ApplicationForm,
            "The exchange has the application.",
            when=while_open(Continuance.apply),
        ),
        Action(
            "grant",
            "Grant",
            CRO,
            services.grant,
            ReasonsForm.shown_to(ReadBy.CONCERNED),
            "Granted.",
            when=while_open(Continuance.grant),
        ),
        Action(
            "deny",
            "Deny",
            CRO,
            services.deny,
            GroundsForm.shown_to(ReadBy.CONCERNED),
            "Denied. The written notice has been served.",
            when=while_open(Continuance.deny),
            dangerous=True,
        ),
        Action(
            "close",
            "Close as not needed",
            DECIDERS,
            services.close,
            ReasonForm.shown_to(ReadBy.CONCERNED),
            "Closed.",
            when=while_open(Continuance.close),
        ),
    ],
    desk_group="Membership",
)
