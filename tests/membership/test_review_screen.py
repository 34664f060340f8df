"""Working the queue: the review screen, its viewer, the next case, previews and confirmations."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import RequestFactory
from django_scopes import scopes_disabled

from membership.dues import fees
from membership.dues.models import Occasion
from portal.accounts.roles import Parties
from portal.documents import services as documents
from portal.documents.models import Document
from portal.pages import previews
from tests.appeals.case import Case
from tests.membership.applicant import NEWCO
from tests.membership.test_access import sponsor
from tests.world import ACME, PAT, PDF, pdf

APPROVE = re.compile(r"<button[^>]*>Approve</button>")


def token_of(page):
    return re.search(r'name="preview" value="([^"]*)"', page.html)[1]


def numbers_taken():
    """These do not roll back."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT sequencename, last_value FROM pg_sequences "
            "WHERE sequencename ~ '_(issuedletter|invoice|appeal|application|document)_id_seq$' ORDER BY 1"
        )
        found = cursor.fetchall()
    assert len(found) == 5
    return found


@pytest.mark.slow
def test_marking_the_rest_met_leaves_other_findings_and_answers_that_need_a_look(world, applicant):
    applicant.fill().save("qualifications", net_capital="no", net_capital_explanation="It is coming.")
    applicant.submit()
    world.approve(applicant.u4)
    to = f"{applicant.case}findings/"
    screen = world.reviewer.open(applicant.case)
    assert not APPROVE.search(screen.html)

    screen = screen.submit(400, to=to, rest_met="yes", books="not_met", net_capital_note="Half typed")
    assert screen.value_of("net_capital_note") == "Half typed"
    assert 'name="viewer"' in screen.html
    screen = screen.submit(to=to, rest_met="yes", books="not_met", books_note="None are kept.")
    assert "Still without one: 1." in screen.text
    assert "Found not met" in screen.text
    assert not APPROVE.search(screen.html)

    screen = screen.submit(to=to, books="met", net_capital="met", net_capital_note="It has come.")
    assert APPROVE.search(screen.html)
    assert to not in world.user("auditor").open(applicant.case).html


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "content", "shown_as"),
    [
        ("a.pdf", PDF, "application/pdf"),
        ("a.png", b"\x89PNG\r\n\x1a\n<script>", "image/png"),
        ("a.jpeg", b"\xff\xd8\xff<script>", "image/jpeg"),
        ("a.tif", b"II*\x00", None),
    ],
)
def test_only_a_pdf_or_a_raster_image_is_served_inline(world, applicant, name, content, shown_as):
    applicant.user.upload(f"{applicant.api}upload/", item="other", file=SimpleUploadedFile(name, content))
    address = f"/documents/{applicant.user.list('documents/')[0]['id']}/"
    frame, response = world.reviewer.open(f"{address}viewer/"), world.reviewer.browser.get(f"{address}inline/")
    assert ("inline/" in frame.html) == bool(shown_as)
    assert [each["action"] for each in world.events("subject_type=document")] == ["downloaded"] * bool(shown_as)
    if not shown_as:
        assert response.status_code == 404
        return
    assert (response.getvalue(), response["Content-Type"]) == (content, shown_as)
    assert (response["Content-Disposition"][:7], response["X-Content-Type-Options"]) == ("inline;", "nosniff")
    assert "script-src 'none'" in response["Content-Security-Policy"]
    for each in (frame.response, response):
        assert "frame-ancestors 'self'" in each["Content-Security-Policy"]
        assert each["X-Frame-Options"] == "SAMEORIGIN"
    for ending in ("viewer/", "inline/"):
        world.rival.open(address + ending, 404)
        world.user("firm_viewer", NEWCO).open(address + ending, 403)
    assert "frame-ancestors 'none'" in world.reviewer.open("/admin/").response["Content-Security-Policy"]


def test_content_that_is_not_what_was_recorded_of_it_is_not_served_inline(world, monkeypatch):
    monkeypatch.setattr(documents, "_type_of", lambda *_: "application/pdf")
    stored = documents.store(SimpleUploadedFile("a.pdf", b"<html>"), Parties(), by=world.reviewer.actor)
    world.reviewer.open(f"/documents/{stored.pk}/inline/", 404)


@pytest.mark.slow
def test_a_letter_is_shown_before_it_is_sent_and_the_preview_leaves_nothing(world, applicant):
    for occasion in (Occasion.APPLICATION, Occasion.U4):
        fees.set_fee(occasion, 100, by=world.reviewer.actor)
    applicant.ready()
    world.mail()
    before = numbers_taken(), world.events(f"firm_crd={NEWCO}")
    preview = world.reviewer.open(applicant.case).submit(to=f"{applicant.case}approve/", preview="")
    assert "Nothing has been done yet" in preview.text
    assert (numbers_taken(), world.events(f"firm_crd={NEWCO}")) == before
    assert (world.standing(NEWCO), world.mail(), world.reviewer.list("letters/")) == ("applicant", [], [])

    preview.submit(preview=token_of(preview))
    (letter,) = world.reviewer.list("letters/")
    assert " ".join(f"{letter['heading']} {letter['body']}".split()) in preview.text
    assert world.standing(NEWCO) == "member"


@pytest.mark.slow
def test_a_letter_that_was_changed_after_its_preview_is_shown_again(world, cro):
    form = cro.open(f"/admin/firms/{world.firms[ACME].membership.pk}/suspend/")
    first = form.submit(preview=token_of(form), grounds="Too little capital.")
    second = first.submit(preview=token_of(first), grounds="No capital at all.")
    assert second.text.count("No capital at all.") == 2
    assert world.standing() == "member"
    second.submit(preview=token_of(second), grounds="No capital at all.")
    assert world.standing() == "suspended"


def test_an_action_with_no_letter_is_done_at_once(world):
    filing = world.apply()
    world.reviewer.open(f"/admin/filings/{filing['id']}/approve/").submit(preview="")
    assert world.status()["may_trade"]


def test_a_file_stored_by_a_previewed_action_is_removed(world, settings):
    def act():
        documents.store(pdf(), Parties(), by=world.reviewer.actor)
        previews.trial().letters.append(previews.Preview([], "A subject", []))

    before = set(settings.DATA_FOLDER.documents.glob("*/*"))
    with pytest.raises(previews.Previewed):
        previews.unless_letters(RequestFactory().post("/", {"preview": ""}), act)
    with scopes_disabled():
        assert (set(settings.DATA_FOLDER.documents.glob("*/*")), Document.objects.count()) == (before, 0)


@pytest.mark.slow
def test_a_suspension_and_a_cancellation_say_whom_they_stop(world, cro):
    world.register()
    world.register(crd=PAT + 1)
    world.apply(crd=PAT + 2)
    world.register(crd=PAT + 3, by=world.rival)
    world.reviewer.post(f"{sponsor(world)}approve/")
    sponsor(world, name="Not Yet LP")
    firm = f"/admin/firms/{world.firms[ACME].membership.pk}/"
    assert "This stops 2 traders and 1 sponsored participant today." in cro.open(f"{firm}suspend/").text
    cro.post(f"firms/{ACME}/suspend/", grounds="Too little capital.")
    assert "2 traders and 1 sponsored participant" in (text := cro.open(f"{firm}cancel/").text)
    assert "registrations of 3 people" in text


@pytest.mark.slow
def test_approving_a_u4_with_disclosures_is_confirmed_on_the_page_but_not_in_the_api(world):
    yes = {"disclosures": ["14A(1)(a)"], "disclosure_details": "A conviction in 1999."}
    filing = world.apply(**yes)
    page = f"/admin/filings/{filing['id']}/"
    asking = world.reviewer.open(page).submit(to=f"{page}approve/")
    assert "A conviction in 1999." in asking.text
    assert asking.submit(400).error_beside("is_reviewed")
    assert not world.status()["may_trade"]
    asking.submit(is_reviewed="on")
    assert world.status()["may_trade"]
    assert world.approve(world.apply(crd=PAT + 1, **yes))["state"] == "approved"


@pytest.mark.slow
def test_the_next_case_is_ones_own_then_of_the_same_kind_then_any(world):
    sponsorship = f"/admin/sponsored-participants/{sponsor(world).split('/')[1]}/"
    world.go("2027-01-05")
    first, second, taken, mine = (world.apply(crd=PAT + n)["id"] for n in range(4))
    for key, holder in ((taken, world.user("reviewer", name="other")), (mine, world.reviewer)):
        world.reviewer.post("desk/assign/", subject_type="filing", subject_id=key, holder=holder.account.email)

    page = world.reviewer.open(f"/admin/filings/{first}/")
    for expected in (f"/admin/filings/{mine}/", f"/admin/filings/{second}/", sponsorship):
        assert "next case" not in page.text
        page = page.submit(to=f"{page.path}approve/").follow("Open the next case")
        assert page.path == expected
    last = page.submit(to=f"{page.path}approve/")
    assert last.follow("Open the next case").path.startswith("/admin/tasks/")


@pytest.mark.slow
def test_a_panel_sees_its_own_docket_on_the_desk(world):
    case = Case.of_a_suspension(world).file()
    assert "Heard first" in (desk := case.committee.open("/admin/")).text
    assert "Set the hearing" in desk.text
    assert desk.follow("APL-").path == case.screen
    assert "No appeal is waiting for you" in case.board.open("/admin/").text
    case.decide("affirm")
    assert "No appeal is waiting for you" in case.committee.open("/admin/").text
    assert "Call it for review, or it is final on" in case.board.open("/admin/").text


def test_bulk_approval_is_a_table_of_what_each_filing_claims(world):
    world.apply()
    html = world.reviewer.open("/admin/filings/approve-clean/").html
    (row,) = re.findall(r"<tr>.*?</tr>", html.partition("<tbody>")[2], re.DOTALL)
    assert all(each in row for each in ("checkbox", "Pat Example", str(PAT), "Acme", "Authorized Trader", "Series 7"))
