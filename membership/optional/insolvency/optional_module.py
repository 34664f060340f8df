from django.db.models import Q

from membership.optional.insolvency import services
from membership.optional.insolvency.models import Insolvency, State
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS
from portal.optional.declaring import Action, OptionalModule
from portal.pages.forms import DateField, Form, LineField, ParagraphsField, ReadBy
from portal.staff.actions import while_open


class NoticeForm(Form):
    read_by = ReadBy.FIRM
    description = ParagraphsField(rows=3, label="What the firm's notice says")


class SecForm(Form):
    told_on = DateField(label="The date the SEC was told")
    reference = LineField(label="How, with any reference")


OptionalModule(
    Insolvency,
    "insolvencies",
    "rules.insolvency",
    (
        "A notice of insolvency, given from the membership page, "
        "suspends the firm at once. The exchange then tells the SEC."
    ),
    shown=["noticed_on", "description", "sec_told_on", "sec_reference"],
    columns=["noticed_on"],
    readers=FILERS | OVERSEERS,
    linked=lambda each: {"The suspension": [each.suspension]},
    live=Q(state=State.OPEN),
    starts=[
        Action(
            "record",
            "Record a notice of insolvency",
            DECIDERS,
            services.record,
            NoticeForm,
            "The firm is suspended. Now tell the SEC.",
            for_firm=True,
            intro="The firm is suspended today, and all members are told.",
            dangerous=True,
        )
    ],
    actions=[
        Action(
            "tell_sec",
            "Record that the SEC was told",
            DECIDERS,
            services.tell_sec,
            SecForm,
            "Recorded.",
            when=while_open(Insolvency.tell_sec),
        )
    ],
    desk_group="Membership",
)
