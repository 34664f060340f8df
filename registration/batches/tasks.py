from portal.celery import every
from registration.batches import running, sending


@every(1)
def run_batches() -> None:
    """Run the batches that wait."""
    running.run_in_worker()


@every(3600)
def erase_old_rows() -> None:
    """Erase the rows of old batches."""
    sending.erase_old_rows()
