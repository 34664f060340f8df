from itertools import permutations

import pytest

from tests.world import ACME, day_after, errors

CONDITIONS = ("letter", "debts", "investigations", "examinations")


def resign(world, status=200):
    return world.acme.post(f"firms/{ACME}/resign/", status, letter="We resign.")


def open_matter(world, kind="investigation", status=201):
    return world.reviewer.post("matters/", status, firm_crd=ACME, kind=kind, description="A secret matter.")


def close(world, matter):
    world.reviewer.post(f"matters/{matter['id']}/close/", disposition="Nothing found.")


@pytest.mark.parametrize("order", list(permutations(CONDITIONS)), ids="-".join)
def test_the_wait_runs_from_whichever_condition_clears_last(world, order):
    invoice, investigation, examination = world.bill(), open_matter(world), open_matter(world, "examination")
    clear = {
        "letter": lambda: resign(world),
        "debts": lambda: world.pay(invoice),
        "investigations": lambda: close(world, investigation),
        "examinations": lambda: close(world, examination),
    }
    for done, (condition, day) in enumerate(
        zip(order, ("2027-01-10", "2027-02-20", "2027-04-01", "2027-05-20"), strict=True), 1
    ):
        assert world.due("resignation_wait") == []
        world.go(day, sweep=False)
        clear[condition]()
        for each in world.acme.list("resignations/"):
            conditions = world.acme.get(f"resignations/{each['id']}/")["conditions"]
            assert {each["key"] for each in conditions if each["met_on"]} == set(order[:done])

    assert world.due("resignation_wait") == ["2027-06-19"]
    world.go("2027-06-18", "23:59")
    assert world.standing() == "member"
    world.go("2027-06-19", "00:00", sweep=False)
    assert world.standing() == "resigned"


@pytest.mark.slow
def test_it_ends_every_registration_on_its_day_however_late_the_timer_and_jurisdiction_runs_from_the_letter(world):
    world.register()
    resign(world)
    assert [world.status(day)["may_trade"] for day in ("2027-02-02", "2027-02-03")] == [True, False]
    world.go("2027-09-01")
    assert [world.states(day)["AT"] for day in ("2027-02-02", "2027-02-03")] == ["active", "terminated"]
    assert world.due("jurisdiction")[0] == "2028-01-04"
    assert errors(world.apply(crd=7000002, status=409)) == {("firm_crd", "not_a_member")}

    world.go("2028-01-04")
    open_matter(world)
    world.go("2028-01-05")
    assert open_matter(world, status=409)["citation"] == "Rule 8.1(b)"


@pytest.mark.slow
def test_a_new_debt_stops_the_count_which_starts_afresh_when_it_is_paid(world):
    resign(world)
    world.go("2027-02-02")
    invoice = world.bill()
    assert world.due("resignation_wait") == []
    world.go("2027-02-10")
    world.pay(invoice, "499.99")
    assert (world.standing(), world.due("resignation_wait")) == ("member", [])
    world.mail()
    world.pay(invoice, "0.01")
    assert world.due("resignation_wait") == [day_after("2027-02-10", 30)]
    assert "takes effect on Mar 12, 2027" in world.mail()[0].subject


def test_a_debt_that_arises_after_the_day_does_not_undo_it(world):
    resign(world)
    world.go("2027-02-03", sweep=False)
    world.bill()
    assert world.standing() == "resigned"


def test_the_firm_sees_the_checklist_but_not_the_matter(world):
    open_matter(world)
    page = world.acme.open("/membership/").follow("Resign").submit(letter="We resign.")
    assert "No investigation or disciplinary action is open Not yet" in page.text
    assert "secret" not in page.text + str(world.acme.get("events/")) + str([each.body for each in world.mail()])
    assert "Investigation opened" not in page.text
    world.acme.get("matters/", 403)
    assert errors(resign(world, 409)) == {(None, "already_resigned")}


def test_it_can_be_withdrawn_and_the_board_can_make_it_effective_at_once(world):
    world.register()
    resign(world)
    world.acme.post(f"resignations/{world.acme.list('resignations/')[0]['id']}/withdraw/")
    world.go("2027-03-01")
    assert world.status()["may_trade"]

    world.bill()
    resign(world)
    board = world.user("board")
    (pending,) = board.list("resignations/")
    board.open(f"/admin/resignations/{pending['id']}/").follow("Declare it effective").submit(reason="It has closed.")
    assert (world.standing(), world.states()) == ("resigned", {"AT": "terminated"})


@pytest.mark.slow
def test_a_former_member_can_apply_again(world):
    resign(world)
    world.go("2027-02-03")
    assert "can apply again" in world.acme.open("/").text
    assert world.acme.post("applications/", 201)["state"] == "draft"
    assert world.apply()["state"] == "submitted"


@pytest.mark.slow
def test_a_voided_invoice_never_held_up_the_count(world):
    resign(world)
    world.go("2027-01-10")
    invoice = world.bill()
    world.go("2027-01-20")
    world.reviewer.open(f"/admin/invoices/{invoice['id']}/void/").submit(reason="In error.")
    assert (world.standing(), world.due("resignation_wait")) == ("member", ["2027-02-03"])


@pytest.mark.slow
def test_voiding_ends_the_membership_on_a_past_day_only_once_that_is_confirmed(world):
    world.register()
    invoice = world.bill()
    resign(world)
    world.go("2027-03-15")
    page = world.reviewer.open(f"/admin/invoices/{invoice['id']}/void/")
    assert "ends the firm's membership as of Feb 3, 2027" in page.text
    assert page.submit(400, reason="In error.").error_beside("ends_membership") and world.standing() == "member"
    world.mail()
    page.submit(reason="In error.", ends_membership="on")
    assert [world.status(day)["may_trade"] for day in ("2027-02-02", "2027-02-03")] == [True, False]
    assert any("Feb 3, 2027" in each.body for each in world.mail(world.acme.account.email))


@pytest.mark.slow
def test_crediting_the_invoice_starts_the_count_today(world):
    invoice = world.bill()
    resign(world)
    world.go("2027-03-15")
    world.reviewer.post(f"invoices/{invoice['id']}/credit/", amount="500.00", reason="Forgiven.")
    assert (world.standing(), world.due("resignation_wait")) == ("member", ["2027-04-14"])
