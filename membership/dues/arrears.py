"""The path from an unpaid invoice to suspension. Timers report; people decide."""

from django.urls import reverse

from membership.dues import services, wordings
from membership.dues.ledger import ZERO
from membership.dues.models import Invoice, State
from membership.dues.recomputing import CANCELLATION, REPORT
from membership.standing.models import Membership
from portal import clock, wording
from portal.accounts.roles import CRO, Actor
from portal.deadlines.calculator import DeadlineCalculator
from portal.letters import services as letters
from portal.refusals import Conflict
from portal.workflow.services import amend, lock, service

__all__ = ["CANCELLATION", "REPORT", "give_notice", "past", "require_suspendable"]


def past(firm_id: int, rule: str) -> list[Invoice]:
    """The firm's invoices that are still unpaid after this period."""
    calculator, unpaid = DeadlineCalculator(), Invoice.objects.filter(firm=firm_id, state=State.ISSUED).order_by("pk")
    return [each for each in unpaid if calculator(rule, each.payable_on).days_late(clock.today())]


def _reported(firm_id: int) -> list[Invoice]:
    if not (invoices := past(firm_id, REPORT)):
        period = clock.book().periods[REPORT]
        message = f"No invoice is unpaid {period.length} {period.unit} after it became payable."
        raise Conflict.because("no_arrears", message, citation=period.citation)
    return invoices


@service
def give_notice(membership: Membership, *, by: Actor) -> None:
    by.require(CRO)
    lock(membership).require_admitted("arrears")
    invoices = [lock(each) for each in _reported(membership.firm_id)]
    for each in invoices:
        amend(
            each,
            "warned",
            f"Past-due notice sent on {each.reference}",
            by=by,
            rule="arrears",
            warned_on=each.warned_on or clock.today(),
        )
    lines = [f"{each.reference}, payable by {wording.day(each.payable_on)}: {each.unpaid_text}" for each in invoices]
    billed = [charge for each in invoices for charge in services.late_charge_invoices(each) if charge not in invoices]
    lines += [f"Unpaid late charges billed on {e.reference}: {e.unpaid_text}" for e in billed if e.account.owed]
    total = sum((each.account.owed for each in (*invoices, *billed)), ZERO)
    lines.append(f"Total owed on these as of {wording.day(clock.today())}: {wording.money(total)}")
    values = {"firm": membership, "invoices": "\n".join(lines), "rule": clock.book().cite("arrears")}
    letters.issue(wordings.ARREARS, membership, values, firm_id=membership.firm_id, path=reverse("invoices"))


def require_suspendable(firm_id: int) -> None:
    if not any(each.warned_on and each.warned_on < clock.today() for each in _reported(firm_id)):
        message = "The firm must have had a past-due notice, on an earlier day, before it is suspended for not paying."
        raise Conflict.because("no_notice", message, "for_arrears", clock.book().cite("arrears"))
