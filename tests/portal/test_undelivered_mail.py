"""Mail that does not arrive, against a real SMTP server on loopback."""

import sys
from importlib import import_module

import pytest
import time_machine
from aiosmtpd.controller import Controller
from django.apps import apps
from django.core.mail.backends.smtp import EmailBackend
from django.db import connection
from django.test import Client

from membership.standing import services as standing
from portal import clock
from portal.accounts.roles import OPERATOR
from portal.folders import DataFolder
from portal.notices import delivery, outbox
from portal.notices.models import Mail
from portal.users import services as accounts
from tests.machines.servers import free_port
from tests.operations.test_queues import REPEATED_HOUR
from tests.world import ACME, PAT

PERSON = f"person{PAT}@example.com"
MESSAGES = "/admin/outgoing-messages/"
UNPARSABLE = "=?utf-8?q??=@example.com"


class Server:
    def __init__(self):
        # By address, or "*" for any, the answer to RCPT.
        self.refusals, self.tried, self.received, self.answer_to_data = {}, [], [], "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.tried.append(address)
        if refusal := self.refusals.get(address) or self.refusals.get("*"):
            return refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.received += envelope.rcpt_tos if self.answer_to_data == "250 OK" else []
        return self.answer_to_data


@pytest.fixture(scope="module")
def controller():
    controller = Controller(Server(), "127.0.0.1", free_port(), server_hostname="localhost", ready_timeout=60)
    controller.start()
    yield controller
    controller.stop()


@pytest.fixture
def smtp(world, controller, settings):
    controller.handler.__init__()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", controller.port
    return controller.handler


def deliver_at(world, day, at="12:00"):
    world.go(day, at, sweep=False)
    delivery.deliver()


def mail_problems():
    problems = Client(SERVER_NAME="localhost").get("/readyz").json()["problems"]
    return {each for each in problems if each.startswith(("outbox", "mail"))}


def deny(world, **fields):
    world.reviewer.post(f"filings/{world.apply(**fields)['id']}/deny/", grounds="The pass is unconfirmed.")


def tasks(world):
    return world.tasks("undelivered_notice")


def page_of_message(user, recipient):
    return user.open(f"{MESSAGES}{Mail._base_manager.filter(recipient=recipient).only('pk').latest('pk').pk}/")


@pytest.mark.parametrize("address", [UNPARSABLE, "=?utf-8?q?other?=@example.com"])
def test_an_address_that_cannot_be_used_holds_up_no_other_and_reaches_nobody(world, smtp, address):
    Client(SERVER_NAME="localhost").post("/accounts/password/reset/", {"email": address})
    assert Mail._base_manager.filter(recipient=address)
    outbox.mail(PERSON, "Hello", "Text")
    delivery.deliver()
    assert smtp.tried == [PERSON]
    deliver_at(world, "2027-01-05")
    assert (mail_problems(), "Failed" in page_of_message(world.reviewer, address).text) == (set(), True)


def test_a_message_that_cannot_be_decrypted_holds_up_no_other_and_can_be_discarded(world, smtp):
    for address in ("damaged@example.com", PERSON):
        outbox.mail(address, "Hello", "Text")
    with connection.cursor() as cursor:
        cursor.execute("UPDATE notices_mail SET body = 'damaged' WHERE recipient LIKE 'damaged%'")
    deliver_at(world, "2027-01-05")
    assert (smtp.received, mail_problems()) == ([PERSON], {"outbox_lag_seconds"})
    page = page_of_message(world.user("administrator"), "damaged@example.com")
    assert "Discarded" in page.follow("Discard").submit(reason="It is damaged.").text
    assert mail_problems() == set()
    assert world.events("subject_type=mail")[-1]["note"] == "It is damaged."


def test_a_message_that_ends_the_process_does_not_stay_first(world, smtp, monkeypatch):
    for address in ("fatal@example.com", PERSON):
        outbox.mail(address, "Hello", "Text")
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(EmailBackend, "send_messages", lambda *_: sys.exit())
        delivery.deliver()
    delivery.deliver()
    assert smtp.received == [PERSON]


@pytest.mark.slow
@pytest.mark.parametrize(
    "refusal",
    ["454 4.7.0 Try later", "450 4.2.0 Greylisted", "554 5.7.1 Relay access denied", "550 relay not permitted"],
)
def test_a_server_that_refuses_everything_is_a_problem_and_its_mail_goes_once_it_is_mended(world, smtp, refusal):
    smtp.refusals["*"] = refusal
    deny(world)
    delivery.deliver()
    assert not tasks(world)
    deliver_at(world, "2027-01-07")
    assert mail_problems() == {"outbox_lag_seconds"}
    (task,) = tasks(world)
    assert "denied" in task["title"] and refusal in task["detail"]

    smtp.refusals.clear()
    deliver_at(world, "2027-01-07", "12:16")
    assert (mail_problems(), PERSON in smtp.received) == (set(), True)
    assert f"{PERSON} was sent on" in tasks(world)[0]["detail"]


def test_a_server_that_turns_every_address_down_for_good_is_a_problem_until_staff_retry(world, smtp):
    smtp.refusals["*"] = "550 Administrative prohibition"
    for number in range(3):
        outbox.mail(f"person{number}@example.com", "Hello", "Text")
    delivery.deliver()
    assert mail_problems() == {"outbox_refused_in_a_row"}
    smtp.refusals.clear()
    page = world.user("administrator").open("/admin/").follow("Failed messages").follow("Retry all").submit()
    delivery.deliver()
    assert ("3 messages" in page.text, len(smtp.received), mail_problems()) == (True, 3, set())


def test_a_550_is_not_retried_and_its_legal_notice_becomes_one_urgent_task(world, smtp):
    smtp.refusals[PERSON] = "550 5.1.1 User unknown in relay recipient table"
    deny(world)
    delivery.deliver()
    attempts = smtp.tried.count(PERSON)
    deliver_at(world, "2027-01-05")
    (task,) = tasks(world)
    assert (smtp.tried.count(PERSON), task["is_urgent"], mail_problems()) == (attempts, True, set())
    assert world.reviewer.account.email in smtp.received

    smtp.refusals.clear()
    page = world.reviewer.open(f"/admin/tasks/{task['id']}/")
    message = page.follow("Open the record").follow(PERSON)
    assert "closes by itself" not in page.text and "a legal notice: Notice: Registration of Pat" in message.text
    assert "Pat Example" not in world.user("administrator").open(message.path).text
    world.user("auditor").browser.post(f"{message.path}retry/")
    delivery.deliver()
    assert PERSON not in smtp.received
    message.submit(to=f"{message.path}retry/")
    delivery.deliver()
    assert smtp.received.count(PERSON) == 1


def test_a_message_that_the_server_rejects_after_reading_it_is_not_retried(world, smtp):
    smtp.answer_to_data = "554 5.7.1 Rejected as spam"
    outbox.mail(PERSON, "Hello", "Text")
    for day in ("2027-01-04", "2027-01-05"):
        deliver_at(world, day)
    assert (smtp.tried, mail_problems()) == ([PERSON], {"outbox_lag_seconds"})


@pytest.mark.slow
def test_a_full_mailbox_is_no_fault_of_the_system_and_is_given_up_after_five_days(world, smtp):
    smtp.refusals[PERSON] = "452 4.2.2 Mailbox full"
    for address in (PERSON, "other@example.com"):
        outbox.mail(address, "Hello", "Text")
    for day in range(4, 13):
        deliver_at(world, f"2027-01-{day:02}")
        assert mail_problems() == set()
    assert smtp.tried.count(PERSON) == 7


def test_a_notice_becomes_a_task_while_the_server_is_down(world, smtp, settings):
    settings.EMAIL_PORT = free_port()
    deny(world)
    deliver_at(world, world.today, "13:01")
    assert len(tasks(world)) == 1


def test_a_firm_is_told_once_any_of_its_accounts_is(world, smtp):
    filer = world.user("firm_filer", ACME).account.email
    smtp.refusals[filer] = "550 No such user"
    world.bill()
    delivery.deliver()
    assert not tasks(world)
    smtp.refusals["*"] = "550 No such user"
    world.bill()
    delivery.deliver()
    assert len(tasks(world)) == 1


def test_an_invoice_to_a_firm_with_no_address_is_not_called_sent(world, smtp):
    terms = {"crd": 5, "name": "Quiet LLC", "sec_number": "8-5", "member_since": clock.today()}
    membership = standing.record_firm(**terms, by=world.reviewer.actor)
    form = world.reviewer.open(f"/admin/firms/{membership.pk}/").follow("Issue an invoice")
    page = form.submit(amount="500", description="Dues", issued_on=world.today)
    assert "has been sent" not in page.text and "Nothing was emailed to Quiet LLC" in page.text
    outbox.send([outbox.Letter("Notice to members", ["Text"], membership.firm_id)])
    delivery.deliver()
    (task,) = tasks(world)
    assert "Invoice" in task["title"] and "Notice to members" in task["detail"]

    message = page_of_message(world.reviewer, "")
    assert "still no email address" in message.submit(409, to=f"{message.path}retry/").text
    accounts.grant_role(accounts.confirmed_account("new@example.com"), "firm_admin", firm=membership.firm, by=OPERATOR)
    message.submit(to=f"{message.path}retry/")
    delivery.deliver()
    assert "new@example.com" in smtp.received


@pytest.mark.parametrize(
    "backend", ["portal.notices.mailbox.MailboxBackend", "django.core.mail.backends.dummy.EmailBackend"]
)
def test_without_a_mail_server_nothing_is_shown_as_sent(world, settings, backend, tmp_path):
    settings.DATA_FOLDER = DataFolder(tmp_path)
    settings.DATA_FOLDER.mailbox.mkdir()
    settings.EMAIL_BACKEND = backend
    deny(world)
    delivery.deliver()
    assert not Mail._base_manager.exclude(sent_at=None)
    assert "Not emailed" in world.reviewer.open(MESSAGES).text
    assert (mail_problems(), len(tasks(world))) == ({"mail_server_missing"}, 1)
    settings.DEMO = True
    assert mail_problems() == set()


def test_mail_is_retried_after_elapsed_time_in_the_repeated_hour(smtp):
    smtp.refusals["*"] = "451 Try later"
    with time_machine.travel(REPEATED_HOUR.timestamp(), tick=False):
        outbox.mail(PERSON, "Hello", "Text")
        delivery.deliver()
    assert (Mail._base_manager.get().next_attempt_at, smtp.tried) == (REPEATED_HOUR + delivery.SOON, [PERSON])


def test_a_notice_that_was_unsent_at_the_upgrade_is_followed_up(world):
    deny(world)
    linked = set(Mail._base_manager.values_list("pk", "notice", "is_to_firm"))
    assert any(notice for _, notice, _ in linked)
    Mail._base_manager.update(notice=None, is_to_firm=False)
    import_module("portal.notices.migrations.0004_link_unsent_notices").link(apps, None)
    assert set(Mail._base_manager.values_list("pk", "notice", "is_to_firm")) == linked
