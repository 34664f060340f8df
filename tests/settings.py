"""The product's own settings, on a data folder that lasts for one run."""

import atexit
import gc
import os
import shutil
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from portal.folders import DataFolder
from portal.runtime.cli import OUTSIDE_SETTINGS

for name in (*OUTSIDE_SETTINGS, "SEATBOOK_RULEBOOK", "SEATBOOK_DEMO", "SEATBOOK_URL", "SEATBOOK_EXCHANGE_NAME"):
    os.environ.pop(name, None)
os.environ.pop("SEATBOOK_CRD_URL", None)  # no test may reach BrokerCheck
# The tests start Seatbook many times, and without cached bytecode each start takes half as long again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# Most of what is in memory lasts for the whole run, and the default makes Python go through it again and again.
gc.set_threshold(50_000, 20, 100)
# The first process makes it, and pytest-xdist's workers inherit it.
if "SEATBOOK_TESTS_SHARED" not in os.environ:
    os.environ["SEATBOOK_TESTS_SHARED"] = tempfile.mkdtemp(prefix="seatbook-tests-")
    atexit.register(shutil.rmtree, os.environ["SEATBOOK_TESTS_SHARED"], ignore_errors=True)
    Path(os.environ["SEATBOOK_TESTS_SHARED"]).chmod(0o711)  # under root, PostgreSQL runs as another user
os.environ["SEATBOOK_DATA_DIR"] = tempfile.mkdtemp(dir=os.environ["SEATBOOK_TESTS_SHARED"])
DataFolder.from_environment().prepare()

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
LOGGING["formatters"]["json"]["in_full"] = True  # noqa: F405
WHITENOISE_AUTOREFRESH = True  # or each new test client would list every static file
API_REQUESTS_PER_MINUTE = 1_000_000  # under a stopped clock a minute never ends
# The world signs its users in directly, and moves the clock by days. The tests of signing in put these back.
STAFF_NEED_SECOND_FACTOR = False
SIGN_IN_IDLE_LIMIT = SIGN_IN_LASTS = timedelta(days=36500)
