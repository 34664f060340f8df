from membership.deficiencies import services
from portal.celery import every


@every(3600)
def review_every_member() -> None:
    services.review_every_member()
