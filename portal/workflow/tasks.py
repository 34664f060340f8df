from portal.celery import every
from portal.workflow import once


@every(3600)
def forget_submissions() -> None:
    """Forget old requests."""
    once.forget_old()
