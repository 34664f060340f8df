from portal.celery import every
from portal.signin import services


@every(3600)
def forget_expired() -> None:
    """Forget expired sign-ins."""
    services.forget_expired()
