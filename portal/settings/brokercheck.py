"""Fetching from BrokerCheck. It is off until the operator gives an address."""

import re
from email.utils import parseaddr

from portal.folders import StartupError
from portal.settings.environment import setting, whole_number
from portal.settings.exchange import DEMO

# The demo's invented numbers may be real people's.
CRD_URL = "" if DEMO else setting("SEATBOOK_CRD_URL").strip().rstrip("/")
CRD_PAUSE_SECONDS = whole_number("SEATBOOK_CRD_PAUSE_SECONDS", 10, least=5)
CRD_REFRESH_DAYS = whole_number("SEATBOOK_CRD_REFRESH_DAYS", 30, least=1)
# Where errors in the data are reported. It is also sent with each request.
CRD_CONTACT = parseaddr(setting("SEATBOOK_CRD_CONTACT", setting("SEATBOOK_FROM_EMAIL", "seatbook@localhost")))[1]

if CRD_URL and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./-]*)?", CRD_URL, re.ASCII):
    raise StartupError("SEATBOOK_CRD_URL must be an address that begins with https://, with no password or query.")
if (CRD_URL or setting("SEATBOOK_CRD_CONTACT")) and not re.fullmatch(r"[!-~]+@[!-~]+", CRD_CONTACT):
    raise StartupError("SEATBOOK_CRD_CONTACT must be an email address, in ASCII.")
