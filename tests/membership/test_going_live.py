"""The setup checklist, and the exchange's profile."""

import re
from importlib import import_module
from io import BytesIO, StringIO
from smtplib import SMTPRecipientsRefused

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.mail.backends.locmem import EmailBackend
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django_scopes import scopes_disabled
from PIL import Image
from pypdf import PdfReader

from membership.going_live import checklist
from portal import clock
from portal.letters.models import IssuedLetter
from portal.letters.services import as_pdf
from portal.operations.models import Backup
from tests.batches import table
from tests.isolation import queries
from tests.membership.test_imports import member
from tests.membership.test_moving_in import employment, load
from tests.world import ACME, PAT

# The routing number looks like an SSN.
PROFILE = {"name": "Example Exchange", "address": "1 Example Plaza\nChicago, IL 60604", "remittance": "ABA 123456780"}


def image(kind="PNG", size=(900, 300), color="navy", name="logo.png", **options):
    Image.new("RGB", size, color).save(content := BytesIO(), kind, **options)
    return SimpleUploadedFile(name, content.getvalue())


def save_profile(user, status=200, **changes):
    return user.open("/admin/setup/profile/").submit(status, **PROFILE | changes)


def item(key):
    return next(each for each in checklist.items() if each.key == key)


def pdf_of(user, path):
    content = b"".join(user.browser.get(path).streaming_content)
    (page,) = PdfReader(BytesIO(content)).pages
    return content, page.extract_text(), len(page.images)


@pytest.fixture
def administrator(world):
    return world.user("administrator")


def test_the_desk_shows_the_checklist_until_it_is_finished(world, administrator):
    desk = administrator.open("/admin/")
    titles = ["Rulebook", "Exchange profile", "Mail", "Staff", "Fees", "Agreements", "Import", "Invitations", "Backup"]
    assert re.findall(r"<h3>([\w ]+) <span", desk.html) == titles
    assert "Next: Rulebook" in desk.text
    reviewers = world.reviewer.open("/admin/").text
    assert [("Invite staff" in each, "Members and former members" in each) for each in (desk.text, reviewers)] == [
        (True, False),
        (False, True),
    ]
    assert "Setup checklist" not in world.user("committee").open("/admin/").text

    finishing = desk.follow("Finish setup without the rest")
    assert "Not done: Rulebook, Exchange profile" in finishing.text
    desk = finishing.submit()
    assert ("Next:" in desk.text, "Next: Rulebook" in desk.follow("Setup checklist").text) == (False, True)


def test_the_setup_pages_make_no_query_for_each_item_or_firm(world):
    world.reviewer.open("/admin/setup/")
    for path in ("/admin/setup/", "/admin/setup/invitations/", "/admin/setup/do-without/?item=fees"):
        with queries.watched() as watcher:
            world.reviewer.open(path)
        assert watcher.faults() == [], path


def test_an_exchange_with_firms_at_the_upgrade_is_not_new(world):
    migration = import_module("membership.going_live.migrations.0002_already_running")
    with scopes_disabled():
        migration.finish_if_running(apps, None)
    assert "Next:" not in world.reviewer.open("/admin/").text


def test_an_empty_exchange_at_the_upgrade_is_new(db):
    with scopes_disabled():
        import_module("membership.going_live.migrations.0002_already_running").finish_if_running(apps, None)
    assert not checklist.is_finished()
    assert [each.key for each in checklist.items() if each.is_done] == []


def test_the_rulebook_is_done_with_its_own_citations_or_by_a_choice_of_that_book(world, settings, tmp_path):
    choosing = world.reviewer.open("/admin/").follow("Use this rulebook as it is")
    assert "Reviewer chose" in choosing.submit(to="/admin/setup/do-without/?item=rulebook").text
    assert item("rulebook").is_done

    call_command("new-rulebook", path := tmp_path / "ours.toml", stdout=StringIO())
    settings.RULEBOOK = str(path)
    assert not item("rulebook").is_done
    own = tmp_path / "own.toml"
    own.write_text(re.sub(r"^# (?=\S+ = )", "", path.read_text(), flags=re.MULTILINE))
    settings.RULEBOOK = str(own)
    assert item("rulebook").is_done
    own.write_text("broken")
    assert item("rulebook").has_failed


def test_mail_is_done_once_the_server_accepts_a_test_with_these_settings(world, administrator, settings, monkeypatch):
    assert "no sender's address" in item("mail").found
    settings.DEFAULT_FROM_EMAIL = "members@example.com"

    def send_test():
        assert "is waiting" in administrator.open("/admin/setup/test-mail/").submit(email="me@example.com").text
        return world.mail("me@example.com")

    def refuse(*_):
        raise SMTPRecipientsRefused({"me@example.com": (550, b"No such user")})

    with monkeypatch.context() as patch:
        patch.setattr(EmailBackend, "send_messages", refuse)
        assert send_test() == []
    assert (item("mail").has_failed, "550" in administrator.open("/admin/setup/").text) == (True, True)
    assert (len(send_test()), item("mail").is_done) == (1, True)
    settings.EMAIL_HOST = "elsewhere.example.com"
    assert not item("mail").is_done
    settings.EMAIL_BACKEND = "portal.notices.mailbox.MailboxBackend"
    assert "No mail server is set" in item("mail").found


@pytest.mark.slow
def test_the_other_items_follow_the_records(world, administrator):
    def left():
        return [each.key for each in checklist.items()[3:] if not each.is_done]

    assert left() == ["staff", "fees", "agreements", "import", "backup"]
    cro = world.user("cro")
    cro.open("/admin/").follow("Set a fee").submit(occasion="u4", amount="50")
    for key in ("user_agreement", "clearing_guarantee"):
        cro.open("/admin/").follow("Publish an agreement").submit(item=key, text="The terms.")
    Backup.objects.create(started_at=clock.now(), is_encrypted=False)
    assert left() == ["import"]

    world.go("2027-01-05", sweep=False)
    load(world, "members", table(member(admin_email="first@example.com")))
    load(world, "registrations", table(employment()))
    assert left() == ["invitations", "backup"]
    assert "3 members, 0 former members and 1 person" in administrator.open("/admin/").text
    preview = administrator.open("/admin/").follow("Invite the administrators")
    preview.submit(shown=preview.value_of("shown"))
    administrator.open("/admin/setup/do-without/?item=backup").submit(to="/admin/setup/do-without/?item=backup")
    administrator.open("/admin/setup/").submit(to="/admin/setup/do-without/?item=mail")
    assert (left(), item("mail").is_done) == ([], False)


@pytest.mark.slow
def test_the_profile_is_on_pages_mail_and_invoices_and_its_changes_are_audited(world, administrator, settings):
    settings.EXCHANGE_NAME = "Named By Setting"
    assert "Named By Setting" in world.acme.open("/").text
    assert "does not say how to pay" in world.reviewer.open(f"/admin/invoices/{world.bill()['id']}/").text
    world.mail()
    save_profile(administrator, logo=image())
    assert item("profile").is_done
    public = Client(SERVER_NAME="localhost").get("/").content.decode()
    assert ("Example Exchange, 1 Example Plaza, Chicago" in public, "data:image/png" in public) == (True, True)

    invoice = world.bill()
    (message,) = world.mail(world.acme.account.email)
    assert "How to pay:\nABA 123456780" in message.body
    assert message.body.endswith("-- \nExample Exchange\n1 Example Plaza\nChicago, IL 60604")
    assert "ABA 123456780" in world.acme.open(f"/dues/{invoice['id']}/").text
    _, text, images = pdf_of(world.acme, f"/dues/{invoice['id']}/pdf/")
    assert ("ABA 123456780" in text, "1 Example Plaza" in text, images) == (True, True, 1)
    world.pay(invoice)
    assert "ABA" not in pdf_of(world.acme, f"/dues/{invoice['id']}/pdf/")[1]

    opened = world.reviewer.open("/admin/setup/profile/")
    save_profile(administrator, remittance="Checks only", removes_logo="on")
    assert "Someone has changed the profile" in opened.submit(412, **PROFILE).text
    assert "was ABA 123456780, now Checks only. Logo: removed." in world.reviewer.open(opened.path).text
    changes = [each for each in world.events("") if each["action"] == "changed" and "profile" in each["summary"]]
    assert ["now Checks only" in each["note"] for each in changes] == [False, True]
    assert "profile" not in str(world.events("", by=world.acme))


@pytest.mark.slow
def test_a_letter_keeps_the_letterhead_that_it_was_issued_with(world, administrator, cro):
    def issue():
        cro.post(f"firms/{ACME}/suspend/", grounds="Capital.")
        path = f"/letters/{world.reviewer.list('letters/')[0]['id']}/pdf/"
        return path, pdf_of(world.acme, path)

    plain_path, plain = issue()
    cro.post(f"firms/{ACME}/lift/", grounds="Restored.")
    save_profile(administrator, logo=image("JPEG", name="logo.jpg"))
    path, issued = issue()
    save_profile(administrator, name="Renamed Exchange", address="2 Other St", removes_logo="on")
    assert (pdf_of(world.acme, plain_path), pdf_of(world.acme, path)) == (plain, issued)
    assert [("1 Example Plaza" in text, images) for _, text, images in (plain, issued)] == [(False, 0), (True, 1)]


def test_a_letter_of_release_1_keeps_its_way_of_writing_the_date(world):
    letter = IssuedLetter(pk=1, sender="The Exchange", heading="Notice", body="Text.", issued_at=clock.now())
    assert "The Exchange · 4 January 2027, 12:00 EST" in PdfReader(BytesIO(as_pdf(letter))).pages[0].extract_text()


def test_a_past_due_notice_says_how_to_pay(world, administrator):
    save_profile(administrator)
    world.bill(issued_on="2026-06-01")
    world.sweep()
    world.mail()
    world.user("cro").post(f"firms/{ACME}/give-notice-of-arrears/")
    (message,) = world.mail(world.acme.account.email)
    assert "ABA 123456780" in message.body
    assert "ABA 123456780" in PdfReader(BytesIO(message.attachments[0][1])).pages[0].extract_text()


@pytest.mark.slow
def test_a_logo_is_a_raster_image_that_is_drawn_again(world, administrator):
    whole = image().read()
    for logo, status, cause in (
        (SimpleUploadedFile("logo.png", b'<svg xmlns="http://www.w3.org/2000/svg"/>'), 400, "not a PNG or JPEG"),
        (image("GIF"), 400, "not a PNG or JPEG"),
        (SimpleUploadedFile("logo.png", whole[: len(whole) // 2]), 400, "damaged"),
        (image(color="white"), 400, "would not show on white"),
        (SimpleUploadedFile("logo.png", whole + bytes(5 * 2**20)), 413, "at most 5 MB"),
    ):
        assert cause in save_profile(administrator, status, logo=logo).error_beside("logo")
    Image.new("1", (6000, 5000)).save(huge := BytesIO(), "PNG")
    assert "million pixels" in save_profile(administrator, 413, logo=SimpleUploadedFile("a.png", huge.getvalue())).text
    save_profile(administrator, logo=SimpleUploadedFile("logo.png", whole + b"something else"))
    kept = bytes(checklist.profiles.current().logo)
    assert (b"something else" in kept, Image.open(BytesIO(kept)).size) == (False, (480, 160))


def test_the_status_route_and_the_probe_never_read_the_profile(world, administrator):
    world.register()
    save_profile(administrator)
    with CaptureQueriesContext(connection) as made:
        world.acme.get(f"firms/{ACME}/people/{PAT}/")
        assert Client(SERVER_NAME="localhost").get("/healthz").status_code == 200
    assert made.captured_queries
    assert [each for each in made.captured_queries if "exchange_profile" in each["sql"]] == []
