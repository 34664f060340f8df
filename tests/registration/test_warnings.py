"""What a filing that is accepted leaves wanting is said when it is filed: by the API, in a batch and on the web."""

import pytest

from registration.batches import running
from registration.drafts import services
from registration.drafts.models import Kind
from tests.membership.applicant import CHIEF

OLD = {"S7": "2001-05-01"}


def warned(filing):
    return [(each["code"], each["message"].rpartition(" (")[2][:-1]) for each in filing["warnings"]]


@pytest.mark.slow
def test_an_old_pass_is_warned_of_until_a_recent_registration_is_given(world):
    filing = world.apply(exams=OLD)
    assert "stays pending" in filing["warnings"][0]["message"] and "too old" in filing["warnings"][0]["message"]
    world.approve(filing)
    assert [code for code, _ in warned(world.amend(last_registered_on="2005-01-03"))] == ["deficient"]
    assert warned(world.amend(last_registered_on="2026-11-02")) == []
    assert warned(world.apply(crd=2, exams=OLD, last_registered_on="2026-11-02")) == warned(world.apply(crd=3)) == []


@pytest.mark.slow
@pytest.mark.parametrize(("day", "since"), [("2027-01-04", "today"), ("2027-02-01", "Feb 1, 2027")])
def test_the_u5_of_the_only_cco_is_warned_of(world, day, since):
    world.register(crd=1, **CHIEF)
    world.register(crd=2, **CHIEF | {"titles": ["officer"]})
    world.register(crd=3)
    filing = world.terminate(day, crd=1)
    assert (
        warned(filing) == [("cco_not_principal", "Rule 2.3(e)")]
        and f"from {since}." in filing["warnings"][0]["message"]
    )
    assert warned(world.terminate(day, crd=3)) == []
    assert warned(world.terminate(day, crd=2)) == [("no_principal", "Rule 2.3(e)")]


@pytest.mark.slow
def test_an_amendment_that_drops_the_title_is_warned_of_unless_another_principal_has_it(world):
    for crd in (1, 2):
        world.register(crd=crd, **CHIEF)
    assert warned(world.amend(crd=1, titles=["officer"])) == []
    assert warned(world.amend(crd=2, titles=["officer"])) == [("cco_not_principal", "Rule 2.3(e)")]


@pytest.mark.slow
def test_a_batch_and_the_web_review_give_the_same_warning(world):
    world.register(**CHIEF)
    u5 = world.filing("U5", "full", terminated_on=world.today, reason="voluntary")
    batch = world.acme.post("batches/?dry_run=true", 202, filings=[u5])
    running.finish_all()
    found = world.acme.get(f"batches/{batch['id']}/")["warnings"]
    assert {each["code"] for each in found} == {"no_principal", "cco_not_principal"}

    draft = services.start(Kind.AMENDMENT, by=world.acme.actor, association=world.association())
    services.save_step(draft, "role", {"titles": ["officer"], "employed_on": world.today}, by=world.acme.actor)
    assert (
        "This leaves the firm short of the rule from today"
        in world.acme.open(f"/filings/drafts/{draft.pk}/review/").text
    )


@pytest.mark.slow
def test_the_second_principal_is_missed_where_the_book_asks_for_two(world, use_book):
    use_book('[least_principals]\nnumber = 2\nreduced_to = 1\ncitation = "1210.01"\ntitle = "Two Principals"')
    for crd in (1, 2):
        world.register(crd=crd, **CHIEF)
    assert warned(world.terminate("2027-02-01", crd=1)) == [("second_principal", "1210.01")]
