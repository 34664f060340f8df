from django.db.models import QuerySet

from portal import wording
from portal.audit import trail
from portal.documents.models import Document
from portal.information_requests.models import InformationRequest, ReplyDocument, State
from portal.pages.comparing import Row


def about(subject: trail.Subject) -> QuerySet[InformationRequest]:
    """Newest first."""
    return InformationRequest.objects.filter(subject_type=trail.type_of(subject), subject_id=subject.pk).order_by("-pk")


def open_about(subject: trail.Subject) -> InformationRequest | None:
    return about(subject).filter(state=State.OPEN).first()


def with_items(requests: QuerySet[InformationRequest]) -> QuerySet[InformationRequest]:
    return requests.prefetch_related("items__attachments__document")


def documents_sent(subject: trail.Subject) -> list[Document]:
    """Those that came with the firm's answers about this record."""
    sent = ReplyDocument.objects.filter(item__request__in=about(subject).exclude(answered_on=None))
    return [each.document for each in sent.select_related("document")]


def as_rows(subject: trail.Subject) -> list[Row]:
    """What was asked about this record and answered, for the record on appeal."""
    rows = []
    for asked in with_items(about(subject).order_by("pk")):
        section = f"Request for information of {wording.day(asked.requested_on)}"
        for item in asked.items.all():
            given = [item.reply or asked.note, *map(str, item.attachments.all())] if asked.answered_on else []
            rows.append(Row(f"request.{item.pk}", section, item.text, "\n".join(filter(None, given)) or "No answer"))
    return rows
