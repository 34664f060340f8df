"""Which filings wait for staff, and which are clean."""

import pytest

from tests.appeals.case import VOTE
from tests.world import ACME, PAT, errors


def is_in_queue(world, filing):
    """On the staff's list, on the desk and among those offered for bulk approval, which must agree."""
    on_desk = [each["subject_id"] for each in world.reviewer.list("desk/cases/") if each["subject_type"] == "filing"]
    (answer,) = {
        filing["id"] in on_desk,
        f"/admin/filings/{filing['id']}/" in world.reviewer.open("/admin/filings/?show=queue").html,
        f'value="{filing["id"]}"' in world.reviewer.open("/admin/filings/approve-clean/").html,
    }
    return answer


def approve_clean(world, filing, status):
    return world.reviewer.post("filings/approve-clean/", status, ids=[filing["id"]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("route", "more", "status"),
    [("revoke", {}, 409), ("limit-access", {}, 409), ("direct", {"is_withdrawal": True}, 409), ("direct", {}, 200)],
)
def test_a_revocation_a_bar_or_a_directed_withdrawal_at_any_firm_needs_a_look(world, cro, route, more, status):
    world.register()
    cro.post(f"firms/{ACME}/people/{PAT}/{route}/", grounds="Fraud.", **more)
    action = world.last_action()
    if route == "limit-access":
        cro.post(f"adverse-actions/{action['id']}/lift/", grounds="Explained.")
    filing = world.apply(by=world.rival)
    assert (action["title"] in world.reviewer.open(f"/admin/filings/{filing['id']}/").text) == (status == 409)
    approve_clean(world, filing, status)


def test_a_rescinded_approval_is_not_given_again_in_bulk(world):
    filing = world.register()
    world.reviewer.post(f"filings/{filing['id']}/reopen/", reason="A slip.")
    assert errors(approve_clean(world, filing, 409)) == {(None, "not_clean")}
    assert "was rescinded" in world.reviewer.open(f"/admin/filings/{filing['id']}/").text
    assert world.approve(filing)["state"] == "approved"


@pytest.mark.slow
def test_a_denied_firms_u4s_leave_the_queue_until_it_wins(world, applicant):
    applicant.fill().submit()
    assert is_in_queue(world, applicant.u4)
    applicant.staff("deny", grounds="No.")
    assert not is_in_queue(world, applicant.u4)
    approve_clean(world, applicant.u4, 409)
    world.reviewer.post("approval-batches/", 409)
    assert "Pat Example" in world.reviewer.open("/admin/filings/?show=on_hold").text
    assert "on hold until it submits another" in applicant.user.open(f"/filings/{applicant.u4['id']}/").text

    refiled = applicant.user.post("applications/")
    world.user("board").post(f"adverse-actions/{world.last_action()['id']}/reverse/", reasons="Yes.", vote=VOTE)
    assert applicant.user.get(f"applications/{refiled['id']}/")["state"] == "withdrawn"
    assert is_in_queue(world, applicant.u4)


def test_a_firm_that_withdrew_is_back_in_the_queue_when_it_submits_again(world, applicant):
    applicant.fill().submit()
    applicant.user.post(f"{applicant.api}withdraw/")
    applicant.api = f"applications/{applicant.user.post('applications/')['id']}/"
    assert not is_in_queue(world, applicant.u4)
    applicant.save("undertakings")
    applicant.submit()
    assert is_in_queue(world, applicant.u4)
