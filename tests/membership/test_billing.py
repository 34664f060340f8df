"""Recurring fees, billed to every member in one run."""

from datetime import date

import pytest
from django.db import IntegrityError

from membership.dues import billing
from membership.dues.models import RecurringCharge
from portal.refusals import Conflict
from tests.world import ACME, RIVAL, at_once, errors

BILL, NEW = "recurring-charges/bill/", 900003


def set_fee(world, amount, occasion="monthly", name="Dues", **more):
    world.reviewer.post("fees/", 201, occasion=occasion, name=name, amount=amount, **more)


def amounts(run):
    return {line["firm_crd"]: line["amount"] for line in run["lines"]}


def preview(world, query):
    return amounts(world.reviewer.get(f"recurring-charges/preview/?period={query}"))


def invoiced(world):
    return sorted((each["firm_crd"], each["amount"]) for each in world.reviewer.list("invoices/"))


@pytest.mark.slow
def test_a_run_bills_each_member_once_and_a_later_run_only_those_admitted_since(world):
    set_fee(world, "300.00")
    set_fee(world, "30.00", name="Market data")
    set_fee(world, "500.00", "renewal", "")
    world.firm(900004, "Applicant Example", member_since=None)
    world.go("2027-04-01")
    assert preview(world, "2027-04") == {ACME: "330.00", RIVAL: "330.00"} and invoiced(world) == []
    world.reviewer.post(BILL, period="2027-04", total="660.00")
    assert errors(world.reviewer.post(BILL, 409, period="2027-04")) == {(None, "nothing_to_bill")}

    world.go("2027-04-21")
    world.firm(NEW, "New Example", member_since=date(2027, 4, 21))
    assert preview(world, "2027-04&prorate=false")[NEW] == "330.00"
    assert amounts(world.reviewer.post(BILL, period="2027-04")) == {NEW: "110.00"}
    assert invoiced(world) == [(ACME, "330.00"), (RIVAL, "330.00"), (NEW, "110.00")]
    assert "Dues: $100.00 (10 of 30 days, at $300.00)" in world.reviewer.list("invoices/")[0]["description"]

    twin = RecurringCharge._base_manager.first()
    twin.pk = twin.invoice = None
    with pytest.raises(IntegrityError):
        twin.save()


@pytest.mark.slow
def test_a_member_that_leaves_pays_for_its_days_and_a_resignation_is_not_held_up_for_ever(world, cro):
    set_fee(world, "300.00")
    world.go("2027-04-11")
    cro.post(f"firms/{RIVAL}/revoke/", grounds="Unqualified.")
    world.go("2027-04-15")
    world.acme.post(f"firms/{ACME}/resign/", letter="We resign.")
    assert preview(world, "2027-04") == {ACME: "150.00", RIVAL: "100.00"}
    assert preview(world, "2027-05&prorate=false") == {ACME: "0.00"}
    world.go("2027-06-01")
    assert (world.standing(), preview(world, "2027-05")) == ("resigned", {ACME: "0.00"})


def test_the_fee_is_the_one_at_the_periods_start_and_a_new_one_counts_from_its_first_day(world):
    set_fee(world, "310.00", effective_on="2027-01-22")
    assert preview(world, "2027-01") == {} and preview(world, "2027-02")[ACME] == "310.00"
    set_fee(world, "620.00", effective_on="2027-02-15")
    set_fee(world, "900.00", "quarterly", effective_on="2027-04-01")
    world.go("2027-04-02")
    found = [
        preview(world, key).get(ACME) for key in ("2027-01", "2027-02", "2027-03", "2027-04", "2027-Q1", "2027-q2")
    ]
    assert found == ["100.00", "310.00", "620.00", None, None, "900.00"]


def test_a_fee_that_became_quarterly_is_not_billed_over_a_month_that_was_billed_ahead(world):
    set_fee(world, "300.00")
    world.go("2027-03-10")
    world.reviewer.post(BILL, period="2027-04", leave_out=[RIVAL])
    set_fee(world, "900.00", "quarterly", effective_on="2027-04-01")
    assert preview(world, "2027-Q2") == {ACME: "0.00", RIVAL: "900.00"}


def test_what_was_voided_can_be_billed_again(world):
    set_fee(world, "1200.00", "yearly")
    world.reviewer.post(BILL, period="2028", leave_out=[RIVAL])
    world.reviewer.post(f"invoices/{world.reviewer.list('invoices/')[0]['id']}/void/", reason="Too early.")
    assert amounts(world.reviewer.post(BILL, period="2028")) == {ACME: "1200.00", RIVAL: "1200.00"}


def test_bad_input_bills_nobody(world):
    set_fee(world, "300.00")
    for status, body, fault in [
        (400, {"period": "2027-13"}, ("period", "invalid")),
        (400, {"period": "2027-03"}, ("period", "future_date")),
        (400, {"period": "2027-02", "leave_out": [5]}, ("leave_out", "invalid")),
        (409, {"period": "2027-02", "total": "300.00"}, (None, "stale")),
        (409, {"period": "2027-Q1"}, (None, "nothing_to_bill")),
    ]:
        assert errors(world.reviewer.post(BILL, status, **body)) == {fault}
    refused = world.reviewer.post("fees/", 400, occasion="yearly", name="Annual renewal", amount="1.00")
    assert errors(refused) == {("name", "invalid")} and invoiced(world) == []


@pytest.mark.slow
def test_the_page_previews_warns_of_an_invoice_made_by_hand_and_leaves_a_large_run_to_the_worker(world, monkeypatch):
    assert "No monthly, quarterly or yearly fee" in world.reviewer.open("/admin/billing/").text
    set_fee(world, "300.00")
    world.go("2027-02-02")
    by_hand = world.bill("300.00")
    monkeypatch.setattr(billing, "MOST_AT_ONCE", 0)
    page = world.reviewer.open("/admin/invoices/").follow("Bill recurring fees")
    assert "$600.00 to bill to 2 members" in page.text and f"Check {by_hand['reference']}" in page.text
    done = page.submit(total=page.value_of("total"), leave_out=[ACME])
    assert "Billed 1 member $300.00 for February 2027" in done.text
    assert "its invoice is on its way" in world.reviewer.open(page.path).text
    billing.issue_waiting()
    billing.issue_waiting()
    assert invoiced(world) == [(ACME, "300.00"), (RIVAL, "300.00")]


@pytest.mark.slow
def test_two_runs_and_a_worker_at_once_bill_once(live_world):
    set_fee(live_world, "300.00")
    by, period = live_world.reviewer.actor, billing.Period.read("2027-02")
    results = at_once(*[lambda: billing.run(period, by=by)] * 2, billing.issue_waiting)
    assert {type(each) for each in results} == {billing.Preview, Conflict, type(None)}
    assert invoiced(live_world) == [(ACME, "300.00"), (RIVAL, "300.00")]


def test_the_notice_of_past_due_fees_and_the_cros_task_include_late_charges(world, cro):
    invoice = world.bill("1000.00")
    world.pay(invoice, "400.00")
    world.go("2027-05-10")
    assert "Unpaid: $600.00, plus $18.00 in late charges" in world.tasks("dues_report")[0]["detail"]
    cro.post(f"firms/{ACME}/give-notice-of-arrears/")
    text = world.reviewer.list("letters/")[0]["body"]
    assert "$600.00, plus $18.00 in late charges" in text and "$618.00" in text

    world.reviewer.post(f"invoices/{invoice['id']}/bill-late-charge/")
    cro.post(f"firms/{ACME}/give-notice-of-arrears/")
    text = world.reviewer.list("letters/")[0]["body"]
    assert "plus" not in text and "late charges billed on" in text and "$618.00" in text
