"""Sending the outbox. A crash can repeat a message, but never lose one."""

import logging
import time
from contextlib import suppress
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import connection as database
from django.db.models import QuerySet

from portal import clock, queues
from portal.accounts.roles import ADMINISTRATORS, DECIDERS, Actor
from portal.audit import trail
from portal.extension_points import mail_attempted, mail_sent_late
from portal.notices import failures, mailbox, outbox
from portal.notices.models import Mail, Outcome
from portal.notices.outbox import Attachment
from portal.refusals import Conflict
from portal.workflow.services import service

logger = logging.getLogger(__name__)

MAIL_HANDLERS = ADMINISTRATORS | DECIDERS
SOON = timedelta(seconds=30)
LONGEST_WAIT = timedelta(minutes=15)
# RFC 5321, section 4.5.4.1, asks for four or five days.
GIVE_UP_AFTER, FEWEST_ATTEMPTS = timedelta(days=5), 5
# One run leaves room for the worker's other tasks; beat starts the next within seconds.
MOST_PER_RUN, SECONDS_PER_RUN = 500, 30


def deliver() -> int:
    """Send what is due, and return how many messages were dealt with."""
    connection, stop_at = get_connection(), time.monotonic() + SECONDS_PER_RUN
    done, server_is_up = 0, True
    try:
        while server_is_up and done < MOST_PER_RUN and time.monotonic() < stop_at and (mail := _claim_next()):
            server_is_up = _attempt(mail, connection)
            done += server_is_up
    finally:
        with suppress(OSError):
            connection.close()
    mail_attempted.send(not server_is_up)
    return done


@service
def _claim_next() -> Mail | None:
    """Its next attempt is set before this one, so that not even a message that kills the process stays first."""
    due = Mail.waiting().filter(next_attempt_at__lte=clock.now()).order_by("next_attempt_at", "pk")
    # Decrypting can fail too, so that waits for the attempt.
    if not (mail := due.defer("subject", "body", "attachment").select_for_update(skip_locked=True).first()):
        return None
    mail.attempts += 1
    wait = SOON if mail.attempts == 1 else min(max(mail.waited / 4, SOON), LONGEST_WAIT)
    mail.next_attempt_at = clock.after(wait)
    mail.save(update_fields=["attempts", "next_attempt_at"])
    with database.cursor() as cursor:
        cursor.execute("SET LOCAL synchronous_commit = off")  # a claim lost in a power cut does no harm
    return mail


def _attempt(mail: Mail, connection: BaseEmailBackend) -> bool:
    """Returns whether the server could be reached. No transaction is open while the message is on its way."""
    try:
        connection.open()
    except Exception as error:
        _record_failure(mail, failures.of_connection(error))
        return False
    try:
        failures.require_deliverable(mail.recipient)
        if not connection.send_messages([_message(mail)]):
            raise ValueError("The mail backend did not take it.")
    except Exception as error:
        if queues.is_database_outage(error):
            raise
        with suppress(OSError):
            connection.close()  # it may have stopped in the middle of a command
        _record_failure(mail, failures.of_message(error))
    else:
        _record_success(mail)
    return True


def _message(mail: Mail) -> EmailMessage:
    subject, body, attachment = Mail._base_manager.values_list("subject", "body", "attachment").get(pk=mail.pk)
    # The same id on every attempt lets a mail system drop a repeat.
    message_id = f"<{mail.pk}.{mail.queued_at.timestamp():.0f}@{urlsplit(settings.SITE_URL).hostname}>"
    headers = {"Message-ID": message_id, "Auto-Submitted": "auto-generated"}
    attachments = [Attachment.unpacked(attachment)] if attachment else []
    return EmailMessage(subject, body, to=[mail.recipient], headers=headers, attachments=attachments)


@service
def _record_success(mail: Mail) -> None:
    row = Mail.objects.filter(pk=mail.pk)
    if mailbox.mail_stays_here() and not settings.DEMO:
        row.update(outcome=Outcome.NO_SERVER, failure="EMAIL_URL names no mail server.")
        return
    row.update(sent_at=clock.now(), outcome="", failure="", is_recipients_fault=False)
    if mail.is_reported:
        mail_sent_late.send(mail)


@service
def _record_failure(mail: Mail, failure: failures.Failure) -> None:
    logger.warning("Message %s was not sent: %s", mail.pk, failure.summary)
    row = Mail.waiting().filter(pk=mail.pk)  # staff may have discarded it meanwhile
    row.update(failure=failure.text, is_recipients_fault=failure.is_recipients_fault)
    if failure.is_outage:
        row.update(next_attempt_at=clock.after(SOON))
    elif failure.is_permanent or (mail.waited > GIVE_UP_AFTER and mail.attempts >= FEWEST_ATTEMPTS):
        row.update(outcome=Outcome.FAILED)


@service
def retry(mail: Mail, *, by: Actor) -> None:
    """Try it at once, and for five more days. One that had no address goes to the accounts that its firm has now."""
    mail = _lock_unsent(mail, by)
    if mail.recipient:
        _start_again(Mail.objects.filter(pk=mail.pk))
    elif mail.may_be_retried and outbox.mail_firm_again(mail):
        Mail.objects.filter(pk=mail.pk).update(outcome=Outcome.DISCARDED, failure="Sent again to the firm's accounts.")
    else:
        raise Conflict.because("no_address", "There is still no email address to send it to.")
    trail.record(mail, "retried", f"Message {mail.pk} was queued again", by=by, internal=True)


@service
def retry_all(*, by: Actor) -> int:
    """After a fault of the mail server has been put right. Returns how many were queued again."""
    by.require(MAIL_HANDLERS)
    stuck = Mail.objects.filter(sent_at=None, outcome__in=["", Outcome.FAILED], attempts__gt=0)
    found = list(stuck.select_for_update().only("pk"))
    _start_again(Mail.objects.filter(pk__among=[each.pk for each in found]))
    trail.write([trail.event(e, "retried", f"Message {e.pk} was queued again", by=by, internal=True) for e in found])
    return len(found)


@service
def discard(mail: Mail, reason: str, *, by: Actor) -> None:
    """If it carries a legal notice, that still becomes a task."""
    mail = _lock_unsent(mail, by)
    if mail.outcome == Outcome.DISCARDED:
        raise Conflict.because("wrong_state", "This message has been discarded already.")
    Mail.objects.filter(pk=mail.pk).update(outcome=Outcome.DISCARDED)
    trail.record(mail, "discarded", f"Message {mail.pk} was discarded", by=by, note=reason, internal=True)


def _lock_unsent(mail: Mail, by: Actor) -> Mail:
    by.require(MAIL_HANDLERS)
    mail = Mail.objects.defer("subject", "body", "attachment").select_for_update().get(pk=mail.pk)
    if mail.sent_at:
        raise Conflict.because("wrong_state", "This message has been sent.")
    return mail


def _start_again(rows: QuerySet[Mail]) -> None:
    rows.update(outcome="", retried_at=clock.now(), next_attempt_at=clock.now())
