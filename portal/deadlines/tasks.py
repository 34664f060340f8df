from portal.celery import every
from portal.deadlines import sweep as sweeping


@every(10)
def sweep() -> None:
    """Apply the deadlines that are due."""
    # Long sweeps would pile up, one in each of the worker's processes, and starve the mail.
    sweeping.sweep(seconds=9)
