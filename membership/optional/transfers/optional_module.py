from django import forms
from django.db.models import Q

from membership.optional.transfers import services
from membership.optional.transfers.models import Event, State, Transfer
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS, OVERSEERS
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import ReasonsForm, document_field
from portal.pages.forms import CrdField, Form, LineField, ParagraphsField, ReadBy
from portal.staff.actions import while_open


class NoticeForm(Form):
    read_by = ReadBy.FIRM
    event = forms.ChoiceField(label="It follows", choices=Event.choices, widget=forms.RadioSelect)
    successor_name = LineField(label="The affiliate's or successor's legal name")
    successor_crd = CrdField(label="Its CRD number")
    description = ParagraphsField(label="What has happened, and how the two firms are related")
    file = document_field("The agreement or plan")


OptionalModule(
    Transfer,
    "transfers",
    "rules.transfer",
    (
        "Participation cannot be leased or sold. "
        "It passes to a qualified affiliate or successor only on a change of control or a reorganization."
    ),
    shown=["event", "successor_name", "successor_crd", "description", "document", "noticed_on", "closed_on", "reasons"],
    columns=["noticed_on"],
    readers=FILERS | OVERSEERS,
    waiting=("transfers of participation", Q(state=State.SUBMITTED)),
    live=Q(state=State.SUBMITTED),
    starts=[
        Action(
            "give_notice",
            "Give notice of a transfer",
            FIRM_ADMINS,
            services.give_notice,
            NoticeForm,
            "The exchange has your notice.",
            for_firm=True,
        )
    ],
    actions=[
        Action(
            "complete",
            "Complete the transfer",
            DECIDERS,
            services.complete,
            ReasonsForm,
            "The participation has passed.",
            when=while_open(Transfer.complete),
            intro=(
                "The successor's application is approved, if it has one. This firm's membership, "
                "and every registration there, ends today. Its debts stay owed."
            ),
            dangerous=True,
        ),
        Action(
            "refuse",
            "Refuse",
            DECIDERS,
            services.refuse,
            ReasonsForm,
            "The firm has been told.",
            when=while_open(Transfer.refuse),
            dangerous=True,
        ),
        Action(
            "withdraw",
            "Withdraw the notice",
            FIRM_ADMINS,
            services.withdraw,
            done="Withdrawn.",
            when=while_open(Transfer.withdraw),
            dangerous=True,
        ),
    ],
    desk_group="Membership",
)
