from membership.reports import exports
from portal.celery import every


@every(3, limit=6 * 3600)
def build_records() -> None:
    """Build the large record downloads that wait."""
    exports.build_waiting()


@every(3600)
def erase_old_records() -> None:
    """Erase the files of old record downloads."""
    exports.erase_old()
