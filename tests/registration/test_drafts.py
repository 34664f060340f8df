import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from portal import clock
from tests.membership.applicant import CHIEF
from tests.world import ACME, PAT, PDF, Page, link_in

PERSON = {"first_name": "Pat", "last_name": "Example", "date_of_birth": "6/15/1980", "email": "pat@example.com"}
ROLE = {"categories": ["AT"], "employed_on": "4 Jan 2027"}
SHORT = (
    PERSON | ROLE | {"individual_crd": "7,000,001", "exam_S7": "12/1/2026", "any_yes": "no", "signed_on": "1/4/2027"}
)
ATTESTED = dict.fromkeys(clock.book().attestations, "on")
AGREED = dict.fromkeys(["reviewed", *clock.book().personal_undertakings], "on") | {"name": "Pat Example"}


def start(world, kind, about=False):
    fields = {"association": world.association().pk} if about else {}
    return world.acme.open("/filings/new/").submit(to=f"/filings/new/{kind}/", **fields)


def content(world):
    return world.acme.list("filings/")[0]["content"]


@pytest.mark.slow
def test_the_short_form_is_reviewed_attested_and_filed_once(world):
    form = start(world, "short")
    assert start(world, "short").path == form.path
    review = form.submit(**SHORT)
    assert "If you file it now Authorized Trader registration: pending" in review.text
    assert world.acme.list("filings/") == [] and world.mail() == []
    assert review.submit(400).error_beside("investigated")
    first, second = review.submit(**ATTESTED), review.submit(**ATTESTED)
    assert first.path == second.path == world.acme.open(form.path).path
    assert (len(world.acme.list("filings/")), content(world)["exams"]) == (1, {"S7": "2026-12-01"})


def test_every_fault_stands_beside_its_field_with_what_was_typed(world):
    page = start(world, "short").submit(
        400, **SHORT | {"email": "nowhere", "exam_S7": "1/5/2027", "employed_on": "2/30/2027", "any_yes": "yes"}
    )
    assert all(page.error_beside(name) for name in ("email", "exam_S7", "employed_on", "disclosures"))
    assert world.acme.open(page.path).value_of("employed_on") == "2/30/2027"


@pytest.mark.slow
def test_a_refusal_by_the_rules_links_to_the_field_and_the_draft_survives(world):
    world.register(by=world.rival)
    review = start(world, "short").submit(**SHORT | {"date_of_birth": "6/16/1980"})
    assert "#id_date_of_birth_field" in review.html
    refused = review.submit(400, **ATTESTED)
    form = refused.follow("Date of birth")
    assert form.value_of("last_name") == "Example"
    assert "Filed." in form.submit(**SHORT).submit(**ATTESTED).text


@pytest.mark.slow
def test_an_ssn_and_a_signed_copy_are_kept_through_later_saves(world):
    form = start(world, "short").submit(400, ssn="987 65 4321", signed_copy=SimpleUploadedFile("signed.pdf", PDF))
    review = world.acme.open(form.path).submit(**SHORT | {"reference": "Ref 987-65-4321"})
    assert "looks as if it holds an SSN" in review.text
    assert "changed since the signed copy" in review.text and "signed.pdf is saved" in world.acme.open(form.path).text
    assert "Signed copy" in review.submit(**ATTESTED).text
    assert content(world)["ssn"] == "***-**-4321"


@pytest.mark.slow
def test_the_full_form_step_by_step(world):
    overview = start(world, "full")
    assert overview.follow("Check and review").text.count("Not started") == 16
    page = overview.follow("The person").submit(**PERSON).submit(**ROLE).submit(was_registered="no")
    page = page.submit(other_names="Patty\nP. Ex", other_business="None.")
    home = {"street_1": "1 Example St", "city_1": "Albany", "country_1": "US"}
    page = page.submit(400, from_1="1/2020", to_1="1/2024", **home)
    assert "Nothing covers Feb 2024 to Jan 2027" in page.text
    page = page.submit(from_1="1/2020", **home).submit(from_1="June 2015", employer_1="Example College")
    assert page.submit(400).error_beside("q14a1a")
    page = world.acme.open(page.path).submit(q14a1b="yes", rest_no="on")
    assert "Details of 14A(1)(b)" in page.text
    page = page.submit(description="Charged, then cleared.", occurred_on="5/5/2015", status="final")
    while "questions-" in page.path:
        page = page.submit(rest_no="on")
    review = page.submit(signed_on="1/4/2027")

    # A late yes brings a new page that must be filled in.
    overview.follow("Questions: Finances").submit(q14m="yes", rest_no="on")
    assert "Details of 14M: judgment or lien : Not started" in world.acme.open(review.path).submit(409, **ATTESTED).text
    world.acme.open(review.path).follow("Details of 14M").submit(description="A lien.").submit(**ATTESTED)
    filed = content(world)
    assert (filed["disclosures"], filed["other_names"]) == (["14A(1)(b)", "14M"], ["Patty", "P. Ex"])
    assert filed["disclosure_details"]["14A(1)(b)"] == {
        "description": "Charged, then cleared.",
        "occurred_on": "2015-05-05",
        "status": "final",
    }


@pytest.mark.slow
def test_an_amendment_starts_from_the_current_form_and_carries_only_its_own_changes(world):
    world.register(middle_name="Q", titles=["officer"], disclosures=["14M"], disclosure_details="A lien.")
    overview = start(world, "amendment", about=True)
    assert "changes nothing" in overview.follow("Check and review").text
    identity = overview.follow("The person")
    assert identity.value_of("last_name") == "Example"
    world.amend(email="colleague@example.com")
    identity.submit(first_name="Pat", last_name="Renamed", email=f"person{PAT}@example.com")
    review = overview.follow("Check and review")
    assert "<del>Example</del>" in review.html and "<ins>Renamed</ins>" in review.html and "lien" not in review.text
    review.submit()
    assert {name: content(world).get(name) for name in ("last_name", "clear", "email", "disclosures")} == {
        "last_name": "Renamed",
        "clear": ["middle_name"],
        "email": None,
        "disclosures": None,
    }


@pytest.mark.slow
def test_elevation_shows_the_deadline_before_filing(world):
    world.register()
    review = start(world, "elevation", about=True).submit(categories="PRINCIPAL", duties_changed_on="1/4/2027")
    assert "Sunday, Apr 4, 2027 is the last day" in review.text
    review.submit()
    assert world.states()["PRINCIPAL"] == "acting"


def test_a_u5_and_its_amendment(world):
    world.register()
    ending = start(world, "termination", about=True).follow("The termination")
    assert ending.submit(400, type="full", terminated_on="2/1/2027", reason="discharged").error_beside("explanation")
    page = world.acme.open(ending.path).submit(
        type="full", terminated_on="2/1/2027", reason="other", explanation="Desk closed."
    )
    review = page.submit(q7e="yes", rest_no="on").submit(description="A complaint.")
    assert re.findall(r"(7[A-F]) [^?]+\? (Yes|No)", review.text) == [
        (f"7{q}", "Yes" if q == "E" else "No") for q in "ABCDEF"
    ]
    assert review.submit(400).error_beside("attested")
    assert "attested to this form" in review.submit(attested="on").text
    assert (content(world)["disclosures"], world.states("2027-02-01")) == (["7E"], {"AT": "terminated"})
    overview = start(world, "u5_amendment", about=True)
    overview.follow("The termination").submit(terminated_on="3/1/2027", reason="other", explanation="Desk closed.")
    overview.follow("Check and review").submit(attested="on")
    assert world.states("2027-02-28") == {"AT": "active"}


@pytest.mark.slow
def test_the_review_of_the_only_ccos_u5_warns_of_the_shortfall(world):
    world.register(**CHIEF)
    ending = start(world, "termination", about=True).follow("The termination")
    review = ending.submit(type="full", terminated_on="1/4/2027", reason="voluntary").submit(rest_no="on")
    assert "2.3(e)" in review.text.partition("Check this")[2].partition("What you are filing")[0]


def send(world, review, to="pat@example.com"):
    world.mail()
    review.submit(to=review.path.replace("review", "send"))
    link, browser = link_in(world.mail(to)[0]), Client(SERVER_NAME="localhost")
    gate = Page(browser, browser.get(link))
    assert "Pat" not in gate.text and b"%PDF" not in browser.get(f"{link}pdf/").content
    gate.submit(400, date_of_birth="1/1/1980")
    return gate.submit(date_of_birth="6/15/1980")


@pytest.mark.slow
def test_the_person_reviews_gives_undertakings_and_signs(world):
    review = start(world, "short").submit(**SHORT | {"signed_on": ""})
    review.submit(400, **ATTESTED)
    consent = send(world, review)
    assert consent.browser.get(f"{consent.path}pdf/").getvalue().startswith(b"%PDF")
    assert consent.submit(400, name="Pat").error_beside("regulation")
    for day in ("1/3/2027", "1/5/2027"):
        assert consent.submit(400, **AGREED, signed_on=day).error_beside("signed_on")
    consent.submit(**AGREED, signed_on="1/4/2027")
    assert world.mail()[0].subject.startswith("Ready to file")
    filed = world.acme.open(review.path).submit(**ATTESTED)
    assert "given their undertakings" in filed.text and content(world)["signed_on"] == "2027-01-04"
    assert consent.submit(**AGREED).path == "/"
    assert Client(SERVER_NAME="localhost").get(consent.path).status_code == 404


def test_changing_a_draft_voids_the_persons_consent_and_their_link(world):
    form = start(world, "short")
    review = form.submit(**SHORT | {"signed_on": ""})
    send(world, review).submit(**AGREED, signed_on="1/4/2027")
    review = world.acme.open(form.path).submit(**SHORT | {"signed_on": "", "titles": ["cco"]})
    review.submit(400, **ATTESTED)
    consent = send(world, review)
    world.acme.open(form.path).submit(**SHORT | {"signed_on": ""})
    consent.submit(404, **AGREED, signed_on="1/4/2027")


@pytest.mark.slow
def test_the_person_can_object_and_acknowledges_a_disclosure_online(world):
    world.register(email="pat@example.com")
    overview = start(world, "amendment", about=True)
    overview.follow("Questions: Finances").submit(q14m="yes", rest_no="on").submit(description="A lien.")
    send(world, overview.follow("Check and review")).follow("Something is wrong").submit(message="It was paid in part.")
    review = overview.follow("Check and review")
    assert "It was paid in part." in review.text
    send(world, review).submit(**AGREED)
    overview.follow("Check and review").submit()
    assert content(world)["acknowledged_on"] == "2027-01-04"


@pytest.mark.slow
def test_a_rulebook_can_let_a_typed_name_be_the_signature(world, use_book):
    use_book('rules.electronic_signature = { title = "Electronic signatures", citation = "Rule 1" }')
    review = start(world, "short").submit(**SHORT | {"signed_on": ""})
    send(world, review).submit(**AGREED)
    world.acme.open(review.path).submit(**ATTESTED)
    assert content(world)["signed_on"] == "2027-01-04"


def test_a_draft_is_the_firms_own_and_can_be_discarded(world):
    form = start(world, "short")
    review = form.submit(**SHORT)
    world.rival.open(form.path, 404)
    review.follow("Discard").submit()
    assert world.acme.open(form.path).path == "/filings/new/"


def test_colleagues_who_start_together_get_a_draft_each(world):
    colleague = world.user("firm_filer", ACME).open("/filings/new/").submit(to="/filings/new/short/")
    assert start(world, "short").path != colleague.path


@pytest.mark.slow
def test_a_signed_copy_can_be_taken_out_again(world):
    form = start(world, "short")
    assert "signed.pdf" in form.submit(**SHORT, signed_copy=SimpleUploadedFile("signed.pdf", PDF)).text
    assert "signed.pdf" not in world.acme.open(form.path).submit(**SHORT, drop_copy="on").text


@pytest.mark.slow
def test_a_new_u4_for_someone_who_returns_starts_with_their_earlier_yeses(world):
    world.register(disclosures=["14M"], disclosure_details="A lien.")
    world.terminate()
    form = start(world, "short", about=True)
    assert form.value_of("last_name") == "Example" and re.search(r'value="14M"[^>]* checked', form.html)
    assert form.submit(**SHORT | {"any_yes": "yes", "disclosures": ["14M"]}).value_of("description") == "A lien."


@pytest.mark.slow
def test_an_old_pass_is_flagged_on_its_step_and_before_the_person_signs(world):
    form, old = start(world, "short"), SHORT | {"exam_S7": "3/1/2001", "signed_on": ""}
    assert form.text.index("registered before") < form.text.index("Series 7 passed")

    def autosaved(**more):
        page = world.acme.open(form.path)
        answer = page.browser.post(page.path, page.hidden() | old | more, headers={"Seatbook-Background": "save"})
        return answer.json()["warnings"]

    assert "Series 7" in autosaved(was_registered="no")[0]
    assert autosaved(was_registered="yes", last_registered_on="12/1/2026") == []
    assert world.acme.open(form.path).submit(400, **old, was_registered="yes").error_beside("last_registered_on")
    review = world.acme.open(form.path).submit(**old, was_registered="no")
    assert "stays pending" in review.text and "Send it to Pat Example" in review.text

    exams = start(world, "full").follow("The person").submit(**PERSON).submit(**ROLE)
    assert "Series 7 is too old to count" in exams.submit(was_registered="no", exam_S7="3/1/2001").text
