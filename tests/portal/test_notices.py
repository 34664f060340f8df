from smtplib import SMTPRecipientsRefused

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.db import connection, transaction

from portal.notices import delivery, mailbox, outbox
from portal.notices.models import Notice


def test_nothing_is_sent_for_a_change_that_was_rolled_back(world):
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        world.register()
        raise ZeroDivisionError
    assert world.mail() == []


def test_mail_waits_while_the_server_is_down_and_then_goes_once(world, monkeypatch):
    outbox.mail("pat@example.com", "Hello", "Text")
    with monkeypatch.context() as patch:
        patch.setattr(EmailBackend, "open", lambda self: (_ for _ in ()).throw(ConnectionRefusedError("down")))
        assert world.mail() == []
    assert (
        "ConnectionRefusedError" in world.user("administrator").open("/admin/outgoing-messages/?delivery=waiting").text
    )
    assert world.mail() == []
    world.go("2027-01-04", "12:01")
    assert [each.subject for each in world.mail()] == ["Hello"]
    assert world.mail() == []


def test_a_refused_address_holds_up_no_other_message(world, monkeypatch):
    send = EmailBackend.send_messages

    def refuse_one(self, messages):
        if messages[0].to == ["gone@example.com"]:
            raise SMTPRecipientsRefused({})
        return send(self, messages)

    monkeypatch.setattr(EmailBackend, "send_messages", refuse_one)
    for address in ("gone@example.com", "here@example.com"):
        outbox.mail(address, "Hello", "Text")
    assert [each.to for each in world.mail()] == [["here@example.com"]]


def test_the_local_mailbox_keeps_each_message_privately_and_a_line_break_starts_no_header(world, settings):
    settings.EMAIL_BACKEND = "portal.notices.mailbox.MailboxBackend"
    outbox.mail("pat@example.com", "Zoë\nBcc: spy@example.com", "Привет")
    assert delivery.deliver() == 1
    folder = settings.DATA_FOLDER.mailbox
    assert mailbox.newest(folder, 1) == [
        mailbox.Kept("pat@example.com", "Zoë Bcc: spy@example.com", "Привет\n\n-- \nThe Exchange", [])
    ]
    assert {path.stat().st_mode & 0o777 for path in folder.iterdir()} == {0o600}


def test_queued_mail_is_encrypted(world):
    outbox.mail("pat@example.com", "A subject", "A sign-in link")
    with connection.cursor() as cursor:
        cursor.execute("SELECT subject || body FROM notices_mail")
        assert "sign-in" not in cursor.fetchone()[0]


def test_silenced_work_queues_nothing(world):
    world.mail()
    before = Notice._base_manager.count()
    with outbox.silenced():
        world.register()
        outbox.mail("pat@example.com", "Hello", "Text")
    assert (world.mail(), Notice._base_manager.count()) == ([], before)
    world.register(crd=1)
    assert world.mail()
