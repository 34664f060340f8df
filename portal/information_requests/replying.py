"""The firm's side of a request for information."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from portal import ssns
from portal.accounts.roles import FILERS, Actor
from portal.documents import services as documents
from portal.information_requests import asking, following, subjects
from portal.information_requests.models import InformationRequest, ReplyDocument, RequestItem, State
from portal.refusals import Conflict, Invalid, Problem
from portal.workflow.services import lock, require_version, service

MOST_DOCUMENTS = 20


class Reply(NamedTuple):
    # None keeps the text that is saved.
    text: str | None = None
    files: Sequence[Any] = ()
    # The keys of saved documents to take out.
    removed: Collection[int] = ()


@service
def save(request: InformationRequest, replies: Mapping[int, Reply], *, by: Actor, version: int | None = None) -> None:
    """Keeps replies, by item number, as a draft that staff's pages do not show."""
    by.require(FILERS, request.parties)
    request = lock(request, version)
    _store(request, _items(request, replies), replies, by)
    request.version += 1
    request.save(update_fields=["version"])


@service
def answer(
    request: InformationRequest, replies: Mapping[int, Reply] | None = None, *, by: Actor, version: int | None = None
) -> bool:
    """Sends these replies with those saved. Returns False if its record could not go back to staff after all."""
    by.require(FILERS, request.parties)
    kind, replies = subjects.kind_of(request), replies or {}
    # A record is locked before its request, so one that waits for the answer is locked by its own service.
    request = InformationRequest.objects.get(pk=request.pk) if kind.answer else lock(request)
    items = _items(request, replies)
    require_version(request, version)
    texts = [_whole_reply(item, replies.get(item.number, Reply())) for item in items]
    if lacking := [item.number for item, text in zip(items, texts, strict=True) if not text]:
        message = "Write a reply or attach a file. If there is nothing to give, say so."
        raise Invalid(*(Problem("required", message, f"reply_{number}") for number in lacking))
    if kind.answer:
        kind.answer(subjects.subject_of(request), asking.as_text(texts), by)
    else:
        following.mark_answered(request, "", by)
    if (current := lock(request)).version > request.version + 1:  # more than this answer has happened to it
        require_version(current, request.version)
    InformationRequest.objects.filter(pk=request.pk).update(note="")  # the replies are kept item by item
    _store(current, items, replies, by)
    return current.state == State.ANSWERED


def _items(request: InformationRequest, replies: Mapping[int, Reply]) -> list[RequestItem]:
    if request.state != State.OPEN:
        done = "already been answered" if request.answered_on else "been closed, and needs no answer"
        raise Conflict.because("wrong_state", f"This request has {done}.")
    items = list(request.items.prefetch_related("attachments__document"))
    if unknown := sorted(replies.keys() - {item.number for item in items}):
        raise Invalid.because("invalid", f"The request has no item {unknown[0]}.", "item")
    return items


def _file_names(item: RequestItem, reply: Reply) -> list[str]:
    kept = (str(each) for each in item.attachments.all() if each.document_id not in reply.removed)
    return [*kept, *(each.name for each in reply.files)]


def _whole_reply(item: RequestItem, reply: Reply) -> str:
    names = ", ".join(_file_names(item, reply))
    return f"{item.draft if reply.text is None else reply.text}{f' (Attached: {names})' if names else ''}".strip()


def _store(request: InformationRequest, items: Sequence[RequestItem], replies: Mapping[int, Reply], by: Actor) -> None:
    for item in items:
        reply, field = replies.get(item.number, Reply()), f"files_{item.number}"
        if len(_file_names(item, reply)) > MOST_DOCUMENTS:
            raise Invalid.because("too_many", f"Attach at most {MOST_DOCUMENTS} files to an item.", field)
        text = item.draft if reply.text is None else ssns.hidden(reply.text)
        item.reply, item.draft = (text, "") if request.answered_on else ("", text)
        item.save(update_fields=["reply", "draft"])
        item.attachments.filter(document__in=reply.removed).delete()
        for file in reply.files:
            ReplyDocument.objects.create(item=item, document=documents.store(file, request.parties, by=by, field=field))
