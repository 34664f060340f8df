"""Applications, officers, transfers, insolvency and fines under `options`."""

import pytest
from django_scopes import scopes_disabled

from membership.applications import services as applications
from membership.demo.stage import Trader, fill_application, find_all_met
from tests.world import ACME, PAT, RIVAL, errors

NEW = RIVAL + 1


@pytest.fixture
def case(options):
    """An application that is submitted today and could be approved."""
    options.applicant = options.firm(NEW, "Newcomer LLC", member_since=None)
    with scopes_disabled():
        application = fill_application(options.applicant.actor, Trader("Cy Chief", PAT + 5, "1970-01-01"))
        applications.submit(application, by=options.applicant.actor)
        find_all_met(application, options.reviewer.actor)
    options.approve(options.applicant.list("filings/")[0])
    options.application = f"applications/{application.pk}"
    return f"application-decisions/{options.applicant.list('application-decisions/')[0]['id']}"


@pytest.mark.slow
def test_the_exchange_has_thirty_days_to_decide(options, case):
    assert "will be decided by Feb 3, 2027" in options.told(options.applicant)
    options.go("2027-02-03", at="23:59")
    assert options.due("application_decision") == ["2027-02-03"] and not options.tasks("decision_overdue")
    options.go("2027-02-04", at="00:00")
    assert options.tasks("decision_overdue") and options.reviewer.get(f"firms/{NEW}/")["standing"] == "applicant"
    options.reviewer.post(f"{options.application}/approve/")
    assert options.due("application_decision", "passed") == ["2027-02-03"] and not options.tasks("decision_overdue")


def test_a_hold_stops_the_time_and_any_approval(options, case):
    options.go("2027-01-20")
    options.applicant.post(f"{case}/hold/", 403, ground="capacity", explanation="Ours.")
    options.reviewer.post(f"{case}/hold/", ground="investigation", explanation="FINRA is looking.")
    assert errors(options.reviewer.post(f"{options.application}/approve/", 409)) == {(None, "held")}
    options.go("2027-03-01")
    assert not options.tasks("decision_overdue") and options.due("application_decision") == []
    options.reviewer.post(f"{case}/release/")
    assert options.due("application_decision") == ["2027-03-31"]
    options.reviewer.post(f"{options.application}/deny/", grounds="No.")
    assert options.due("application_decision", "met") == ["2027-03-31"]


def test_conditions_are_tracked_and_a_missed_one_is_a_deficiency(options, case):
    options.reviewer.open(f"/admin/{options.application}/").follow("Decision on").follow("Accept on conditions").submit(
        conditions="More capital.\r\n\r\nA test.", due_on="Mar 1, 2027"
    )
    assert options.reviewer.get(f"firms/{NEW}/")["standing"] == "member" and "2. A test." in options.told(
        options.applicant
    )
    test, capital = (f"conditions/{each['id']}" for each in options.applicant.list("conditions/"))
    options.go("2027-03-01", at="23:59")
    options.applicant.post(f"{test}/report/", evidence="Passed.")
    assert options.deficiencies(NEW) == []
    options.go("2027-03-02", at="00:00", sweep=False)
    assert len(options.deficiencies(NEW)) == 1
    options.reviewer.post(f"{test}/confirm/")
    options.reviewer.post(f"{capital}/extend/", until="2027-04-01", reason="Nearly there.")
    assert options.deficiencies(NEW) == []
    assert [options.due("conditional_acceptance", state) for state in ("met", "open")] == [
        ["2027-03-01"],
        ["2027-04-01"],
    ]


def test_a_reversed_revocation_brings_the_firm_back_on_its_unmet_conditions(options, case):
    options.reviewer.post(f"{case}/accept/", conditions="Open.\nReported.\nLifted.", due_on="2027-03-01")
    lifted, reported, _ = (f"conditions/{each['id']}" for each in options.applicant.list("conditions/"))
    options.applicant.post(f"{reported}/report/", evidence="Done.")
    options.reviewer.post(f"{lifted}/lift/", note="Not needed.")
    options.cro.post(f"firms/{NEW}/revoke/", grounds="No capital.")
    options.reverse(options.applicant)
    assert [each["state"] for each in options.applicant.list("conditions/")] == ["lifted", "reported", "open"]
    assert options.due("conditional_acceptance") == ["2027-03-01"]


def test_a_firm_needs_a_responsible_person_in_the_us_and_a_u4_for_everyone_listed(options):
    def add(position, crd, status=201, **more):
        entry = {"name": "Pat Example", "position": position, "individual_crd": crd, "began_on": options.today}
        return options.acme.post("officers/", status, **entry, **more)

    def lacking():
        return set(options.deficiencies()) - {"no_principal", "cco_not_principal"}

    options.qualified(["AP"], [])
    assert not options.status()["may_trade"]
    assert errors(add("responsible_person", PAT, 400)) == {("address", "required")}
    abroad = add("responsible_person", PAT, address="London")
    add("director", PAT)
    add("principal_shareholder", None, is_company=True)
    assert lacking() == {"no_responsible_person"}
    options.acme.post(f"officers/{abroad['id']}/remove/", ended_on=options.today)
    add("responsible_person", PAT, address="Boston", is_in_us=True)
    assert lacking() == set()
    assert add("executive_officer", PAT + 1)["form_u4"] == "None approved" and lacking() == {"officer_without_u4"}
    options.qualified(["AP"], [], crd=PAT + 1)
    assert lacking() == set()
    options.terminate()
    assert lacking() == {"no_responsible_person", "officer_without_u4"}
    assert {"no_responsible_person"} <= {
        each["code"] for each in options.reviewer.list(f"deficiencies/?firm_crd={ACME}") if each["state"] == "open"
    }


def test_an_applicant_without_a_responsible_person_is_not_approved(options, case):
    listed = next(each for each in options.applicant.list("officers/") if each["position"] == "responsible_person")
    options.applicant.post(f"officers/{listed['id']}/remove/", ended_on=options.today)
    assert errors(options.reviewer.post(f"{options.application}/approve/", 409)) == {(None, "no_responsible_person")}
    options.reviewer.post(f"{case}/accept/", 409, conditions="Find one.")


def test_participation_passes_only_on_a_change_of_control_or_reorganization_to_a_qualified_firm(options, case):
    options.qualified(["GS"], ["S7"])
    notice = {"successor_name": "Newcomer LLC", "description": "Merged."}
    options.acme.post("transfers/", 400, event="sale", successor_crd=NEW, **notice)
    stranger = options.acme.post("transfers/", 201, event="reorganization", successor_crd=123, **notice)
    assert errors(options.reviewer.post(f"transfers/{stranger['id']}/complete/", 409, reasons="Yes.")) == {
        (None, "successor_not_qualified")
    }
    options.acme.post(f"transfers/{stranger['id']}/withdraw/")
    transfer = options.acme.post("transfers/", 201, event="change_of_control", successor_crd=NEW, **notice)
    options.go("2027-01-15")
    options.reviewer.post(f"transfers/{transfer['id']}/complete/", reasons="Qualified.")
    assert [options.reviewer.get(f"firms/{crd}/")["standing"] for crd in (ACME, NEW)] == ["resigned", "member"]
    assert [options.status(day)["may_trade"] for day in ("2027-01-14", "2027-01-15")] == [True, False]


def test_a_firms_own_disqualification_goes_to_the_cro(options):
    case = options.acme.post("continuances/", 201, disqualified_on="2027-01-01", description="An injunction.")
    options.go("2027-01-31")
    options.cro.post(f"continuances/{case['id']}/deny/", 409, grounds="Silence.")
    options.go("2027-02-01")
    options.cro.post(f"continuances/{case['id']}/deny/", grounds="Silence.")
    assert options.tasks("discontinuance")
    options.reverse(options.acme)
    assert options.acme.get(f"continuances/{case['id']}/")["state"] == "granted" and not options.tasks("discontinuance")


def test_insolvency_suspends_by_itself_and_the_sec_is_to_be_told(options):
    options.qualified(["GS"], ["S7"])
    options.go("2027-02-01")
    options.acme.post("statements/report-inability/", 201, text="We are insolvent.")
    assert [options.status(day)["may_trade"] for day in ("2027-01-31", "2027-02-01")] == [True, False]
    assert "is suspended" in options.told(options.rival) and options.tasks("tell_sec")[0]["is_urgent"]
    options.reviewer.post("insolvencies/", 409, firm_crd=ACME, description="Again.")
    options.reviewer.post(
        f"insolvencies/{options.acme.list('insolvencies/')[0]['id']}/tell-sec/",
        told_on=options.today,
        reference="By letter",
    )
    assert not options.tasks("tell_sec")


def test_under_the_default_book_insolvency_waits_for_the_cro(edga):
    edga.acme.post("statements/report-inability/", 201, text="We are insolvent.")
    assert edga.reviewer.get(f"firms/{ACME}/")["standing"] == "member"


@pytest.mark.slow
def test_jurisdiction_over_a_firm_runs_from_the_day_its_resignation_takes_effect(options):
    options.acme.post(f"firms/{ACME}/resign/", letter="We resign.")
    options.go("2027-02-10")
    assert options.due("jurisdiction") == ["2029-02-03"]


def amend_bd(options, days_ago):
    return options.acme.post("bd-amendments/", 201, counted_from=options.later(-days_ago), change="A new owner.")


def ladder(options):
    return [(each["occurrence"], each["amount"]) for each in options.acme.list("fines/?state=pending")][::-1]


def test_form_bd_is_amended_within_thirty_days(options):
    assert [amend_bd(options, days)["days_late"] for days in (30, 31)] == [0, 1]
    assert ladder(options) == [(1, "500.00")] and options.acme.list("invoices/") == []
    awaited = options.reviewer.post(
        "bd-amendments/expect/", 201, firm_crd=ACME, counted_from=options.today, change="Moved."
    )
    assert options.due("bd_amendment") == ["2027-02-03"]
    options.go("2027-02-04")
    assert options.tasks("report_overdue")
    assert options.acme.post(f"bd-amendments/{awaited['id']}/file/", change="Moved.")["days_late"] == 1


def test_late_amendments_of_all_three_forms_climb_one_ladder(options):
    options.qualified(["GS"], ["S7"])
    options.go("2027-06-01")
    options.amend(last_name="Sample", learned_on="2027-04-01")
    assert options.terminate("2027-04-15")["days_late"]  # not an amendment
    options.file("U5", "amendment", reason="other", explanation="Why.", learned_on="2027-04-20")
    amend_bd(options, 40)
    amend_bd(options, 40)
    assert ladder(options) == [(1, "500.00"), (2, "1000.00"), (3, "2000.00"), (4, None)]
    fourth, third, second, first = (f"fines/{each['id']}" for each in options.acme.list("fines/"))
    options.acme.post(f"{first}/confirm/", 403)
    options.reviewer.post(f"{first}/confirm/", 409, amount="5")
    options.reviewer.post(f"{first}/confirm/")
    assert errors(options.reviewer.post(f"{fourth}/confirm/", 400)) == {("amount", "required")}
    options.reviewer.post(f"{fourth}/confirm/", amount="3,500", reasons="A pattern.")
    assert [each["amount"] for each in options.acme.list("invoices/")] == ["3500.00", "500.00"]
    options.reviewer.post(f"{first}/dismiss/", reasons="Our mistake.")
    assert ladder(options) == [(1, "500.00"), (2, "1000.00")]
    assert options.acme.list("invoices/")[1]["state"] == "void"
    options.rival.get(f"{second}/", 404)
    options.rival.post(f"{third}/dismiss/", 403, reasons="No.")


@pytest.mark.parametrize(("day", "rung"), [("2028-01-04", (2, "1000.00")), ("2028-01-05", (1, "500.00"))])
def test_the_ladder_looks_back_twelve_months(options, day, rung):
    amend_bd(options, 31)
    options.go(day)
    amend_bd(options, 31)
    assert ladder(options)[-1] == rung
