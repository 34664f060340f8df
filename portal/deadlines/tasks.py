from portal.celery import every
from portal.deadlines import sweep as sweeping


@every(10)
def sweep() -> None:
    sweeping.sweep()
