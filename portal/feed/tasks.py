from portal.celery import every
from portal.feed import sending


@every(2)
def send_webhooks() -> None:
    sending.send_due()


@every(3600)
def forget_deliveries() -> None:
    sending.forget_old()
