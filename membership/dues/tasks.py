from membership.dues import billing, recomputing
from portal.celery import every


@every(3600)
def follow_late_charges() -> None:
    """Bring what deadlines say is owed up to date."""
    recomputing.follow_late_charges()


@every(10)
def issue_recurring_invoices() -> None:
    """Issue the invoices of a billing run."""
    billing.issue_waiting()
