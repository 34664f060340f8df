from tests.world import errors


def passes(world):
    """Those that count or await verification."""
    results = world.reviewer.list("exam-results/")
    return sorted((each["taken_on"], each["state"]) for each in results if each["state"] != "set_aside")


def test_an_amended_date_takes_the_place_of_a_verified_pass_once_approved(world):
    world.register()
    amendment = world.amend(exams={"S7": "2026-11-01"})
    assert passes(world) == [("2026-11-01", "reported"), ("2026-12-01", "verified")]
    world.approve(amendment)
    assert (passes(world), world.states()) == ([("2026-11-01", "verified")], {"AT": "active"})
    world.reviewer.post(f"filings/{amendment['id']}/reopen/", reason="In error.")
    assert passes(world) == [("2026-11-01", "reported"), ("2026-12-01", "verified")]


def test_a_pass_that_was_never_verified_is_corrected_at_once(world):
    initial = world.apply()
    amendment = world.amend(exams={"S7": "2001-12-01"})
    assert passes(world) == [("2001-12-01", "reported")]
    world.approve(initial)
    world.approve(amendment)
    assert world.states() == {"AT": "pending"}


def test_a_second_correction_replaces_the_first_and_going_back_leaves_the_record_as_it_was(world):
    world.register()
    world.amend(exams={"S7": "2026-11-01"})
    world.amend(exams={"S7": "2026-10-01"})
    assert passes(world) == [("2026-10-01", "reported"), ("2026-12-01", "verified")]
    world.amend(exams={"S7": "2026-12-01"})
    assert passes(world) == [("2026-12-01", "verified")]


def test_a_pass_since_the_filing_is_a_retake(world):
    world.register(exams={"S7": "2001-05-01"})
    world.go("2027-02-01")
    world.approve(world.amend(exams={"S7": "2027-01-20"}))
    assert passes(world) == [("2001-05-01", "verified"), ("2027-01-20", "verified")]


def test_a_firm_corrects_only_its_own_report(world):
    world.register()
    world.register(by=world.rival)
    wrong = world.exam("S24", "2026-12-12", by=world.acme)
    world.reviewer.post(f"exam-results/{wrong['id']}/verify/")
    address = f"exam-results/{wrong['id']}/correct-date/"
    world.rival.post(address, 404, taken_on="2026-12-21")
    assert errors(world.acme.post(address, 400, taken_on="2026-12-12")) == {("taken_on", "no_change")}
    world.acme.open(f"/exam-results/{wrong['id']}/correct/").submit(taken_on="12/21/2026")
    world.reviewer.post(f"exam-results/{world.reviewer.list('exam-results/')[0]['id']}/verify/")
    world.approve(world.amend(exams={"S7": "2026-11-01"}))
    assert [day for day, _ in passes(world)] == ["2026-11-01", "2026-12-01", "2026-12-21"]


def test_a_pass_on_a_denied_u4_can_be_reported_again(world):
    world.reviewer.post(f"filings/{world.apply()['id']}/deny/", grounds="No.")
    world.register(exams=None)
    world.exam("S7", "2026-12-01", by=world.acme)
    assert "Series 7 passed" in world.reviewer.open("/admin/exam-results/?show=waiting").text
