from celery import shared_task

from portal.audit import chain


@shared_task
def seal() -> None:
    chain.seal()
