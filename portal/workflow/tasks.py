from celery import shared_task

from portal.workflow import once


@shared_task
def forget_submissions() -> None:
    once.forget_old()
