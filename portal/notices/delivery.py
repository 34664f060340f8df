"""Sending the outbox. A message is tried until it goes; a crash can repeat one, but never lose one."""

import logging
from contextlib import suppress
from datetime import timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend

from portal import clock
from portal.notices.models import Mail
from portal.notices.outbox import Attachment
from portal.workflow.services import service

logger = logging.getLogger(__name__)

SOON = timedelta(seconds=30)
LONGEST_WAIT = timedelta(hours=6)
# One run leaves room for the worker's other tasks; beat starts the next within seconds.
MOST_PER_RUN = 500


def deliver() -> int:
    """Send what is due, and return how many messages were dealt with."""
    connection = get_connection()
    try:
        return next((done for done in range(MOST_PER_RUN) if not _deliver_next(connection)), MOST_PER_RUN)
    finally:
        with suppress(OSError):
            connection.close()


@service
def _deliver_next(connection: BaseEmailBackend) -> bool:
    """False when there is nothing more to do for now."""
    due = Mail.objects.filter(sent_at=None, next_attempt_at__lte=clock.now()).order_by("next_attempt_at", "pk")
    if not (mail := due.select_for_update(skip_locked=True).first()):
        return False
    mail.attempts += 1
    server_is_up = True
    try:
        connection.open()
        connection.send_messages([_message(mail)])
    except (OSError, ValueError) as error:
        # A fault of this message must not hold up the others; a server that is down holds up all.
        server_is_up = isinstance(error, SMTPRecipientsRefused | SMTPDataError | ValueError)
        wait = min(SOON * 2 ** min(mail.attempts - 1, 10), LONGEST_WAIT) if server_is_up else SOON
        mail.next_attempt_at, mail.failure = clock.now() + wait, f"{type(error).__name__}: {error}"
        logger.warning("Message %s was not sent: %s", mail.pk, type(error).__name__)
    else:
        mail.sent_at, mail.failure = clock.now(), ""
    mail.save(update_fields=["attempts", "next_attempt_at", "failure", "sent_at"])
    return server_is_up


def _message(mail: Mail) -> EmailMessage:
    # The same id on every attempt lets a mail system drop a repeat.
    message_id = f"<{mail.pk}.{mail.queued_at.timestamp():.0f}@{urlsplit(settings.SITE_URL).hostname}>"
    headers = {"Message-ID": message_id, "Auto-Submitted": "auto-generated"}
    attachments = [Attachment.unpacked(mail.attachment)] if mail.attachment else []
    return EmailMessage(mail.subject, mail.body, to=[mail.recipient], headers=headers, attachments=attachments)
