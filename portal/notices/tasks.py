from portal.celery import every
from portal.notices import delivery


@every(2)
def deliver() -> None:
    delivery.deliver()
