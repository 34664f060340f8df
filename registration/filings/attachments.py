"""The documents that go with a filing: its signed copy, and the attachments of its disclosures.

They are uploaded before there is a filing, so they belong to the firm. The filing opens them to the person.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from django.core.files import File

from portal.accounts.roles import FILERS, INDIVIDUALS, Actor, Parties
from portal.documents import services as documents
from portal.documents.models import Document
from portal.refusals import Invalid, NotFound
from portal.workflow.services import service
from registration.filings import disclosures
from registration.filings.models import Filing


@service
def upload(file: "File[bytes]", *, by: Actor) -> Document:
    by.require(FILERS)
    return documents.store(file, Parties(by.firm_id), by=by)


def among(ids: Iterable[int], firm_crd: int) -> dict[int, Document]:
    """By id, those that are this firm's."""
    ids = list(ids)
    return Document._base_manager.filter(firm__crd=firm_crd).in_bulk(ids) if ids else {}


def of(values: Mapping[str, Any]) -> dict[int, Document]:
    return among(disclosures.document_ids(values), values.get("firm_crd", 0))


def require_own(values: Mapping[str, Any], person_id: int) -> None:
    found = of(values)
    for pk in disclosures.document_ids(values):
        if pk not in found or found[pk].person_id not in (None, person_id):
            message = f"Your firm has no document with the id {pk} to attach. Upload it first."
            raise Invalid.because("unknown_document", message, "disclosure_details")


@service
def read(pk: int, *, by: Actor) -> tuple[Document, bytes]:
    by.require(documents.DOWNLOADERS)
    document = Document.objects.filter(pk=pk).first()
    if not document or (by.role in INDIVIDUALS and not _is_filed_about(document, by)):
        raise NotFound.because("not_found", "There is no such record.")
    read_it = documents.content_of if by.role in INDIVIDUALS else documents.read
    return document, read_it(document, by=by)


def _is_filed_about(document: Document, by: Actor) -> bool:
    return any(
        by.is_party_to(each.parties) and document.pk in (each.signed_copy_id, *disclosures.document_ids(each.content))
        for each in Filing.objects.filter(person=by.person_id or 0)
    )
