import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.batches import faults, send
from tests.world import ACME, BORN, PAT, PDF, RIVAL, errors


def lacks(world, category="AT", **who):
    return [lack["code"] for lack in world.status(**who)["deficiencies"].get(category, [])]


@pytest.mark.slow
@pytest.mark.parametrize(("received", "lacking"), [("2029-01-31", []), ("2029-02-01", ["requalification"])])
def test_an_application_received_two_years_after_termination_needs_a_new_pass(world, received, lacking):
    world.register()
    world.go("2027-02-01")
    world.terminate()
    world.go(received)
    filing = world.apply(by=world.rival, exams=None)
    world.go("2029-02-15")  # the day of receipt is what counts
    world.approve(filing)
    assert lacks(world, firm=RIVAL) == lacking
    world.exam("S7")
    assert lacks(world, firm=RIVAL) == []


@pytest.mark.parametrize(("last", "lacking"), [("2025-01-05", []), ("2025-01-04", ["requalification"])])
def test_it_is_counted_from_a_registration_elsewhere_too(world, last, lacking):
    world.register(exams={"S7": "2010-05-05"}, last_registered_on=last)
    assert lacks(world) == lacking


@pytest.mark.parametrize(("passed", "lacking"), [("2025-01-04", []), ("2025-01-03", ["stale_pass"])])
def test_a_pass_over_two_years_old_needs_a_registration_to_be_shown(world, passed, lacking):
    world.register(exams={"S7": passed})
    assert lacks(world) == lacking
    world.go("2027-01-10")
    world.approve(world.amend(last_registered_on="2026-06-30"))
    assert [world.states(day)["AT"] for day in ("2027-01-09", "2027-01-10")] == [
        "pending" if lacking else "active",
        "active",
    ]


def test_principal_is_counted_separately(world):
    old = {"S7": "2010-05-05", "S24": "2012-05-05"}
    world.register(
        categories=["AT", "PRINCIPAL"], exams=old, last_registered_on="2026-12-01", last_principal_on="2024-01-01"
    )
    assert (lacks(world), lacks(world, "PRINCIPAL")) == ([], ["requalification"])


def test_a_registration_held_at_another_firm_keeps_an_old_pass_good(world):
    world.register()
    world.go("2029-02-01")
    world.register(by=world.rival, exams=None)
    assert world.states(firm=RIVAL) == {"AT": "active"}


@pytest.mark.slow
def test_after_a_revocation_a_new_exam_is_always_needed(world):
    world.register()
    world.go("2027-02-01")
    address = f"firms/{ACME}/people/{PAT}/revoke/"
    world.reviewer.post(address, 403, grounds="Unfit.")
    assert world.user("cro").post(address, grounds="Unfit.")["registrations"] == {"AT": "revoked"}
    assert (world.due("appeal_filing"), world.status("2027-01-31")["may_trade"]) == (["2027-02-23"], True)
    world.go("2027-02-02")
    world.register(by=world.rival, last_registered_on="2027-02-01")
    assert lacks(world, firm=RIVAL) == ["requalification"]
    world.exam("S7")
    assert world.status(firm=RIVAL)["may_trade"]


def test_results_that_cannot_be_are_refused(world):
    world.apply()
    assert errors(world.exam("S7", "2027-01-05", status=400)) == {("taken_on", "future_date")}
    assert errors(world.exam("S7", "1979-01-05", status=400)) == {("taken_on", "impossible_date")}
    assert errors(world.exam("S99", status=400)) == {("exam", "invalid")}
    assert errors(world.exam("S7", crd=5, status=404)) == {("individual_crd", "unknown_person")}
    assert world.exam("S7", by=world.rival, status=404) == world.exam("S7", by=world.rival, crd=5, status=404)
    world.exam("S24")
    assert errors(world.exam("S24", passed=False, status=409)) == {("passed", "contradiction")}


def test_a_rejected_report_never_counts_and_the_firm_is_told_why(world):
    world.register(exams=None)
    report = world.exam("S7", by=world.acme)
    assert world.exam("S7", by=world.acme)["id"] == report["id"]
    world.mail()
    world.reviewer.open("/admin/").follow("Exam results to verify").follow("Series 7 passed").follow("Reject").submit(
        reason="Not in CRD."
    )
    assert "Not in CRD." in world.mail(world.acme.account.email)[0].body
    world.reviewer.post(f"exam-results/{report['id']}/verify/", 409)
    assert world.states() == {"AT": "pending"}


@pytest.mark.slow
def test_a_wrong_result_is_corrected_by_a_new_entry_with_a_reason(world):
    world.register(exams=None)
    world.go("2027-02-01")
    wrong = world.exam("S7", "2027-01-10")
    page = world.reviewer.open(f"/admin/exam-results/{wrong['id']}/correct/")
    assert page.submit(400, exam="S7", passed="pass", taken_on="1/20/2027").error_beside("reason")
    page.submit(exam="S7", passed="pass", taken_on="1/20/2027", reason="The day was mistyped.")
    assert [(each["taken_on"], each["state"]) for each in world.acme.list("exam-results/")] == [
        ("2027-01-20", "verified"),
        ("2027-01-10", "set_aside"),
    ]
    assert [world.states(day)["AT"] for day in ("2027-01-19", "2027-01-20")] == ["pending", "active"]
    assert "The day was mistyped." in [each["note"] for each in world.events()]


def test_setting_a_pass_aside_covers_every_firms_report_of_it(world):
    world.register()
    world.register(by=world.rival)
    world.reviewer.post(f"exam-results/{world.acme.list('exam-results/')[0]['id']}/set-aside/", reason="Annulled.")
    assert world.states() == world.states(firm=RIVAL) == {"AT": "pending"}


BATCHES = "exam-result-batches/"


def table(*lines):
    return "\r\n".join(["CRD;Exam;Result;Date", *lines]).encode("utf-16")


def test_a_staff_file_verifies_reports_and_records_the_rest_or_nothing_with_every_row_named(world):
    for crd in (PAT, PAT + 1):
        world.register(crd=crd, exams=None)
    report = world.exam("S7", "2027-01-02", by=world.acme)
    good = [f"{PAT};Series 7;Pass;1/2/2027", f"{PAT + 1};S7;pass;1/3/2027"]
    assert world.reviewer.open("/admin/exam-results/").follow("Load from a file").path == "/batches/new/exam-results/"
    refused = send(world.reviewer, table(*good, "5;S7;pass;1/3/2027", f"{PAT};S7;maybe;1/3/2027"), BATCHES)
    assert sorted(each[:2] for each in faults(refused)) == [(4, "individual_crd"), (5, "passed")]
    assert world.states() == {"AT": "pending"}
    assert send(world.reviewer, table(*good), BATCHES)["accepted"] == 2
    assert world.states() == world.states(crd=PAT + 1) == {"AT": "active"}
    assert world.acme.get(f"exam-results/{report['id']}/")["state"] == "verified"
    send(world.reviewer, table(*good), BATCHES)
    assert len(world.reviewer.list("exam-results/")) == 2


@pytest.mark.slow
def test_a_firms_file_awaits_verification_which_can_be_done_in_bulk(world):
    world.register(exams=None)
    send(world.acme, table(f"{PAT};S7;fail;2026-11-01", f"{PAT};S7;pass;2027-01-02"), BATCHES)
    ids = [each["id"] for each in world.reviewer.list("exam-results/?state=reported")]
    assert world.states() == {"AT": "pending"}
    assert "2 reports verified" in world.reviewer.open("/admin/exam-results/verify-several/").submit(chosen=ids).text
    assert world.states() == {"AT": "active"}


def ask_waiver(world, status=201, **changes):
    request = {"exam": "S7", "grounds": ["experience"], "cause": "Thirty years of it.", "evidence": "References."}
    return world.acme.post("exam-waivers/", status, firm_crd=ACME, individual_crd=PAT, **request | changes)


def test_a_waiver_needs_good_cause_and_counts_as_a_pass_from_its_grant(world):
    world.register(exams=None)
    assert ask_waiver(world, 409, grounds=["age", "infirmity"])["citation"] == "Rule 2.5.02"
    assert errors(ask_waiver(world, 400, exam="S24")) == {("exam", "not_needed")}
    waiver = f"exam-waivers/{ask_waiver(world)['id']}/"
    ask_waiver(world, 409)
    world.go("2027-01-12")
    world.reviewer.post(f"{waiver}grant/", 400, reasons="Exceptional.")
    world.reviewer.post(f"{waiver}grant/", reasons="Exceptional.", evidence_accepted="The references.")
    assert [world.states(day)["AT"] for day in ("2027-01-11", "2027-01-12")] == ["pending", "active"]
    assert world.user("firm_viewer", ACME).get(waiver)["cause"] == ""
    world.reviewer.post(f"{waiver}set-aside/", reasons="Granted to the wrong person.")
    assert world.states() == {"AT": "pending"}


def test_a_waiver_is_asked_for_and_refused_on_the_pages(world):
    world.register(exams=None)
    form = world.acme.open(f"/people/{world.association().pk}/").follow("Request a waiver")
    form.submit(
        exam="S7", grounds=["other"], cause="Why.", evidence="This.", file=SimpleUploadedFile("letter.pdf", PDF)
    )
    case = world.reviewer.open("/admin/").follow("Exam waivers to decide").follow("Waiver of Series 7")
    assert "letter.pdf" in case.text
    world.mail()
    case.follow("Refuse").submit(reasons="Not exceptional.")
    assert "Not exceptional." in world.mail(f"person{PAT}@example.com")[0].body
    assert world.states() == {"AT": "pending"}


def test_an_exempt_person_is_recorded_with_the_reason_and_cannot_trade(world):
    person = {
        "individual_crd": PAT,
        "first_name": "Pat",
        "last_name": "Example",
        "date_of_birth": BORN,
        "reason": "clerical",
    }
    exemption = world.acme.post("exemptions/", 201, **person)
    status = world.status()
    assert (status["may_trade"], status["reasons"][0]["code"], status["reasons"][0]["citation"]) == (
        False,
        "exempt",
        "Rule 2.3(f)(1)",
    )
    assert errors(world.apply(status=409)) == {("individual_crd", "exempt")}
    world.acme.post("exemptions/", 409, **person)
    world.acme.post(f"exemptions/{exemption['id']}/end/")
    world.register()
    assert errors(world.acme.post("exemptions/", 409, **person)) == {("individual_crd", "registered")}
    page = world.acme.open("/people/exempt/").submit(
        first_name="No", last_name="Number", date_of_birth="1/2/1990", reason="foreign"
    )
    assert "Exempt from registration" in page.text


@pytest.mark.slow
def test_staff_correct_a_birth_date(world):
    world.register()
    world.reviewer.open(f"/admin/people/{world.association().pk}/birth-date/").submit(
        date_of_birth="6/16/1980", reason="From the passport."
    )
    world.amend(status=400, email="new@example.com")
    world.amend(date_of_birth="1980-06-16", email="new@example.com")
    assert "1980" not in str(world.events())
