"""Where mail goes without EMAIL_URL: one .eml file for each message, in the data folder."""

import email
import email.policy
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend

from portal.folders import write_private

_GOING_NOWHERE = ("notices.mailbox.", "backends.console.", "backends.dummy.", "backends.filebased.")


def mail_stays_here() -> bool:
    """Whether the backend only keeps or drops messages. `locmem` counts if EMAIL_URL chose it, and not a test."""
    backend = settings.EMAIL_BACKEND
    return any(name in backend for name in _GOING_NOWHERE) or (".locmem." in backend and not settings.LOCAL_MAILBOX)


class MailboxBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        for message in email_messages:
            recipient = re.sub(r"[^a-z0-9@.-]", "_", message.to[0].lower())[:100]
            path = settings.DATA_FOLDER.mailbox / f"{time.time_ns()}-{recipient}.eml"
            write_private(path, message.message().as_bytes())
        return len(email_messages)


@dataclass(frozen=True)
class Kept:
    recipient: str
    subject: str
    body: str
    attached: list[str]


def newest(folder: Path, most: int) -> list[Kept]:
    paths = sorted(folder.glob("*.eml"), reverse=True)[:most]
    messages = [email.message_from_bytes(path.read_bytes(), policy=email.policy.default) for path in paths]
    return [
        Kept(
            str(each["To"]),
            str(each["Subject"]),
            (each.get_body(("plain",)) or each).get_content(),
            [part.get_filename("") for part in each.iter_attachments()],
        )
        for each in messages
    ]
