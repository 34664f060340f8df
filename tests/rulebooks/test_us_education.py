"""Yearly education, fingerprints, prompt disclosure and late fees under `us-2026`."""

import pytest

from tests.batches import send
from tests.registration import test_drafts as drafts
from tests.world import PAT


def complete(us, **terms):
    return us.reviewer.post("ce-completions/", 201, individual_crd=PAT, **{"completed_on": us.today, **terms})


@pytest.mark.slow
def test_education_is_first_owed_in_the_year_after_registration(us):
    us.trader()
    assert not complete(us)["counts"]
    us.go("2028-01-01")
    assert us.due("ce_year") == ["2028-12-31"] and "Dec 31, 2028" in us.told(us.acme)
    assert [us.states(day)["AT"] for day in ("2028-12-31", "2029-01-01")] == ["active", "inactive"]
    assert "Pat Example" in us.acme.open("/education/").text
    assert complete(us)["counts"]
    assert [us.states(day)["AT"] for day in ("2029-12-31", "2030-01-01")] == ["active", "inactive"]
    assert us.due("ce_year", "met") == ["2028-12-31"] and us.due("ce_window", "upcoming") == []


@pytest.mark.slow
def test_each_category_owes_its_own(us):
    us.qualified(["AT", "PRINCIPAL"], ["SIE", "S57", "S24"])
    us.go("2028-06-01")
    assert "still owed as PRINCIPAL" in complete(us, category="AT")["effect"]
    assert us.states("2029-01-01") == {"AT": "inactive", "PRINCIPAL": "inactive"}
    us.go("2028-12-31")
    complete(us, category="PRINCIPAL")
    assert us.states("2029-01-01") == {"AT": "active", "PRINCIPAL": "active"}


@pytest.mark.slow
def test_a_category_gained_during_the_year_owes_nothing_until_the_next(us):
    us.trader()
    us.go("2028-01-01")
    us.approve(us.amend(categories=["PRINCIPAL"], exams={"S24": us.today}))
    complete(us, category="AT")
    assert us.status("2029-12-31")["may_supervise"]


@pytest.mark.slow
def test_giving_a_category_up_and_taking_it_back_does_not_escape_its_year(us):
    us.qualified(["AT", "PRINCIPAL"], ["SIE", "S57", "S24"])
    us.go("2028-12-30")
    complete(us, category="AT")
    us.file("U5", "partial", categories=["PRINCIPAL"], terminated_on=us.today)
    us.go("2029-01-03")
    assert us.states()["AT"] == "active"
    us.approve(us.amend(categories=["PRINCIPAL"]))
    assert us.states()["PRINCIPAL"] == "inactive"


@pytest.mark.slow
@pytest.mark.parametrize(("year", "state"), [(None, "inactive"), (2029, "active")])
def test_making_up_a_year_does_not_count_for_the_current_one(us, year, state):
    us.trader()
    us.go("2029-01-10")
    complete(us, year=year)
    assert [us.states(day)["AT"] for day in ("2029-01-09", "2029-01-10", "2030-01-01")] == ["inactive", "active", state]


@pytest.mark.parametrize(
    ("completed_on", "state"), [("2026-01-01", "active"), ("2025-12-31", "inactive"), (None, "inactive")]
)
def test_carried_history_must_cover_last_year(us, completed_on, state):
    us.trader(base_date="2020-03-01", last_registered_on="2026-12-01", ce_completed_on=completed_on)
    assert us.states() == {"AT": state}


@pytest.mark.parametrize(("registered", "window"), [("2020-12-31", ["2023-12-31"]), ("2021-01-01", [])])
def test_years_before_2023_follow_the_anniversaries(us, registered, window):
    us.go(registered)
    us.trader()
    us.go("2023-01-01")
    assert (us.due("ce_window"), us.due("ce_year")) == (window, ["2023-12-31"])


def test_a_firms_earlier_date_reminds_and_stops_nobody(us):
    us.trader()
    us.go("2028-02-01")
    us.acme.open("/ce-internal-dates/set/").submit(due_on="9/30/2028")
    assert us.due("internal_date") == ["2028-09-30"] and us.rival.list("ce-internal-dates/") == []
    us.mail()
    us.go("2028-09-29")
    assert any("Due tomorrow" in each.subject for each in us.mail(f"person{PAT}@example.com"))
    us.go("2028-10-01")
    assert us.due("internal_date", "passed") == ["2028-09-30"] and us.status()["may_trade"]


def test_without_fingerprints_the_registration_is_inactive_from_day_31(us):
    us.register(exams={"SIE": us.today, "S57": us.today})
    assert us.due("fingerprint_filing") == ["2027-02-03"]
    assert [us.states(day)["AT"] for day in ("2027-02-03", "2027-02-04")] == ["active", "inactive"]
    us.go("2027-02-10")
    us.approve(us.amend(categories=["PRINCIPAL"], exams={"S24": us.today}))
    assert us.states()["PRINCIPAL"] == "inactive"
    send(us.acme, f"CRD,Date\n{PAT},2/8/2027\n".encode(), "fingerprint-batches/")
    assert not us.status()["may_trade"]
    us.reviewer.post(f"fingerprints/{us.acme.list('fingerprints/')[0]['id']}/verify/")
    assert [us.states(day)["AT"] for day in ("2027-02-07", "2027-02-08")] == ["inactive", "active"]


def disclose(us, question, learned_on, **detail):
    details = {question: {"description": "What happened.", **detail}}
    return us.amend(disclosures=[question], disclosure_details=details, learned_on=learned_on, signed_on=us.today)


@pytest.mark.parametrize(
    ("question", "occurred_on", "days_late"),
    [("14A(1)(a)", "2027-03-10", 0), ("14A(1)(a)", "2027-03-09", 1), ("14A(1)(b)", "2027-03-09", 0)],
)
def test_a_disqualifying_event_is_disclosed_within_ten_days_of_happening(us, question, occurred_on, days_late):
    us.trader()
    us.go("2027-03-20")
    assert disclose(us, question, us.today, occurred_on=occurred_on)["days_late"] == days_late


@pytest.mark.slow
@pytest.mark.parametrize(("day", "days_late", "state"), [("2027-03-11", 0, "met"), ("2027-03-12", 1, "passed")])
def test_a_recorded_disqualification_gives_the_firm_ten_days(us, day, days_late, state):
    us.trader()
    us.go("2027-03-05")
    us.sanction("disqualification", "2027-03-01")
    assert us.due("u4_disqualification_amendment") == ["2027-03-11"] and "must be amended" in us.told(us.acme)
    us.go(day)
    assert disclose(us, "14D(1)(e)", us.today)["days_late"] == days_late
    assert us.due("u4_disqualification_amendment", state) == ["2027-03-11"]


@pytest.mark.parametrize(
    ("days_late", "fee"), [(0, None), (1, "100.00"), (2, "125.00"), (59, "1550.00"), (60, "1575.00"), (61, "1575.00")]
)
def test_the_late_fee_grows_by_the_day_to_its_cap(us, days_late, fee):
    us.trader()
    us.go("2027-06-01")
    disclose(us, "14M", us.later(-30 - days_late))
    expected = [fee] if fee else []
    assert [each["amount"] for each in us.acme.list("invoices/")] == expected
    assert [each["amount"] for each in us.acme.list("late-fees/")] == expected


def test_a_late_filing_with_no_disclosure_bears_no_fee(us):
    us.trader()
    us.go("2027-06-01")
    assert us.terminate("2027-02-01")["days_late"] == 90
    assert us.acme.list("invoices/") == []


@pytest.mark.slow
def test_a_typed_name_signs_a_u4(us):
    review = drafts.start(us, "short").submit(**drafts.SHORT | {"signed_on": ""})
    drafts.send(us, review).submit(**drafts.AGREED)
    us.acme.open(review.path).submit(**drafts.ATTESTED)
    assert drafts.content(us)["signed_on"] == us.today


@pytest.mark.slow
def test_more_time_can_be_given_for_a_year(us):
    us.trader()
    us.go("2028-12-20")
    asked = us.acme.post("ce-extensions/", 201, firm_crd=900001, individual_crd=PAT, until="2029-02-28", cause="Ill.")
    us.reviewer.post(f"ce-extensions/{asked['id']}/grant/", reasons="Good cause.")
    assert [us.states(day)["AT"] for day in ("2029-02-28", "2029-03-01")] == ["active", "inactive"]
    assert "2028, as AT" in us.acme.open(f"/people/{us.association().pk}/").text


@pytest.mark.slow
def test_a_lien_does_not_disclose_a_disqualification_and_viewers_see_neither(us):
    filing = us.apply(exams={"SIE": us.today, "S57": us.today})
    us.go("2027-01-06")
    us.sanction("disqualification", "2027-01-05")
    us.approve(filing)
    assert us.due("u4_disqualification_amendment") == ["2027-01-15"]
    assert [
        len(each.list("deadlines/?rule=u4_disqualification_amendment"))
        for each in (us.acme, us.user("firm_viewer", 900001))
    ] == [1, 0]
    disclose(us, "14M", us.today)
    us.go("2027-06-01")
    assert us.due("u4_disqualification_amendment", "passed") == ["2027-01-15"]
    assert disclose(us, "14K(1)", us.today)["days_late"] == 0


@pytest.mark.slow
def test_filing_again_gives_no_more_time_for_fingerprints(us):
    passes = {"SIE": us.today, "S57": us.today}
    us.register(exams=passes)
    for day in ("2027-02-01", "2027-03-01"):
        us.go(day)
        us.terminate()
        us.register(exams=passes)
        assert us.states(max(day, "2027-02-04")) == {"AT": "inactive"}


@pytest.mark.slow
@pytest.mark.parametrize(("registered", "state"), [("2020-09-02", "inactive"), ("2020-09-03", "active")])
def test_a_window_still_open_on_the_first_day_of_2023_runs_through_that_year(us, registered, state):
    us.go(registered)
    us.trader()
    assert [us.states(day)["AT"] for day in ("2023-01-01", "2023-12-31", "2024-01-01")] == [state, state, "inactive"]
    us.go("2023-11-01")
    complete(us)
    assert us.states("2024-01-01")["AT"] == state  # only one that is in time serves for 2023 too


def test_the_firm_element_covers_every_registered_person_from_2023(us):
    us.go("2022-06-01")
    us.trader()
    assert us.acme.list("firm-element-plans/") == []
    us.go("2023-06-01")
    us.qualified(["PRINCIPAL"], ["S14"], crd=PAT + 1, titles=["cco"])
    plan = next(each for each in us.acme.list("firm-element-plans/") if each["year"] == 2023)
    us.acme.post(f"firm-element-plans/{plan['id']}/adopt/", needs_analysis="Needs.", plan="A plan.")
    records = us.acme.list("firm-element-records/")
    assert {each["individual_crd"] for each in records} == {PAT, PAT + 1}
    us.acme.post(f"firm-element-records/{records[0]['id']}/release/", 409, reason="No customers.")
