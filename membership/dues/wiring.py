from membership.dues import fees, recomputing
from membership.dues.models import Invoice
from membership.resignation.models import Resignation
from membership.standing.models import Membership
from portal import menu
from portal.accounts.models import Firm
from portal.accounts.roles import FIRM_USERS
from portal.deadlines.sweep import on_deadline
from portal.workflow.services import lock
from registration.extension_points import filing_starting, filings_stored


def lock_a_resigning_firm(firm: Firm) -> None:
    """A filing's fee stops a resignation's count, and a membership is locked before its people."""
    if Resignation.objects.filter(firm=firm, state="received").exists() and fees.in_effect():
        lock(Membership.objects.get(firm=firm))


filing_starting.connect(lock_a_resigning_firm)
on_deadline(Invoice, prompt=True)(recomputing.catch_up)
filings_stored.connect(fees.charge_filings)

menu.add("Dues", "invoices", FIRM_USERS, place=52, group="Membership")
