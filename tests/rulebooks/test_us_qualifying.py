"""The calendar, exams, elevation, retakes and maintained qualifications of `us-2026`."""

from datetime import date, timedelta

import pytest

from membership.applications import services as applications
from membership.applications.step_forms import SOLE_PROPRIETOR
from portal import rulebook
from portal.rulebook import describing
from tests.world import ACME, PAT, errors

PRINCIPAL = ["SIE", "S57", "S24"]


def test_the_calendar_is_the_nyses_on_every_day_since_1990():
    holidays = pytest.importorskip("holidays")
    closed = holidays.financial_holidays("NYSE", years=range(1990, 2041))
    calendar = rulebook.Calendar(rulebook.load("us-2026").holidays.values())
    days = (date(1990, 1, 1) + timedelta(n) for n in range(50 * 365))
    assert [day for day in days if calendar.is_business_day(day) != (day.weekday() < 5 and day not in closed)] == []


@pytest.mark.parametrize(
    ("day", "edga_is_open", "us_is_open"),
    [("2027-06-18", True, False), ("2027-12-31", False, True), ("2025-01-09", True, False), ("2021-06-18", True, True)],
)
def test_where_the_two_calendars_differ(day, edga_is_open, us_is_open):
    calendars = [rulebook.Calendar(rulebook.load(name).holidays.values()) for name in ("edga-2010", "us-2026")]
    assert [each.is_business_day(date.fromisoformat(day)) for each in calendars] == [edga_is_open, us_is_open]


def test_a_trader_needs_the_sie_and_series_57(us):
    us.qualified(["AT"], ["S7", "SIE"])
    assert [lack["message"] for lack in us.status()["deficiencies"]["AT"]] == ["Deficient: Series 57."]
    us.go("2027-01-08")
    us.exam("S57", "2027-01-06")
    assert [us.status(day)["may_trade"] for day in ("2027-01-05", "2027-01-06")] == [False, True]


@pytest.mark.parametrize(
    ("sie", "s57", "state"),
    [
        ("2023-01-04", "2025-01-04", "active"),
        ("2023-01-03", "2025-01-04", "pending"),
        ("2023-01-04", "2025-01-03", "pending"),
    ],
)
def test_an_unused_pass_lasts_two_years_and_the_sie_four(us, sie, s57, state):
    us.qualified(["AT"], {"SIE": sie, "S57": s57})
    assert us.states() == {"AT": state}


@pytest.mark.parametrize(
    ("left", "s57", "needed"),
    [
        ("2025-01-05", "2015-01-01", []),
        ("2025-01-04", "2015-01-01", ["Series 57"]),
        ("2023-01-05", "2026-01-01", []),
        ("2023-01-04", "2026-01-01", ["Securities Industry Essentials"]),
        ("2023-01-05", "2025-01-03", ["Series 57"]),  # passed after leaving, and then left unused
    ],
)
def test_which_passes_are_needed_again_after_time_away(us, left, s57, needed):
    us.qualified(["AT"], {"SIE": "2015-01-01", "S57": s57}, last_registered_on=left)
    lacks = us.status()["deficiencies"].get("AT", [])
    assert len(lacks) == len(needed) and all(name in lack["message"] for name, lack in zip(needed, lacks, strict=True))


@pytest.mark.slow
def test_series_14_counts_only_while_the_person_is_the_compliance_chief(us):
    us.qualified(["AT", "PRINCIPAL"], ["SIE", "S57", "S14"], titles=["officer"])
    us.go("2027-02-01")
    us.amend(titles=["cco"])
    us.go("2027-03-01")
    us.amend(titles=["officer"])
    days = ("2027-01-31", "2027-02-01", "2027-02-28", "2027-03-01")
    assert [us.states(day)["PRINCIPAL"] for day in days] == ["pending", "active", "active", "lapsed"]
    us.exam("S24")
    assert us.status()["may_supervise"]


def test_a_firm_needs_two_principals_unless_it_has_a_waiver(us):
    us.qualified(["PRINCIPAL"], PRINCIPAL, titles=["cco", "officer"])
    assert us.deficiencies() == ["second_principal"]
    waiver = us.acme.post("principal-waivers/", 201, cause="We are three people.")
    assert us.deficiencies() == ["second_principal"]
    us.acme.post(f"principal-waivers/{waiver['id']}/grant/", 403, reasons="Our own.")
    us.reviewer.post(f"principal-waivers/{waiver['id']}/grant/", reasons="It is small.")
    assert us.deficiencies() == []
    us.reviewer.post(f"principal-waivers/{waiver['id']}/revoke/", reasons="It has grown.")
    assert us.deficiencies() == ["second_principal"] and "needs 2 registered Principals" in us.told(us.acme)
    us.qualified(["PRINCIPAL"], PRINCIPAL, crd=PAT + 1)
    assert us.deficiencies() == []


@pytest.mark.parametrize(("legal_form", "is_short"), [("llc", True), (SOLE_PROPRIETOR, False)])
def test_a_sole_proprietor_needs_only_one(us, legal_form, is_short):
    applicant = us.firm(ACME + 2, "Solo", member_since=None)
    applications.save_step(
        applications.start(by=applicant.actor), "identity", {"legal_form": legal_form}, by=applicant.actor
    )
    us.qualified(["PRINCIPAL"], PRINCIPAL, titles=["cco", "officer"], by=applicant)
    assert us.deficiencies(ACME + 2) == ["second_principal"] * is_short


@pytest.mark.slow
def test_acting_as_principal_takes_eighteen_months_as_a_representative(us):
    us.trader()
    us.go("2028-07-04")
    assert errors(us.elevate(on="2028-07-03", status=409)) == {("duties_changed_on", "too_little_experience")}
    us.elevate()
    assert us.due("principal_exam_window") == ["2028-11-01"]
    assert [us.states(day)["PRINCIPAL"] for day in ("2028-11-01", "2028-11-02")] == ["acting", "lapsed"]


@pytest.mark.parametrize(("left", "status"), [("2023-07-07", 201), ("2023-07-06", 409)])
def test_only_time_elsewhere_in_the_past_five_years_counts(us, left, status):
    us.trader(base_date="2015-01-01", last_registered_on=left)
    us.elevate(status=status)


def test_someone_who_has_passed_needs_no_experience(us):
    us.qualified(["AT"], PRINCIPAL)
    us.elevate()
    assert us.states()["PRINCIPAL"] == "active"


@pytest.mark.parametrize(
    ("failures", "rule", "first_day"),
    [
        (["2027-01-18"], "exam_retake_wait", "2027-02-17"),
        (["2027-01-19"], "exam_retake_wait", "2027-02-03"),
        (["2025-01-18", "2026-06-01", "2027-01-18"], "exam_retake_long_wait", "2027-07-17"),
        (["2025-01-17", "2026-06-01", "2027-01-18"], "exam_retake_wait", "2027-02-17"),
        (["2026-03-01", "2026-06-01", "2027-01-19"], "exam_retake_long_wait", "2027-03-20"),
    ],
)
def test_the_wait_after_a_failure_is_that_of_its_day(us, failures, rule, first_day):
    us.qualified(["AT"], ["SIE"])
    us.go("2027-01-20")
    for day in failures:
        us.exam("S57", day, passed=False)
    assert us.due(rule) == [first_day]
    us.go(first_day)
    assert errors(us.exam("S57", us.later(-1), status=409)) == {("taken_on", "retake_too_soon")}
    us.exam("S57")
    assert us.status()["may_trade"]


def test_a_pass_inside_the_wait_stops_counting_when_the_failure_comes_to_light(us):
    us.trader()
    us.exam("S57", "2026-12-06", passed=False)
    assert not us.status()["may_trade"]
    assert "during the wait" in us.status()["deficiencies"]["AT"][0]["message"]


@pytest.fixture
def leaver(us):
    us.go("2026-03-01")
    us.trader()
    us.go("2027-03-01")
    us.terminate()
    return us.user("individual", crd=PAT)


@pytest.mark.slow
@pytest.mark.parametrize(("day", "status"), [("2029-03-01", 201), ("2029-03-02", 409)])
def test_the_election_is_made_within_two_years(us, leaver, day, status):
    assert us.due("mqp_election") == ["2029-03-01"]
    us.go(day)
    leaver.post("elections/", status)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("years", "returns_on", "state"),
    [
        (range(2027, 2032), "2032-02-29", "active"),
        (range(2027, 2032), "2032-03-01", "pending"),
        ([2027, 2028], "2029-12-31", "active"),
        ([2027, 2028], "2030-01-01", "pending"),
        ([2028, 2029], "2029-12-31", "pending"),
    ],
)
def test_an_election_that_is_kept_up_gives_five_years(us, leaver, years, returns_on, state):
    leaver.open("/more/").follow("Elections").follow("Elect to maintain").submit()
    assert (us.due("mqp_year"), us.due("mqp_requalification")) == (["2027-12-31"], ["2032-03-01"])
    us.go(returns_on)
    for year in years:
        us.complete(f"{year}-12-31")
    us.register(by=us.rival, exams=None)
    assert us.states(firm=ACME + 1) == {"AT": state}


def test_nobody_elects_while_registered_or_after_a_revocation(us):
    us.trader()
    person = us.user("individual", crd=PAT)
    person.post("elections/", 409)
    us.cro.post(f"firms/{ACME}/people/{PAT}/revoke/", grounds="Grounds.")
    assert errors(person.post("elections/", 409)) == {(None, "not_terminated")}


def test_the_firm_that_someone_left_is_told_nothing_of_their_election(us, leaver):
    leaver.post("elections/", 201)
    assert len(leaver.list("deadlines/?rule=mqp_year")) == 1
    sent = us.mail()
    seen = [str(us.acme.list(route)) for route in ("deadlines/", "events/?limit=1000")]
    seen += [each.subject + each.body for each in sent if each.to == [us.acme.account.email]]
    assert "maintain" not in " ".join(seen).lower()
    assert any("maintain" in each.subject for each in sent if each.to == [f"person{PAT}@example.com"])


def test_series_14_without_the_title_does_not_excuse_the_experience(us):
    us.qualified(["AT"], ["SIE", "S57", "S14"])
    assert errors(us.elevate(status=409)) == {("duties_changed_on", "too_little_experience")}


@pytest.mark.slow
def test_series_14_alone_qualifies_the_cco_as_principal_with_no_right_to_trade(us):
    us.qualified(["AT", "PRINCIPAL"], ["S14"], titles=["cco", "officer"])
    status = us.status()
    assert status["registrations"] == {"AT": "pending", "PRINCIPAL": "active"}
    assert (status["may_supervise"], status["may_trade"]) == (True, False)
    us.go("2027-03-01")
    us.amend(titles=["officer"])
    assert us.states()["PRINCIPAL"] == "lapsed"


@pytest.mark.slow
def test_a_category_held_for_a_day_under_a_year_cannot_be_maintained(us):
    us.go("2026-03-02")
    us.trader()
    us.go("2027-03-01")
    us.terminate()
    assert us.due("mqp_election") == []
    assert errors(us.user("individual", crd=PAT).post("elections/", 409)) == {(None, "not_eligible")}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("principal_since", "educated_as", "states"),
    [
        ("2026-01-05", "", ("active", "active")),
        ("2026-01-05", "AT", ("active", "pending")),
        ("2026-01-05", "PRINCIPAL", ("pending", "active")),
        ("2026-06-01", "", ("active", "pending")),
    ],
)
def test_each_category_is_maintained_on_its_own(us, principal_since, educated_as, states):
    us.go("2026-01-05")
    us.trader()
    us.go(principal_since)
    us.approve(us.amend(categories=["PRINCIPAL"], exams={"S24": us.today}))
    us.go("2027-03-01")
    us.terminate()
    us.user("individual", crd=PAT).post("elections/", 201)
    us.go("2029-06-01")
    for year in (2027, 2028):
        done = {"individual_crd": PAT, "completed_on": f"{year}-12-01"}
        us.reviewer.post("ce-completions/", 201, **done, **({"category": educated_as} if educated_as else {}))
    us.register(by=us.rival, categories=["AT", "PRINCIPAL"], exams=None)
    assert tuple(us.states(firm=ACME + 1)[code] for code in ("AT", "PRINCIPAL")) == states


def test_the_values_that_no_source_confirms_say_so():
    lines = describing.lines(rulebook.load("us-2026"), date(2026, 12, 1))
    unconfirmed = {key for key, line in lines.items() if line.basis == "unconfirmed"}
    of_renewal = {"renewal", "periods.annual_renewal", "periods.u4_confirmation"}
    assert unconfirmed == {"periods.principal_exam_window", "late_fee", "prompt_disclosure", *of_renewal}
    assert all("not confirmed" in lines[f"periods.exam_retake_{key}"].coming[0] for key in ("wait", "long_wait"))
