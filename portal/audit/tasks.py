from portal.audit import chain
from portal.celery import every


@every(10)
def seal() -> None:
    chain.seal()
