from portal.celery import every
from portal.signin import services


@every(3600)
def forget_expired() -> None:
    services.forget_expired()
