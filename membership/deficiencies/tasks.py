from membership.deficiencies import services
from portal.celery import every


@every(3600)
def review_every_member() -> None:
    """Check every member's Principals."""
    services.review_every_member()
