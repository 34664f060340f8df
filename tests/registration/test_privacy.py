import logging
from io import BytesIO

import pytest
from django.db import connection
from django.test import Client
from pypdf import PdfReader

from tests.world import ACME, PAT, RIVAL, Page, link_in

SSN = "987-65-4321"


def whole_database():
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT t::text FROM "{table}" t')
            yield from (row[0] for row in cursor.fetchall())


def pdf_text(response):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(response.getvalue())).pages).split())


@pytest.mark.slow
def test_an_ssn_is_nowhere_in_the_clear(world, caplog):
    caplog.set_level(logging.INFO)
    filing = world.acme.post(
        "filings/",
        201,
        {"Idempotency-Key": "k"},
        **world.filing("U4", "initial", ssn=SSN, other_business=f"Taxed as {SSN}"),
    )
    world.reviewer.post(f"filings/{filing['id']}/approve/")
    world.acme.post(f"firms/{ACME}/people/{PAT}/reveal-ssn/", 200, {"Idempotency-Key": "r"}, reason=f"Checking {SSN}")
    draft = world.acme.open("/filings/new/").submit(to="/filings/new/short/")
    draft.submit(go="later", ssn=SSN)
    pages = [draft.path, f"/filings/{filing['id']}/", f"/people/{world.association().pk}/"]
    shown = [world.acme.open(page).html for page in pages] + [
        world.reviewer.open(f"/admin{page}").html for page in pages[1:]
    ]
    shown += [str(filing), pdf_text(world.acme.request("GET", f"filings/{filing['id']}/pdf/"))]
    assert all("***-**-4321" in each for each in shown)
    everything = " ".join([*shown, *whole_database(), *(each.body for each in world.mail()), caplog.text])
    assert SSN not in everything and SSN.replace("-", "") not in everything


def test_only_the_filing_firms_filers_and_reviewers_reveal_it_and_each_time_is_logged(world):
    world.register(ssn=SSN)
    address = f"firms/{ACME}/people/{PAT}/reveal-ssn/"
    for user in (world.user("firm_viewer", ACME), world.user("auditor"), world.user("individual", crd=PAT)):
        user.post(address, 403, reason="Curious.")
    world.register(by=world.rival)
    world.rival.post(address, 404, reason="Curious.")
    world.rival.post(f"firms/{RIVAL}/people/{PAT}/reveal-ssn/", 404, reason="Curious.")
    assert world.acme.post(address, reason="For payroll.") == {"ssn": SSN}
    page = world.reviewer.open(f"/people/{world.association().pk}/ssn/")
    assert SSN not in page.text and SSN in page.submit(reason="To match CRD.").text
    assert [each["note"] for each in world.events() if each["action"] == "ssn_revealed"] == [
        "For payroll.",
        "To match CRD.",
    ]


def test_free_text_that_looks_like_an_ssn_draws_a_warning(world):
    filing = world.apply(disclosures=["14M"], disclosure_details=f"A lien filed under {SSN}.")
    assert [(each["field"], each["code"]) for each in filing["warnings"]] == [("disclosure_details", "possible_ssn")]


def test_one_firms_filing_neither_changes_nor_reveals_anothers(world):
    world.register(
        last_name="Maiden", email="first@example.com", ssn=SSN, disclosures=["14M"], disclosure_details="A lien."
    )
    world.exam("S24", passed=False, by=world.acme)
    theirs = world.register(by=world.rival, last_name="Married", email="second@example.com", exams=None)
    world.terminate(reason="discharged", explanation="Rudeness.")
    assert (str(world.association()), world.association().email) == ("Pat Maiden", "first@example.com")
    seen = [
        str(world.rival.get(each))
        for each in ("filings/", "events/", "exam-results/", "deadlines/", f"firms/{RIVAL}/people/")
    ]
    seen += [
        world.rival.open(each).text
        for each in (f"/people/{world.association(RIVAL).pk}/", f"/filings/{theirs['id']}/", "/notices/")
    ]
    seen.append(pdf_text(world.rival.request("GET", f"filings/{theirs['id']}/pdf/")))
    for secret in ("Maiden", "first@", "4321", "A lien.", "Rudeness", "Acme", str(ACME), "Series 24 failed"):
        assert secret not in " ".join(seen)


@pytest.mark.slow
def test_what_staff_record_reaches_a_firm_only_between_approval_and_leaving(world):
    world.register()
    world.sanction("fine", amount="100")
    filing = world.apply(by=world.rival)
    assert world.rival.list("sanctions/") == []
    world.approve(filing)
    world.go("2027-02-01")
    world.terminate()
    world.sanction("fine", amount="200")
    world.apply()  # filing again shows nothing more until it is approved
    assert [[each["amount"] for each in firm.list("sanctions/")] for firm in (world.acme, world.rival)] == [
        ["100.00"],
        ["200.00", "100.00"],
    ]


@pytest.mark.slow
def test_a_pdf_keeps_every_script_and_spells_out_what_it_cannot_draw(world):
    names = {"first_name": "Łucja Đặng", "middle_name": "Παπαδάκη", "last_name": "Їжакевич-Şçö", "suffix": "李"}
    long = " ".join(f"word{n}" for n in range(1100))
    first = world.register(**names, disclosures=["14M"], disclosure_details=f"<b>A & B</b> {long}")
    second = world.amend(last_name="Renamed")
    text = pdf_text(world.acme.browser.get(f"/filings/{first['id']}/pdf/"))
    for words in (
        "Łucja Đặng",
        "Παπαδάκη",
        "Їжакевич-Şçö",
        "[U+674E]",
        "its Unicode number",
        "<b>A & B</b>",
        "14A(1)(a)",
    ):
        assert words in text
    assert set(long.split()) <= set(text.split()) and "Renamed" not in text
    assert "Was: Їжакевич-Şçö Now: Renamed" in pdf_text(world.acme.browser.get(f"/filings/{second['id']}/pdf/"))


def claim_link(world, to):
    return link_in(world.mail(to)[-1])


@pytest.mark.slow
def test_a_person_gets_their_own_sign_in_from_their_copy_and_keeps_it_after_leaving(world):
    filing = world.register()
    link, browser = claim_link(world, f"person{PAT}@example.com"), Client(SERVER_NAME="localhost")
    landing = Page(browser, browser.get(link))
    assert "Pat" not in landing.text
    landing.follow("Create an account").submit(name="Pat", email="home@example.com", password1="a long enough phrase")
    proof = Page(browser, browser.get(link_in(world.mail("home@example.com")[0]))).submit()
    assert proof.submit(400, date_of_birth="1/1/1980").error_beside("date_of_birth")
    assert "May trade Yes" in proof.submit(date_of_birth="6/15/1980").text
    ending = world.terminate()
    for each in (filing, ending):
        assert browser.get(f"/filings/{each['id']}/pdf/").status_code == 200
    assert "Full U5 filed" in Page(browser, browser.get("/notices/")).text
    assert "already holds" in world.user("", name="other").open(link).submit(409, date_of_birth="6/15/1980").text


@pytest.mark.slow
def test_a_firm_cannot_read_another_firms_filing_by_inviting_itself_as_the_person(world):
    secret = world.register(disclosures=["14M"], disclosure_details="A lien.")
    own = world.apply(by=world.rival, email="snoop@example.com")
    snoop = world.user("", name="snoop")
    snoop.open(claim_link(world, "snoop@example.com")).submit(date_of_birth="6/15/1980")
    assert [each["id"] for each in snoop.list("filings/")] == [own["id"]]
    snoop.open(f"/filings/{secret['id']}/", 404)
    page = world.reviewer.open(f"/admin/people/{world.association().pk}/").follow("Confirm their sign-in")
    page.submit(account="snoop@example.com", how="Saw their passport.")
    assert len(snoop.list("filings/")) == 2


@pytest.mark.slow
def test_a_link_dies_with_its_address_and_birth_dates_cannot_be_guessed_at(world):
    world.register()
    link, stranger = claim_link(world, f"person{PAT}@example.com"), world.user("", name="stranger")
    page = stranger.open(link)
    for day in range(1, 6):
        page.submit(400, date_of_birth=f"1/{day}/1980")
    page.submit(403, date_of_birth="6/15/1980")
    world.amend(email="right@example.com")
    stranger.open(link, 404)
