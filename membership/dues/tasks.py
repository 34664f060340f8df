from membership.dues import billing
from portal.celery import every


@every(10)
def issue_recurring_invoices() -> None:
    """Issue the invoices of a billing run."""
    billing.issue_waiting()
