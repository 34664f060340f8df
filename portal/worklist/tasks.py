from portal.celery import every
from portal.worklist import closing


@every(60)
def close_ended() -> None:
    """Close the tasks whose cause has ended."""
    closing.close_ended()
