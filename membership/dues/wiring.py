from collections.abc import Collection

from django.db.models import Q

from membership.dues import fees, recomputing
from membership.dues.models import Invoice, State
from membership.extension_points import resignation_hindrances
from membership.resignation.conditions import Hindrance
from membership.resignation.models import Resignation
from membership.standing.models import Membership
from portal import menu
from portal.accounts.models import Firm
from portal.accounts.roles import FIRM_USERS
from portal.deadlines.sweep import on_deadline
from portal.extension_points import sweep_finished
from portal.workflow.services import lock
from registration.extension_points import filing_starting, filings_stored


def lock_a_resigning_firm(firm: Firm) -> None:
    """A filing's fee stops a resignation's count, and a membership is locked before its people."""
    if Resignation.objects.filter(firm=firm, state="received").exists() and fees.in_effect():
        lock(Membership.objects.get(firm=firm))


def debts(resignation: Resignation, voiding: Collection[int]) -> list[Hindrance]:
    unpaid_since = Q(settled_on=None) | Q(settled_on__gt=resignation.received_on)
    invoices = Invoice.objects.filter(unpaid_since, firm=resignation.firm_id)
    owed = invoices.exclude(Q(state=State.VOID) | Q(pk__in=voiding))
    return [Hindrance(each.issued_on, each.settled_on, "debts") for each in owed]


resignation_hindrances.connect(debts)
filing_starting.connect(lock_a_resigning_firm)
on_deadline(Invoice, prompt=True)(recomputing.catch_up)
sweep_finished.connect(recomputing.follow_late_charges)
filings_stored.connect(fees.charge_filings)

menu.add("Dues", "invoices", FIRM_USERS, place=52, group="Membership")
