from portal.celery import every
from portal.notices import delivery
from portal.workflow import locks
from portal.workflow.locks import Lock


@every(2)
def deliver() -> None:
    """Send mail."""
    # One at a time, or a mail server that hangs would tie up every process of every worker.
    with locks.turn(Lock.MAIL) as is_ours:
        if is_ours:
            delivery.deliver()
