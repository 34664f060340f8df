from celery import shared_task

from portal.deadlines import sweep as sweeping


@shared_task
def sweep() -> None:
    sweeping.sweep()
