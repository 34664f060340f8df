"""Which exchange this is, and where it keeps its data."""

from portal import rulebook
from portal.folders import DataFolder
from portal.settings.environment import setting

DATA_FOLDER = DataFolder.from_environment()
DEMO = setting("SEATBOOK_DEMO") == "1"
DEMO_SIGN_INS = DATA_FOLDER.path / "keys" / "demo-sign-ins.txt"
RULEBOOK = setting("SEATBOOK_RULEBOOK", rulebook.DEFAULT_BOOK)
UNNAMED_EXCHANGE = "The Exchange"
# Until staff save the exchange's profile. Code asks `portal.exchange.profiles.current()`.
EXCHANGE_NAME = setting("SEATBOOK_EXCHANGE_NAME", "Demo Exchange" if DEMO else UNNAMED_EXCHANGE)
# The exchange's own target: a case that has waited more days than this is shown as overdue.
REVIEW_DAYS = int(setting("SEATBOOK_REVIEW_DAYS", "10"))
SITE_URL = setting("SEATBOOK_URL", "http://127.0.0.1:8000").rstrip("/")

TIME_ZONE = rulebook.load(RULEBOOK).zone.key  # a faulty book stops the start here
USE_TZ = True
LANGUAGE_CODE = "en"
FORMAT_MODULE_PATH = "portal.pages.formats"
