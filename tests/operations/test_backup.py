import zipfile
from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from portal.documents import services as documents
from tests.world import PDF


@pytest.mark.slow
def test_bad_documents_are_named_and_cost_nothing_else(live_world, settings, tmp_path):
    firm, folder = live_world.acme, settings.DATA_FOLDER.documents
    good, missing, damaged = (
        documents.store(SimpleUploadedFile("a.pdf", PDF), firm.account.parties, by=firm.actor).stored_as
        for _ in range(3)
    )
    (folder / missing).unlink()
    (folder / damaged).write_bytes(b"other")
    with pytest.raises(CommandError, match=f"{missing} was missing.*\n.*{damaged} is damaged"):
        call_command("backup", tmp_path / "file", stdout=StringIO())
    assert {f"documents/{good}", "tables/accounts_firm"} <= set(zipfile.ZipFile(tmp_path / "file").namelist())
