"""Queueing notices and mail. Nothing leaves here: `delivery` sends what has been committed."""

import base64
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

from django.conf import settings

from portal import clock, ssns
from portal.accounts.models import User
from portal.accounts.roles import FILERS, Roles
from portal.db import bulk
from portal.exchange import profiles
from portal.notices.models import Mail, Notice, Outcome

_silenced = ContextVar("silenced", default=False)
_unaddressed: ContextVar[list[int] | None] = ContextVar("unaddressed", default=None)


class Addressee(NamedTuple):
    person_id: int
    email: str
    # Added to the person's message alone, and not kept in the portal.
    postscript: str = ""


class Attachment(NamedTuple):
    name: str
    content: bytes
    media_type: str

    def packed(self) -> str:
        return json.dumps([self.name, base64.b64encode(self.content).decode(), self.media_type])

    @classmethod
    def unpacked(cls, text: str) -> Self:
        name, content, media_type = json.loads(text)
        return cls(name, base64.b64decode(content), media_type)


@dataclass(frozen=True)
class Letter:
    subject: str
    paragraphs: Sequence[str]
    # Goes to this firm's filers and administrators.
    firm_id: int | None = None
    person: Addressee | None = None
    # The page to open, for those with a sign-in.
    path: str = ""
    # The firm's copy may be folded into a digest. A legal notice never is.
    routine: bool = False
    # Others who get the same message, such as counsel.
    copies: Sequence[str] = ()
    attachment: Attachment | None = None
    # False for a routine letter that only the person gets, because the firm gets a summary.
    is_for_firm: bool = True
    # A legal notice that does not arrive becomes a staff task. False for one from which no period runs.
    is_legal: bool = True
    # A last paragraph in which nothing is masked, since a bank's routing number looks like an SSN.
    how_to_pay: str = ""


class ToFirm(NamedTuple):
    firm_id: int
    subject: str
    body: str
    path: str
    attachment: Attachment | None = None
    # Set for a legal notice, whose delivery is followed up.
    notice: Notice | None = None


@contextmanager
def silenced() -> Iterator[None]:
    """Queue nothing, for work that records what everyone concerned knows already."""
    token = _silenced.set(True)
    try:
        yield
    finally:
        _silenced.reset(token)


def is_silenced() -> bool:
    return _silenced.get()


@contextmanager
def watching_unaddressed() -> Iterator[list[int]]:
    """Collects the keys of the messages that are queued with no address."""
    keys: list[int] = []
    token = _unaddressed.set(keys)
    try:
        yield keys
    finally:
        _unaddressed.reset(token)


def link(path: str) -> str:
    return f"{settings.SITE_URL}{path}"


def mail(recipient: str, subject: str, body: str) -> Mail | None:
    if _silenced.get():
        return None
    bulk.insert([queued := _mail(recipient, subject, _joined(body, _signature()))])
    return queued


def send(letters: Iterable[Letter]) -> None:
    if _silenced.get():
        return
    now, signature = clock.now(), cache(_signature)
    notices, to_people, to_firms, copied = [], [], [], set()
    for letter in letters:
        body, person = _joined(ssns.hidden(_joined(*letter.paragraphs)), letter.how_to_pay), letter.person
        notices.append(
            bulk.new(
                Notice,
                firm_id=letter.firm_id,
                person_id=person.person_id if person else None,
                subject=letter.subject,
                body=body,
                path=letter.path,
                issued_at=now,
                is_routine=letter.routine,
                awaits_digest=letter.routine and letter.is_for_firm and letter.firm_id is not None,
                is_for_firm=letter.is_for_firm,
            )
        )
        legal = notices[-1] if letter.is_legal and not letter.routine else None
        postscripts = dict.fromkeys(letter.copies, letter.path and link(letter.path))
        if person and (person.email or legal):
            postscripts[person.email] = person.postscript
        elif legal and not (postscripts or letter.firm_id):
            postscripts[""] = ""
        to_people += [
            _mail(
                email, letter.subject, _joined(body, postscript, signature()), letter.firm_id, letter.attachment, legal
            )
            for email, postscript in postscripts.items()
        ]
        if letter.firm_id and not letter.routine:
            to_firms.append(ToFirm(letter.firm_id, letter.subject, body, letter.path, letter.attachment, legal))
            if letter.copies:
                copied.add(id(legal))
    bulk.insert(notices)
    # A firm with no account can still be reached by a copy, such as the one to its billing contact.
    for_firms = _for_firms(to_firms, signature)
    rows = [*to_people, *(each for each in for_firms if each.recipient or id(each.notice) not in copied)]
    bulk.insert(rows)
    if (watched := _unaddressed.get()) is not None:
        watched += [each.pk for each in rows if not each.recipient]


def mail_firms(messages: Sequence[ToFirm], apart_from: Sequence[int] = ()) -> None:
    """To every filer and administrator, but for the accounts named."""
    if not _silenced.get():
        bulk.insert(_for_firms(messages, cache(_signature), apart_from))


def mail_firm_again(unaddressed: Mail) -> bool:
    """Queue a message that had no address for the accounts that its firm has now. Returns whether it has any."""
    addresses = _filers([unaddressed.firm_id or 0]).get(unaddressed.firm_id or 0, [])
    stored = Mail.objects.values("subject", "body", "attachment", "firm_id", "notice_id").get(pk=unaddressed.pk)
    now = clock.now()
    bulk.insert([Mail(recipient=e, is_to_firm=True, queued_at=now, next_attempt_at=now, **stored) for e in addresses])
    return bool(addresses)


def _for_firms(messages: Sequence[ToFirm], signature: Callable[[], str], apart_from: Sequence[int] = ()) -> list[Mail]:
    filers, rows = _filers({each.firm_id for each in messages}, apart_from), []
    for each in messages:
        body = _joined(each.body, each.path and link(each.path), signature())
        for email in filers.get(each.firm_id, [""] if each.notice else []):
            rows.append(_mail(email, each.subject, body, each.firm_id, each.attachment, each.notice, is_to_firm=True))
    return rows


def _filers(firm_ids: Iterable[int], apart_from: Sequence[int] = ()) -> dict[int, list[str]]:
    found = defaultdict(list)
    users = User.objects.filter(firm__in=firm_ids, role__in=FILERS, is_active=True).exclude(pk__in=apart_from)
    for firm_id, email in users.order_by("pk").values_list("firm_id", "email"):
        found[firm_id].append(email)
    return found


def staff_addresses(roles: Roles) -> list[str]:
    return list(User.objects.filter(role__in=roles, is_active=True).order_by("pk").values_list("email", flat=True))


def _joined(*paragraphs: str) -> str:
    return "\n\n".join(filter(None, paragraphs))


def _signature() -> str:
    profile = profiles.current()
    return f"-- \n{profile}\n{profile.address}".rstrip()


def _mail(
    recipient: str,
    subject: str,
    body: str,
    firm_id: int | None = None,
    attachment: Attachment | None = None,
    notice: Notice | None = None,
    is_to_firm: bool = False,
) -> Mail:
    now = clock.now()
    one_line = " ".join(subject.split())  # a line break in a name must not start a header
    return bulk.new(
        Mail,
        recipient=recipient,
        subject=one_line,
        body=body,
        attachment=attachment.packed() if attachment else "",
        firm_id=firm_id,
        queued_at=now,
        next_attempt_at=now,
        notice=notice,
        is_to_firm=is_to_firm,
        outcome="" if recipient else Outcome.FAILED,
        failure="" if recipient else "No email address is on record.",
        is_recipients_fault=not recipient,
    )
