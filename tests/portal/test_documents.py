import zipfile
from io import BytesIO

import pytest
from cryptography.fernet import Fernet
from django.core.files.uploadedfile import SimpleUploadedFile

from portal import encryption
from portal.documents.models import Document
from portal.documents.services import AlteredDocumentError, content_of
from tests.world import PDF, errors


def zipped(*names):
    with zipfile.ZipFile(content := BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "")
    return content.getvalue()


@pytest.fixture
def applicant(world):
    user = world.firm(900003, "Applicant LLC", member_since=None)
    address = f"applications/{user.post('applications/')['id']}/upload/"
    user.attach = lambda name, content, status=200: user.upload(
        address, status, item="other", file=SimpleUploadedFile(name, content)
    )
    return user


def test_a_document_is_private_encrypted_and_only_ever_an_attachment(world, applicant, settings):
    applicant.attach('Zoë "final".pdf', PDF)
    (document,) = applicant.list("documents/")
    response = world.reviewer.browser.get(f"/documents/{document['id']}/")
    assert (response.getvalue(), response["Content-Disposition"][:11]) == (PDF, "attachment;")
    assert applicant.request("GET", f"documents/{document['id']}/content/").getvalue() == PDF
    assert not any(b"invented" in path.read_bytes() for path in settings.DATA_FOLDER.documents.glob("*/*"))
    world.rival.open(f"/documents/{document['id']}/", 404)
    world.user("firm_viewer", 900003).open(f"/documents/{document['id']}/", 403)
    assert [each["actor_role"] for each in world.events("subject_type=document")] == ["reviewer", "firm_admin"]


@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        ("page.html", b"<html>", "file_type"),
        ("drawing.svg", b"<svg/>", "file_type"),
        ("page.pdf", b"<html>", "file_type"),
        ("none.pdf", b"", "empty"),
        ("cut.docx", zipped("word/document.xml")[:40], "file_type"),
        ("archive.docx", zipped("setup.exe"), "file_type"),
        ("macros.xlsx", zipped("xl/workbook.xml", "xl/vbaProject.bin"), "file_type"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_document_is_refused(applicant, name, content, code):
    assert errors(applicant.attach(name, content, 400)) == {("file", code)}


def test_a_stored_file_that_was_swapped_for_another_is_not_served(applicant, settings):
    applicant.attach("one.pdf", PDF)
    applicant.attach("two.docx", zipped("word/document.xml"))
    one, two = Document._base_manager.order_by("pk")
    (settings.DATA_FOLDER.documents / two.stored_as).replace(settings.DATA_FOLDER.documents / one.stored_as)
    with pytest.raises(AlteredDocumentError):
        content_of(one)


@pytest.mark.slow
def test_the_size_limit_is_25_mb(applicant):
    limit = 25 * 2**20
    assert "25 MB" in applicant.attach("big.pdf", PDF.ljust(limit + 1), 413)["detail"]
    applicant.attach("big.pdf", PDF.ljust(limit))


def test_a_wrong_key_is_an_error_and_an_old_one_still_opens(settings):
    token, old, new = encryption.encrypt(b"secret"), settings.ENCRYPTION_KEYS, (Fernet.generate_key().decode(),)
    settings.ENCRYPTION_KEYS = new + old
    assert encryption.decrypt(token) == b"secret"
    settings.ENCRYPTION_KEYS = new
    with pytest.raises(encryption.WrongKeyError):
        encryption.decrypt(token)
