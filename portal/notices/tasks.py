from celery import shared_task

from portal.notices import delivery


@shared_task
def deliver() -> None:
    delivery.deliver()
