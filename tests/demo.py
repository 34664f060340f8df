"""The demo exchange, built once for each rulebook in a run and shared between the test processes."""

import fcntl
import os
import pickle
import shutil
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.test import override_settings

from portal import clock
from portal.documents.models import Document
from portal.folders import DataFolder
from portal.runtime.management.commands.serve import DEMO_BOOK
from portal.switching import adopted
from tests.databases import Rows
from tests.processes import succeed


def folder(book):
    """A stopped data folder, as `serve --demo` first builds it. Tests take copies."""
    path = Path(os.environ["SEATBOOK_TESTS_SHARED"]) / f"demo-{book}"
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (path / "rows").exists():
            shutil.rmtree(path, ignore_errors=True)
            code = "from tests import demo; demo.build()"
            succeed(path, "shell", "--no-imports", "-c", code, SEATBOOK_DEMO="1", SEATBOOK_RULEBOOK=book)
    return path


def build():
    """This runs inside `seatbook shell`."""
    call_command("load-demo")
    settings.DATA_FOLDER.write_keys(DEMO_BOOK, [adopted.digest_of(clock.book())])
    documents = list(Document._base_manager.values_list("stored_as", flat=True))
    (settings.DATA_FOLDER.path / "rows").write_bytes(pickle.dumps((Rows(), documents)))


@contextmanager
def loaded(book):
    """Put its records in this process's database. The caller's transaction takes them out again."""
    source = DataFolder(folder(book))
    rows, documents = pickle.loads((source.path / "rows").read_bytes())
    rows.load()
    rows.advance_sequences()
    for name in documents:
        (target := settings.DATA_FOLDER.documents / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source.documents / name, target)
    with override_settings(RULEBOOK=book, ENCRYPTION_KEYS=(source.key("encryption_keys"),)):
        yield
