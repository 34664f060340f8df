"""Cases in which two rules meet. The search in tests/authority looks for more."""

import pytest

from tests.appeals.case import Case
from tests.world import ACME, PAT, RIVAL, pdf

AT_ACME, AT_RIVAL = (f"firms/{firm}/people/{PAT}/" for firm in (ACME, RIVAL))


def may_trade(world, on=None, firm=ACME):
    return world.status(on, firm)["may_trade"]


@pytest.mark.slow
def test_a_u4_approved_after_a_revocation_on_the_same_day_needs_a_new_exam(world, cro):
    world.register()
    world.go("2027-01-20")
    transfer = world.apply(by=world.rival, exams={})
    world.go("2027-02-03", "09:00")
    cro.post(f"{AT_ACME}revoke/", grounds="Fraud.")
    world.approve(transfer)
    assert world.states("2027-02-04", firm=RIVAL) == {"AT": "pending"}
    world.go("2027-02-10")
    world.exam("S7")
    assert [may_trade(world, day, RIVAL) for day in ("2027-02-09", "2027-02-10")] == [False, True]


@pytest.mark.slow
def test_withdrawing_and_refiling_does_not_overrule_a_denied_elevation(world):
    world.register()
    world.go("2027-02-03")
    world.exam("S24")
    world.reviewer.post(f"filings/{world.elevate()['id']}/deny/", grounds="Unfit.")
    world.elevate()
    world.file("U5", "partial", terminated_on=world.today, categories=["PRINCIPAL"])
    world.go("2027-02-04")
    again = world.elevate()
    assert (world.states()["PRINCIPAL"], world.status()["may_supervise"]) == ("pending", False)
    world.approve(again)
    assert world.status()["may_supervise"]


def test_a_base_date_from_staff_outlasts_a_corrected_exam_date(world):
    world.register(exams={})
    world.go("2027-02-10")
    result = world.exam("S7")
    world.reviewer.post(f"{AT_ACME}correct-base-date/", base_date="2025-06-02", reason="As CRD shows.")
    world.reviewer.post(
        f"exam-results/{result['id']}/correct/", exam="S7", passed=True, taken_on="2027-02-08", reason="A slip."
    )
    later = world.status("2027-10-15")
    assert (later["base_date"], later["registrations"]) == ("2025-06-02", {"AT": "inactive"})


@pytest.mark.slow
def test_a_base_date_for_a_new_cycle_leaves_the_old_cycle_alone(world):
    world.register()
    world.go("2029-06-01")
    world.terminate()
    world.go("2032-06-01")
    history = {"exams": {"S7": "2031-08-15"}, "base_date": "2031-09-02", "last_registered_on": "2032-05-28"}
    world.register(by=world.rival, **history)
    world.reviewer.post(f"{AT_RIVAL}correct-base-date/", base_date="2031-09-02", reason="Requalified elsewhere.")
    assert world.status(firm=RIVAL)["base_date"] == "2031-09-02"
    then = world.status("2029-05-20")
    assert (then["base_date"], then["registrations"]) == ("2027-01-04", {"AT": "inactive"})


def test_a_stay_does_not_prevent_a_suspension_on_new_grounds(world, cro):
    world.register()
    first = Case.of_a_suspension(world)
    world.reviewer.post(f"{first.action_api}record-stay/", order="Release 34-1", starts_on=world.today)
    world.go("2027-03-01")
    assert may_trade(world)
    cro.post(f"firms/{ACME}/suspend/", grounds="Insolvent.")
    assert not may_trade(world)


def test_a_former_employer_does_not_read_later_terms(world, cro):
    world.register()
    world.go("2027-02-01")
    world.terminate()
    world.register(by=world.rival)
    world.go("2028-06-01")
    cro.post(f"{AT_RIVAL}limit-access/", grounds="An inquiry.", terms="No orders in XYZ.")
    assert "XYZ" in str(world.rival.get(AT_RIVAL)["conditions"])
    for path in (AT_ACME, "roster/?show=all", "adverse-actions/", "changes/?limit=1000"):
        assert "XYZ" not in str(world.acme.get(path))


@pytest.mark.slow
@pytest.mark.parametrize("winner", ["acme", "rival"])
def test_either_firm_can_appeal_a_disqualification_and_both_gain_by_the_win(world, winner):
    world.register()
    world.register(by=world.rival)
    world.go("2027-02-01")
    world.sanction("disqualification")
    appellant = getattr(world, winner)
    (served,) = appellant.list("adverse-actions/")
    case = Case(world, appellant)
    case.action_id = served["id"]
    assert not (may_trade(world) or may_trade(world, firm=RIVAL))
    case.win()
    assert may_trade(world) and may_trade(world, firm=RIVAL)


@pytest.mark.slow
def test_a_u5_ends_a_sponsored_placement(world, cro):
    world.register()
    named = {"participant": "Fund LP", "contact_email": "fund@example.com", "signer_name": "Al", "signer_title": "CEO"}
    made = world.acme.upload("sponsorships/", **named, user_agreement=pdf(), customer_agreement=pdf())
    sponsorship = f"sponsorships/{made['id']}/"
    world.reviewer.post(f"{sponsorship}approve/")
    world.acme.post(f"{sponsorship}add-trader/", individual_crd=PAT)
    world.go("2027-03-01")
    world.terminate()
    cro.post(f"{sponsorship}limit-access/", grounds="Runaway orders.")
    world.go("2027-06-01")
    world.register()
    assert (may_trade(world), world.status()["participant"]) == (True, "")
    assert "Fund LP" in world.status("2027-02-01")["participant"]


@pytest.mark.slow
def test_a_future_day_counts_a_reversal_that_is_not_final_yet(world, cro):
    world.register()
    world.go("2027-02-01")
    cro.post(f"{AT_ACME}revoke/", grounds="Fraud.")
    case = Case(world).file().decide("reverse")
    final_on = case.appeal["final_on"]
    foretold = world.status(final_on)
    assert foretold["may_trade"] and not may_trade(world)
    assert world.today <= world.status()["valid_through"] < final_on
    case.wait_until_final()
    assert world.status() == foretold


def test_a_u5_starts_jurisdiction_although_the_registration_had_ended(world):
    world.register()
    world.go("2031-06-02")
    assert world.states() == {"AT": "terminated"}
    world.terminate()
    assert world.due("jurisdiction") == ["2032-06-02"]


@pytest.mark.slow
def test_a_spare_application_does_not_keep_a_trader_from_acting_as_principal(world):
    world.register()
    world.go("2031-06-02")
    world.apply(exams={})
    world.complete("2029-03-01")
    world.elevate()
    assert world.states() == {"AT": "active", "PRINCIPAL": "acting"}


def test_a_firm_cannot_take_a_disclosure_out_of_review(world):
    world.register()
    ending = world.terminate("2027-01-25")
    disclosed = {"disclosures": ["7B"], "disclosure_details": "An internal review.", "learned_on": world.today}
    amendment = world.file("U5", "amendment", **disclosed)
    world.acme.post(f"filings/{amendment['id']}/set-aside/", 403, reason="Second thoughts.")
    world.acme.post(f"filings/{ending['id']}/set-aside/", 409, reason="Second thoughts.")
    assert world.reviewer.get(f"filings/{amendment['id']}/")["state"] == "submitted"


@pytest.mark.parametrize(("options", "could_trade"), [({}, False), ({"from_today": True}, True)])
def test_rescinding_an_approval_takes_back_its_verifications(world, options, could_trade):
    filing = world.register()
    world.go("2027-02-01")
    world.reviewer.post(f"filings/{filing['id']}/reopen/", reason="Approved by mistake.", **options)
    assert (may_trade(world, "2027-01-31"), may_trade(world)) == (could_trade, False)
    assert [each["state"] for each in world.reviewer.list("exam-results/")] == ["reported"]
    assert len(world.tasks("past_authority")) == (not could_trade)
    world.approve(filing)
    assert may_trade(world)


def test_after_a_disqualification_is_reversed_the_ce_limit_counts_from_the_window_that_was_missed(world):
    world.register()
    world.go("2029-03-01")
    world.sanction("disqualification")
    case = Case(world).file()
    world.go("2030-06-03")
    case.decide("reverse").wait_until_final()
    assert [world.states(day)["AT"] for day in ("2030-06-03", world.today)] == ["suspended", "inactive"]
    assert [world.states(day)["AT"] for day in ("2031-05-04", "2031-05-05")] == ["inactive", "terminated"]
