from portal.celery import every
from portal.notices import delivery
from portal.runtime import database


@every(2)
def deliver() -> None:
    """Send mail."""
    # One at a time, or a mail server that hangs would tie up every process of every worker.
    with database.alone(database.MAIL, wait=False) as is_ours:
        if is_ours:
            delivery.deliver()
