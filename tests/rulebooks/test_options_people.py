"""Fingerprints, categories, education and the floor under `options`."""

import pytest

from tests.world import ACME, PAT, RIVAL, errors


@pytest.mark.slow
def test_nobody_works_before_their_fingerprints_are_on_file(options):
    options.register(categories=["GS"])
    assert [lack["code"] for lack in options.status()["deficiencies"]["GS"]] == ["fingerprints"]
    options.go("2027-01-20")
    page = options.acme.open(f"/people/{options.association().pk}/").follow("Record fingerprints")
    assert page.value_of("individual_crd") == str(PAT)
    page.submit(individual_crd=PAT, received_on="1/12/2027")
    assert not options.status()["may_trade"]
    options.reviewer.open("/admin/fingerprints/verify-several/").submit(
        chosen=[options.acme.list("fingerprints/")[0]["id"]]
    )
    assert [options.status(day)["may_trade"] for day in ("2027-01-11", "2027-01-12")] == [False, True]
    assert options.rival.list("fingerprints/") == []


@pytest.mark.slow
def test_an_applicant_who_passed_in_time_does_not_expire_for_want_of_fingerprints(options):
    options.register(categories=["PRINCIPAL"])
    assert options.due("principal_applicant_window") == ["2027-04-04"]
    options.exam("S24")
    options.go("2027-05-01")
    options.fingerprint()
    assert [options.states(day)["PRINCIPAL"] for day in ("2027-04-30", "2027-05-01")] == ["pending", "active"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("exams", "state", "limits"),
    [
        (["S4"], "active", {}),
        (["S9", "S10"], "active", {"OP": "sales supervision"}),
        (["S9"], "pending", {}),
        (["S4", "S9", "S10"], "active", {}),
    ],
)
def test_an_options_principal_needs_series_4_or_both_9_and_10(options, exams, state, limits):
    options.qualified(["OP"], exams, titles=["cco", "officer"])
    status = options.status()
    assert (status["registrations"], status["limits"]) == ({"OP": state}, limits)
    assert (status["may_supervise"], status["may_trade"]) == (state == "active", False)
    assert "no_principal" in options.deficiencies()


def test_another_exchanges_approval_stands_for_the_exam_while_it_lasts(options):
    options.qualified(["GS"], [])
    offer = {"individual_crd": PAT, "exchange": "Example Exchange", "evidence": "See CRD."}
    options.acme.post("outside-approvals/", 400, category="AT", **offer)
    options.rival.post("outside-approvals/", 404, category="GS", **offer)
    path = f"outside-approvals/{options.acme.post('outside-approvals/', 201, category='GS', **offer)['id']}"
    options.go("2027-01-11")
    options.reviewer.post(f"{path}/accept/", reasons="Checked.")
    options.go("2027-03-05")
    options.acme.post(f"{path}/end/", ended_on="2027-03-01")
    days = ("2027-01-10", "2027-01-11", "2027-02-28", "2027-03-01")
    assert [options.states(day)["GS"] for day in days] == ["pending", "active", "active", "lapsed"]


def veteran(options, categories=("GS",), exams=("S7",), status=201, **since):
    filing = options.apply(
        categories=list(categories),
        exams=dict.fromkeys(exams, "1985-01-01"),
        date_of_birth="1960-01-01",
        base_date=since["registered_since"],
        last_registered_on="2026-12-01",
        last_principal_on="2026-12-01",
    )
    options.fingerprint()
    options.reviewer.post("ce-exemptions/", status, individual_crd=PAT, **since)
    options.approve(filing)


@pytest.mark.parametrize(("since", "status", "state"), [("1988-06-30", 201, "active"), ("1988-07-01", 409, "inactive")])
def test_more_than_ten_years_by_july_1998_exempts_from_the_regulatory_element(options, since, status, state):
    veteran(options, status=status, registered_since=since)
    assert options.states() == {"GS": state}
    assert options.status("2060-01-01")["may_trade"] == (state == "active")


@pytest.mark.slow
@pytest.mark.parametrize(("since", "state"), [("1988-06-30", "active"), ("1988-07-01", "inactive")])
def test_a_supervisor_needs_the_ten_years_as_a_supervisor(options, since, state):
    veteran(options, ["OP"], ["S4"], registered_since="1985-01-01", supervising_since=since)
    assert options.states() == {"OP": state}


@pytest.mark.slow
@pytest.mark.parametrize(("amount", "due"), [("4999.99", []), ("5000", ["2029-06-01"])])
def test_discipline_ends_the_exemption(options, amount, due):
    veteran(options, registered_since="1985-01-01")
    options.go("2027-02-01")
    options.sanction("fine", amount=amount)
    options.complete()
    options.go("2029-02-01")
    assert options.due("ce_window") == due


def test_the_firm_element_is_owed_each_year_by_everyone_covered(options):
    options.qualified(["GS"], ["S7"])
    options.qualified(["AT"], ["S7"], crd=PAT + 1)
    assert options.due("firm_element_year") == ["2027-12-31"] and "Firm Element for 2027 is due" in options.told(
        options.acme
    )
    plan = next(each for each in options.acme.list("firm-element-plans/") if each["year"] == 2027)
    path = f"firm-element-plans/{plan['id']}"
    training = {"completed_on": options.today, "program": "Spreads."}
    options.acme.post(f"{path}/record-training/", 409, people=[PAT], **training)
    options.acme.post(f"{path}/adopt/", needs_analysis="Spreads.", plan="A course.")
    assert [each["individual_crd"] for each in options.acme.list("firm-element-records/")] == [PAT]
    options.acme.post(f"{path}/record-training/", 400, people=[PAT + 9], **training)
    options.acme.open(f"/{path}/record-training/").submit(people=f"{PAT}\n", **training)
    assert options.acme.get(f"{path}/")["state"] == "complete"
    options.go("2027-11-01")
    options.qualified(["GS"], ["S7"], crd=PAT + 2)
    options.go("2027-12-31", at="23:59")
    assert options.due("firm_element_year") == ["2027-12-31"] and not options.tasks("firm_element")
    options.go("2028-01-01", at="00:00")
    assert options.due("firm_element_year") == ["2028-12-31"] and len(options.tasks("firm_element")) == 1
    options.acme.post(f"{path}/record-training/", people=[PAT + 2], completed_on="2027-12-31", program="Spreads.")
    assert options.due("firm_element_year", "met") == ["2027-12-31"] and not options.tasks("firm_element")


def floor_pass(options, role, crd=PAT, by=None, status=201):
    made = (by or options.acme).post("floor-passes/", status, individual_crd=crd, role=role)
    return f"floor-passes/{made.get('id')}"


@pytest.mark.slow
def test_a_floor_broker_needs_the_exam_and_a_badge(options):
    options.qualified(["ME"], [])
    path, issue = floor_pass(options, "broker"), {"badge": "B1", "access_card": "C1"}
    assert "Floor Broker exam" in options.reviewer.post(f"{path}/admit/", 409, **issue)["detail"]
    options.exam("FLOOR")
    assert not options.status()["may_trade"]
    options.reviewer.post(f"{path}/admit/", **issue)
    assert options.status()["may_trade"]
    options.qualified(["FE"], [], crd=PAT + 1)
    clerk = floor_pass(options, "clerk", PAT + 1)
    assert errors(options.reviewer.post(f"{clerk}/admit/", 409, badge="B1", access_card="C2")) == {("badge", "in_use")}
    options.reviewer.post(f"{clerk}/admit/", badge="B2", access_card="C2")
    status = options.status(crd=PAT + 1)
    assert (status["registrations"], status["may_trade"], status["base_date"]) == ({"FE": "active"}, False, None)


@pytest.mark.slow
def test_the_firm_is_a_participant_before_anyone_is_on_the_floor(options):
    applicant = options.firm(RIVAL + 1, "Applicant LLC", member_since=None)
    options.qualified(["ME"], [], by=applicant)
    floor_pass(options, "market_maker", by=applicant, status=409)


@pytest.mark.parametrize(("at", "state"), [("09:30:00", "met"), ("09:30:01", "passed")])
def test_a_change_on_the_floor_is_reported_by_half_past_nine_on_the_next_business_day(options, at, state):
    options.qualified(["ME"], [])
    path = floor_pass(options, "market_maker")
    options.reviewer.post(f"{path}/admit/", badge="B1", access_card="C1")
    options.go("2027-03-12")  # a Friday, and the clocks change before Monday
    options.terminate()
    assert [each["due_at"] for each in options.acme.list("deadlines/?rule=floor_status_change&state=open")] == [
        "2027-03-15T09:30:00-04:00"
    ]
    options.go("2027-03-15", at=at)
    assert len(options.tasks("floor_report_missed")) == (state == "passed")
    reported = options.acme.post(
        f"{path}/report-change/", changed_on=options.today, change="Left.", approved_by="A. Principal"
    )
    assert (reported["ended_on"], bool(reported["lateness"])) == ("2027-03-12", state == "passed")
    assert options.due("floor_status_change", state) == ["2027-03-15"]
    assert options.reviewer.post(f"{path}/record-return/", badge=True)["state"] == "outstanding"
    assert options.reviewer.post(f"{path}/record-return/", access_card=True)["state"] == "closed"
    assert options.tasks("floor_report_missed") == []


def test_leaving_the_floor_stops_trading_there(options):
    options.qualified(["ME"], [])
    path = floor_pass(options, "market_maker")
    options.reviewer.post(f"{path}/admit/", badge="B1", access_card="C1")
    options.go("2027-02-02")
    options.acme.post(f"{path}/report-change/", changed_on="2027-02-01", change="Upstairs.", approved_by="A. Principal")
    assert [options.states(day)["ME"] for day in ("2027-01-31", "2027-02-01")] == ["active", "lapsed"]


def test_a_refused_floor_pass_can_be_appealed(options):
    options.qualified(["ME"], [])
    path = floor_pass(options, "market_maker")
    options.reviewer.post(f"{path}/refuse/", grounds="No room.")
    options.reverse(options.acme)
    assert options.acme.get(f"{path}/")["state"] == "requested"


@pytest.mark.slow
def test_jurisdiction_runs_two_years_from_the_termination_itself(options):
    options.qualified(["GS"], ["S7"])
    options.go("2027-03-20")
    options.terminate("2027-03-01")
    assert options.due("jurisdiction") == ["2029-03-01"]


@pytest.mark.parametrize(("day", "days_late", "state"), [("2027-03-03", 0, "met"), ("2027-03-04", 1, "passed")])
def test_a_disqualified_person_has_thirty_days_to_apply_to_continue(options, day, days_late, state):
    options.qualified(["GS"], ["S7"])
    options.go("2027-02-10")
    sanction = options.sanction("disqualification", "2027-02-01")
    assert "apply by Mar 3, 2027" in options.told(options.acme)
    options.user("firm_viewer", ACME).get("continuances/", 403)
    path = f"continuances/{options.acme.list('continuances/')[0]['id']}"
    options.go(day)
    assert len(options.tasks("continuance")) == days_late
    assert options.user("individual", crd=PAT).post(f"{path}/apply/", statement="Please.")["days_late"] == days_late
    assert options.due("disqualification_application", state) == ["2027-03-03"]
    options.cro.post(f"{path}/grant/", reasons="Under supervision.")
    assert not options.status()["may_trade"]
    options.reviewer.post(f"sanctions/{sanction['id']}/relieve/", relief_on=day, relief_order="Release 1")
    assert options.status()["may_trade"]


@pytest.mark.slow
def test_someone_disqualified_before_approval_gets_a_case_on_approval(options):
    filing = options.apply(categories=["GS"])
    options.fingerprint()
    options.sanction("disqualification")
    assert options.acme.list("continuances/") == []
    options.approve(filing)
    assert len(options.acme.list("continuances/")) == 1 and options.due("disqualification_application") == [
        "2027-02-03"
    ]
