from portal.celery import every
from registration.batches import running, sending


@every(1)
def run_batches() -> None:
    running.run_in_worker()


@every(3600)
def erase_old_rows() -> None:
    sending.erase_old_rows()
