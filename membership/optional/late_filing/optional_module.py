from django.db.models import Q

from membership.optional.late_filing import fines, reports
from membership.optional.late_filing.actions import report_acts
from membership.optional.late_filing.models import BdAmendment, Fine, FineState, LateFee, ReportState
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import ReasonsForm
from portal.pages.forms import Form, MoneyField, ParagraphsField, ReadBy, sometimes
from portal.staff.actions import while_open


class ConfirmationForm(Form):
    read_by = ReadBy.FIRM
    amount = sometimes(MoneyField(label="If the rules fix no amount: the fine in dollars", required=False))
    reasons = sometimes(ParagraphsField(rows=3, label="If the rules fix no amount: your reasons", required=False))


_starts, _acts = report_acts(
    BdAmendment,
    reports.require_member_or_applicant,
    "an amendment",
    "The date the firm knew, or should have known",
)

OptionalModule(
    BdAmendment,
    "bd-amendments",
    "rules.form_bd",
    "A firm amends its Form BD whenever something on it has changed.",
    shown=["counted_from", "change", "document", "filed_on", "days_late", "dropped_on"],
    columns=["filed_on", "days_late"],
    readers=FILERS | OVERSEERS,
    live=Q(state=ReportState.OPEN),
    starts=_starts,
    actions=_acts,
    desk_group="Membership",
)

OptionalModule(
    Fine,
    "fines",
    "fine_ladder",
    (
        "Each late amendment of Form U4, "
        "U5 or BD in the running period is fined more than the last. Staff confirm each fine."
    ),
    shown=["receipt", "occurred_on", "days_late", "occurrence", "amount", "reasons", "invoice"],
    columns=["occurred_on", "amount"],
    readers=FILERS | OVERSEERS,
    linked=lambda each: {"Invoice": [each.invoice] if each.invoice else []},
    waiting=("fines to confirm", Q(state=FineState.PENDING)),
    live=Q(state=FineState.PENDING),
    actions=[
        Action(
            "confirm",
            "Confirm the fine",
            DECIDERS,
            fines.confirm,
            ConfirmationForm,
            "Confirmed, and invoiced.",
            when=while_open(Fine.confirm),
        ),
        Action(
            "dismiss",
            "Dismiss",
            DECIDERS,
            fines.dismiss,
            ReasonsForm,
            "Dismissed.",
            when=while_open(Fine.dismiss),
            intro="It then does not count toward later fines. Any invoice for it is voided.",
        ),
    ],
    desk_group="Fees",
)

OptionalModule(
    LateFee,
    "late-fees",
    "late_fee",
    "A disclosure that is filed late is charged for, by the day. To contest the fee, dispute its invoice.",
    shown=["receipt", "filed_on", "days_late", "amount", "invoice"],
    columns=["filed_on", "days_late", "amount"],
    readers=FILERS | OVERSEERS,
    linked=lambda each: {"Invoice": [each.invoice]},
    desk_group="Fees",
)
