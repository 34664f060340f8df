"""Nothing typed or attached is lost to an error or a sign-out."""

import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from portal.pages import keeping
from portal.workflow.models import KeptFile, KeptForm
from tests.appeals.case import Case
from tests.membership.applicant import Applicant
from tests.registration.test_drafts import SHORT, start
from tests.signin.conftest import PASSWORD, Visitor
from tests.world import ACME, PDF, Page, pdf


@pytest.fixture(autouse=True)
def no_second_factor(production_rules, settings):
    settings.STAFF_NEED_SECOND_FACTOR = False


def hidden(page, name):
    return unescape(re.search(rf'name="{name}" value="([^"]*)"', page.html)[1])


def send(page, status=200, **fields):
    """As a browser does, with the CSRF token, the query and the boxes of kept files."""
    kept = {name: hidden(page, name) for name in re.findall(r'name="(\w+_kept)"', page.html)}
    fields = {"csrfmiddlewaretoken": hidden(page, "csrfmiddlewaretoken")} | kept | fields
    return page.submit(status, to=f"{page.path}?{page.response.request['QUERY_STRING']}", **fields)


def sign_in(page, user):
    Visitor(user)
    return send(page, login=user.account.email, password=PASSWORD)


def at(user, path):
    visitor = Visitor(user, enforce_csrf_checks=True)
    sign_in(visitor.open("/accounts/login/"), user)
    return visitor, visitor.open(path)


def stored():
    return KeptForm._base_manager.count(), KeptFile._base_manager.count()


def titles(case):
    return [each["title"] for each in case.appeal["papers"]]


@pytest.fixture
def case(world):
    return Case.of_a_suspension(world).file()


@pytest.mark.slow
def test_a_file_outlasts_errors_and_is_sent_once(world, case):
    page = send(world.acme.open(f"{case.page}material/"), 400, file=pdf("ledger"))
    page = send(page, 400)
    assert "Use ledger.pdf , which you chose earlier" in page.text and stored() == (0, 1)
    first, second = send(page, title="Ledger"), send(page, title="Ledger")
    assert first.path == second.path == case.page and "ledger.pdf" in first.text
    assert titles(case).count("Ledger") == 1 and stored() == (0, 0)
    assert "no longer kept" in send(page, 400, title="Another title", text="Words.").error_beside("file")


@pytest.mark.slow
def test_a_kept_file_can_be_replaced_or_left_out_and_a_refused_one_is_not_kept(world, case):
    page = send(world.acme.open(f"{case.page}material/"), 400, file=pdf("first"))
    refused = send(page, 400, title="Ledger", file=SimpleUploadedFile("notes.exe", b"MZ"))
    assert refused.error_beside("file") and "chose earlier" not in refused.text
    assert "first.pdf" not in page.submit(title="Left out", text="Words.").text
    replaced = send(page, title="Replaced", file=pdf("second"))
    assert "second.pdf" in replaced.text and "first.pdf" not in replaced.text


@pytest.mark.slow
def test_a_kept_file_is_one_accounts(world, case):
    key = hidden(send(world.acme.open(f"{case.page}material/"), 400, file=pdf()), "file_kept")
    theirs = world.user("firm_admin", ACME, name="colleague").open(f"{case.page}material/")
    assert "no longer kept" in send(theirs, 400, title="Ledger", file_kept=key).error_beside("file")


@pytest.mark.slow
@pytest.mark.parametrize("ended_in_another_tab", [False, True])
def test_a_form_posted_after_the_idle_limit_comes_back_unsent(world, case, ended_in_another_tab):
    visitor, page = at(world.acme, f"{case.page}material/")
    world.go(world.today, "12:31", sweep=False)
    if ended_in_another_tab:
        assert not visitor.reaches("/team/")
    login = send(page, title="Ledger", text="Confidential words.", file=pdf("ledger"), new_password="hunter2")
    assert login.path == "/accounts/login/" and "What you entered is kept" in login.text
    assert "hunter2" not in KeptForm._base_manager.get().content
    with connection.cursor() as cursor:
        cursor.execute("select f::text || k::text from workflow_keptform f, workflow_keptfile k")
        assert not re.search("Confidential|ledger|material", cursor.fetchone()[0])

    back = sign_in(login, world.acme)
    assert (back.value_of("title"), back.value_of("text")) == ("Ledger", "Confidential words.")
    assert "It has not been sent" in back.text and "Get back what" not in back.text and "Ledger" not in titles(case)
    assert "ledger.pdf" in send(back, title="Ledger").text and stored() == (0, 0)


@pytest.mark.slow
def test_a_kept_form_opens_for_no_other_account_and_waits_for_its_own(world, case):
    _, page = at(world.acme, f"{case.page}material/")
    world.go(world.today, "12:31", sweep=False)
    other = sign_in(send(page, title="Ledger"), world.user("firm_admin", ACME, name="colleague"))
    assert other.path == page.path and "Ledger" not in other.html and "Get back what" not in other.text
    visitor, home = at(world.acme, "/")
    assert home.follow("Get back what you entered").value_of("title") == "Ledger"
    assert "Get back what" not in visitor.open("/").text


@pytest.mark.slow
def test_a_form_from_before_a_new_sign_in_comes_back_to_its_own_account_only(world, case):
    visitor, page = at(world.acme, f"{case.page}material/")
    for minute, user in (("12:31", world.acme), ("13:02", world.user("firm_admin", ACME, name="colleague"))):
        world.go(world.today, minute, sweep=False)
        sign_in(visitor.open("/team/"), user)
        answer = send(page, 200 if user is world.acme else 403, title="Ledger", text="Words.")
        assert ("Ledger" in answer.html) == (user is world.acme) and "Ledger" not in titles(case)


@pytest.mark.slow
def test_a_restored_staff_action_is_still_refused_if_the_record_changed(world):
    filing = world.apply()
    _, page = at(world.reviewer, f"/admin/filings/{filing['id']}/deny/")
    world.go(world.today, "12:31", sweep=False)
    login = send(page, grounds="Not qualified.")
    world.reviewer.post(f"filings/{filing['id']}/request-information/", message="More, please.")
    back = sign_in(login, world.reviewer)
    assert back.value_of("grounds") == "Not qualified."
    assert "has changed since" in send(back, 412, grounds="Not qualified.").text


def test_nothing_is_kept_without_a_valid_owner_or_for_long(world, case):
    _, page = at(world.acme, f"{case.page}material/")
    world.go(world.today, "12:31", sweep=False)
    send(page, title="Ledger", form_owner="1:made:up")
    assert stored() == (0, 0)
    send(page, title="Ledger", file=pdf())
    world.go("2027-01-08", "12:30", sweep=False)
    keeping.erase_old()
    assert stored() == (1, 1)
    world.go("2027-01-08", "12:32", sweep=False)
    keeping.erase_old()
    send(page, title="Ledger")
    assert stored() == (0, 0)


@pytest.mark.slow
def test_the_oldest_kept_files_make_room(world, case, monkeypatch):
    monkeypatch.setattr(keeping, "MOST_BYTES", 2 * len(PDF))
    for name in "abc":
        send(world.acme.open(f"{case.page}material/"), 400, file=pdf(name))
    assert sorted(each.name for each in KeptFile._base_manager.all()) == ["b.pdf", "c.pdf"]


@pytest.mark.parametrize("fields", [{}, {"return_to": "/team/"}])
def test_a_button_pressed_after_a_sign_out_leads_back_to_its_page_and_does_nothing(world, case, fields):
    visitor, form = at(world.acme, f"{case.page}material/")
    world.go(world.today, "12:31", sweep=False)
    referrer = {"Referer": "http://localhost/filings/new/"}
    answer = visitor.client.post("/filings/new/short/", form.hidden() | fields, headers=referrer, follow=True)
    assert sign_in(Page(visitor.client, answer), world.acme).path == "/filings/new/"
    assert world.acme.list("drafts/") == []


def in_background(page, job, **fields):
    fields = page.hidden() | {"csrfmiddlewaretoken": hidden(page, "csrfmiddlewaretoken")} | fields
    return page.browser.post(page.path, fields, headers={"Seatbook-Background": job})


@pytest.mark.slow
def test_asking_to_keep_a_form_never_sends_it(world, case):
    _, page = at(world.acme, f"{case.page}material/")
    assert "restore" in in_background(page, "keep", title="Ledger", text="Words.").json()["sign_in"]
    assert "Ledger" not in titles(case)


def test_the_user_can_extend_a_sign_in_and_background_requests_cannot(world):
    visitor, page = at(world.acme, start(world, "short").path)

    def left(**headers):
        return visitor.client.get("/accounts/status/", headers=headers).json()["seconds_left"]

    world.go(world.today, "12:29", sweep=False)
    assert in_background(page, "save", last_name="Exa").status_code == 200
    assert (left(**{"Seatbook-Background": "check"}), left()) == (60, 1800)
    world.go(world.today, "13:00", sweep=False)
    assert (in_background(page, "save", last_name="Example").status_code, left()) == (401, 0)


@pytest.mark.slow
def test_autosave_keeps_a_step_but_no_half_typed_ssn_and_no_colleagues_answers_are_overwritten(world):
    form = start(world, "short").submit(400, ssn="987-65-4321")
    saved = in_background(form, "save", last_name="Exa", ssn="98", drop_ssn="on").json()
    again = world.acme.open(f"{form.path}?check")
    assert again.value_of("last_name") == "Exa" and "4321 is saved" in again.text and "987-65" not in again.html
    assert in_background(form, "save", last_name="From an old tab").status_code == 412
    assert form.submit(**SHORT, version=saved["version"]).path.endswith("/review/")


@pytest.mark.slow
def test_autosave_neither_signs_nor_voids_a_signature(world):
    applicant = Applicant(world)
    undertakings = applicant.user.open(f"{applicant.page}steps/undertakings/")
    form = start(world, "short")
    review = form.submit(**SHORT | {"signed_on": ""})
    review.submit(to=review.path.replace("review", "send"))
    for page in (undertakings, world.acme.open(form.path)):
        assert "data-autosave" not in page.html and in_background(page, "save", last_name="X").status_code == 409


@pytest.mark.slow
def test_a_step_comes_back_with_its_file_after_a_sign_out(world):
    _, form = at(world.acme, start(world, "short").path)
    world.go(world.today, "12:31", sweep=False)
    back = sign_in(send(form, last_name="Example", signed_copy=pdf("signed")), world.acme)
    assert back.value_of("last_name") == "Example" and "There is a problem" not in back.text
    assert "signed.pdf" in send(back, **SHORT).text


def test_saving_for_later_tells_of_a_refused_file(world):
    page = start(world, "short").submit(400, **SHORT, go="later", signed_copy=SimpleUploadedFile("copy.pdf", b"text"))
    assert page.error_beside("signed_copy") and world.acme.open(page.path).value_of("last_name") == "Example"


@pytest.mark.slow
def test_each_checklist_item_has_its_own_upload_and_every_button_takes_the_chosen_files(world):
    applicant = Applicant(world)
    page = applicant.user.open(f"{applicant.page}documents/")
    first, second, *_ = re.findall(r'type="file" name="(\w+)"', page.html)
    assert "Choose a file first" in send(page, 400, go="upload").text
    bad = SimpleUploadedFile("scan.pdf", b"text")
    page = send(page, 400, go="on", **{first: pdf("one"), second: [pdf("two"), bad]})
    assert "scan.pdf" in page.error_beside(second)
    assert send(page, go="on").path != page.path
    page = applicant.user.open(page.path)
    listed = re.findall(r'>(\w+\.pdf)</a>|type="file" name="(\w+)"', page.html)
    assert ["".join(each) for each in listed[:4]] == ["one.pdf", first, "two.pdf", second]
    page = send(page, remove=hidden(page, "remove"), **{second: pdf("three")})
    assert "one.pdf" not in page.text and "three.pdf" in page.text
