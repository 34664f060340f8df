from portal.celery import every
from portal.pages import keeping


@every(3600)
def erase_kept_forms() -> None:
    """Erase old unsent forms."""
    keeping.erase_old()
