import re
from html import unescape

import pytest

from tests.books import BOOKS
from tests.membership.applicant import CHIEF
from tests.waiting import Checker
from tests.world import ACME


def press(page, label):
    """A button that is a form of its own."""
    forms = re.findall(r'<form method="post" action="([^"]+)">(.*?)</form>', page.html, re.DOTALL)
    return page.submit(to=unescape(next(address for address, inside in forms if label in inside)))


def next_steps(page):
    found = re.search(r'<section class="card next-steps">(.*?)</section>', page.html, re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", found[1])).split()) if found else ""


@pytest.mark.slow
@pytest.mark.parametrize("book", BOOKS)
def test_every_open_record_of_the_demo_has_a_next_actor_and_a_button_that_works(load_demo, book):
    load_demo(book)
    checker = Checker()
    assert checker.faults() == []
    assert {"Registration pending", "Filing submitted", "Invoice issued", "Deadline open"} <= checker.seen
    assert len(checker.pressed) > 20


@pytest.mark.slow
def test_an_experienced_hire_with_an_old_pass_is_never_left_waiting(world):
    filing = world.apply(exams={"S7": "2001-05-01"})
    address, staff_address = f"/filings/{filing['id']}/", f"/admin/filings/{filing['id']}/"
    assert "Approval alone will leave the registration pending" in next_steps(world.reviewer.open(staff_address))
    world.approve(filing)
    page = world.acme.open(address)
    assert "Your firm" in next_steps(page) and "or have them retake the exam" in next_steps(page)
    assert "Amend the U4" in page.text and "is still pending" in world.acme.open("/").text
    assert "Enter the prior registration" not in world.user("firm_viewer", ACME).open(address).text
    assert 'name="last_registered_on"' in press(page, "Enter the prior registration").html
    assert Checker().faults() == []

    amendment = world.amend(last_registered_on="2026-11-02")
    steps = next_steps(world.acme.open(address))
    assert f"The exchange (no deadline) U4 amendment {amendment['receipt']}" in steps and "Your firm" not in steps
    assert "is still pending" not in world.acme.open("/").text
    world.approve(amendment)
    assert (next_steps(world.acme.open(address)), world.states()) == ("", {"AT": "active"})


def test_home_does_not_ask_for_what_has_been_reported(world):
    world.register(base_date="2024-12-25")
    world.elevate()

    def asked():
        return re.findall(r"Report CE|Report a pass", world.acme.open("/").text)

    world.complete("2026-12-01", by=world.acme)  # before the window opened
    world.exam("S24", passed=False, by=world.acme)
    assert asked() == ["Report a pass", "Report CE"]
    completion = world.complete(by=world.acme)
    assert asked() == ["Report a pass"] and "The exchange verifies it next" in world.acme.open("/").text
    world.exam("S24", "2027-01-03", by=world.acme)
    assert asked() == []
    world.go("2027-05-03")  # inactive and lapsed, until staff verify
    assert asked() == [] and "Your firm" not in next_steps(world.acme.open(f"/people/{world.association().pk}/"))
    world.reviewer.post(f"ce-completions/{completion['id']}/reject/", reason="Not in CRD.")
    assert asked() == ["Report CE"]


def test_an_invoices_deadlines_say_what_is_owed(world):
    world.pay(world.bill("500.00"), "200.00")
    assert "$300.00 owed (billed $500.00)" in world.acme.open("/deadlines/").text
    world.go("2027-03-10")
    assert "$303.00 owed" in world.acme.open("/deadlines/").text


@pytest.mark.slow
def test_the_remedy_for_losing_the_cco_opens_the_right_form_filled_in(world):
    world.register(crd=1, last_name="Chief", **CHIEF)
    world.register(crd=2, last_name="Second", **CHIEF | {"titles": ["officer"]})
    u5 = world.terminate("2027-01-20", crd=1)
    page = world.acme.open(f"/filings/{u5['id']}/")
    assert "Your firm, by Jan 20, 2027" in next_steps(page) and "Amend the U5" in page.text
    assert "Name Pat Chief" not in page.text
    home = world.acme.open("/")
    form = press(home, "File a U4 for a new CCO").html
    assert all(re.search(rf'value="{value}"[^>]* checked', form) for value in ("cco", "PRINCIPAL"))
    review = press(home, "Name Pat Second as CCO")
    assert "What this changes" in review.text
    review.submit()
    assert next_steps(world.acme.open(f"/filings/{u5['id']}/")) == "" and "CCO" not in world.acme.open("/").text
