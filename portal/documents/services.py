import hashlib
import secrets
import zipfile
from io import BytesIO
from pathlib import PurePath

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from portal import clock, encryption
from portal.accounts.roles import FILERS, INDIVIDUALS, OVERSEERS, Actor, Parties
from portal.audit import trail
from portal.documents.models import Document
from portal.pages import previews
from portal.refusals import Invalid, TooLarge
from portal.workflow.services import service

DOWNLOADERS = FILERS | INDIVIDUALS | OVERSEERS

OFFICE = "application/vnd.openxmlformats-officedocument"
# By extension: the media type, and the bytes that such a file starts with.
KINDS: dict[str, tuple[str, tuple[bytes, ...]]] = {
    ".pdf": ("application/pdf", (b"%PDF-",)),
    ".png": ("image/png", (b"\x89PNG\r\n\x1a\n",)),
    ".jpg": ("image/jpeg", (b"\xff\xd8\xff",)),
    ".jpeg": ("image/jpeg", (b"\xff\xd8\xff",)),
    ".tif": ("image/tiff", (b"II*\x00", b"MM\x00*")),
    ".tiff": ("image/tiff", (b"II*\x00", b"MM\x00*")),
    ".docx": (f"{OFFICE}.wordprocessingml.document", (b"PK\x03\x04",)),
    ".xlsx": (f"{OFFICE}.spreadsheetml.sheet", (b"PK\x03\x04",)),
}
ACCEPTED = "PDF, PNG, JPEG, TIFF, Word (.docx) or Excel (.xlsx)"
# Scanners and mail gateways put bytes ahead of a PDF's header; readers look this far for it.
PDF_HEADER_WITHIN = 1024
OFFICE_FOLDERS = {".docx": "word/", ".xlsx": "xl/"}


class AlteredDocumentError(Exception):
    """Storage holds something else under a document's name."""


@service
def store(upload: "File[bytes]", parties: Parties, *, by: Actor, field: str = "file") -> Document:
    """The caller has decided that `by` may add a document for these parties."""
    name = "".join(c for c in PurePath(upload.name or "").name if c.isprintable())
    if upload.size > settings.MAX_DOCUMENT_BYTES:
        limit = settings.MAX_DOCUMENT_BYTES // 2**20
        raise TooLarge.because("too_large", f"{name} is over the limit of {limit} MB per document.", field)
    content = upload.read()
    content_type = _type_of(name, content, field)
    return Document.objects.create(
        firm_id=parties.firm_id,
        person_id=parties.person_id,
        name=name,
        content_type=content_type,
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
        stored_as=put_away(content),
        uploaded_by_id=by.user_id,
        uploaded_at=clock.now(),
    )


@service
def read(document: Document, *, by: Actor) -> bytes:
    by.require(DOWNLOADERS, document.parties)
    return content_of(document, by=by)


@service
def content_of(document: Document, *, by: Actor | None = None) -> bytes:
    """The caller has checked access. With `by`, it is logged as their download."""
    try:
        content = _fetch(document)
    except FileNotFoundError:
        document.refresh_from_db(fields=["stored_as"])  # a key rotation may have moved it just now
        content = _fetch(document)
    if by:
        trail.record(document, "downloaded", f"{document} was downloaded", by=by, internal=True)
    return content


def put_away(content: bytes) -> str:
    token = secrets.token_hex(16)
    name = default_storage.save(f"{token[:2]}/{token}", ContentFile(encryption.encrypt(content)))
    if trial := previews.trial():
        trial.cleanups.append(lambda: default_storage.delete(name))
    return name


def is_what_it_says(content: bytes, extension: str) -> bool:
    return content.startswith(KINDS[extension][1]) or (extension == ".pdf" and b"%PDF-" in content[:PDF_HEADER_WITHIN])


def _fetch(document: Document) -> bytes:
    with default_storage.open(document.stored_as) as file:
        content = encryption.decrypt(file.read())
    if hashlib.sha256(content).hexdigest() != document.sha256:
        raise AlteredDocumentError(f"The stored file of document {document.pk} is not the one that was uploaded.")
    return content


def _is_office_file(content: bytes, folder: str) -> bool:
    """Only the list of names is read, so nothing is unpacked."""
    try:
        names = [name.lower() for name in zipfile.ZipFile(BytesIO(content)).namelist()]
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
    has_macros = any(name.endswith("vbaproject.bin") for name in names)
    return any(name.startswith(folder) for name in names) and not has_macros


def _type_of(name: str, content: bytes, field: str) -> str:
    extension = PurePath(name).suffix.lower()
    if extension not in KINDS:
        raise Invalid.because("file_type", f"{name} is not a kind of file that we take. Use {ACCEPTED}.", field)
    if not content:
        raise Invalid.because("empty", f"{name} is empty.", field)
    content_type, _ = KINDS[extension]
    if not is_what_it_says(content, extension):
        raise Invalid.because(
            "file_type", f"{name} does not hold what its name says. Save it again as {ACCEPTED}.", field
        )
    if extension in OFFICE_FOLDERS and not _is_office_file(content, OFFICE_FOLDERS[extension]):
        message = f"{name} is damaged, holds macros, or is not what its name says. Save it again as a PDF."
        raise Invalid.because("file_type", message, field)
    return content_type
