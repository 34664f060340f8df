"""The page on which the CRO lifts one of a firm's suspensions or restrictions."""

import pytest

from tests.world import ACME

FIRM = f"firms/{ACME}/"


def screen(world, cro):
    return cro.open(f"/admin/firms/{world.firms[ACME].membership.pk}/")


@pytest.mark.slow
def test_the_page_asks_which_to_lift_and_leaves_the_others(world, cro):
    cro.post(f"{FIRM}suspend/", grounds="Too little capital.")
    cro.post(f"{FIRM}restrict/", grounds="Errors.", terms="No market orders.")
    restriction = world.last_action()["id"]
    page = screen(world, cro).follow("Lift")
    assert "Too little capital." in page.text and "No market orders." in page.text
    assert page.submit(400, grounds="Mended.").error_beside("action") == "Make a choice."
    assert "Not lifted: suspension of a member" in page.submit(grounds="Mended.", action=restriction).text
    assert [each["state"] for each in cro.list("adverse-actions/")] == ["lifted", "in_force"]

    assert "has ended since" in page.submit(400, grounds="Again.", action=restriction).error_beside("action")
    assert world.standing() == "suspended"
    screen(world, cro).follow("Lift").submit(grounds="Restored.")
    assert world.standing() == "member"


@pytest.mark.slow
def test_another_firms_action_cannot_be_chosen(world, cro):
    cro.post("firms/900002/suspend/", grounds="Insolvent.")
    other = world.last_action()["id"]
    cro.post(f"{FIRM}suspend/", grounds="Too little capital.")
    screen(world, cro).follow("Lift").submit(400, grounds="Restored.", action=other)
    assert {each["state"] for each in cro.list("adverse-actions/")} == {"in_force"}


def test_a_suspension_on_other_grounds_is_offered_and_a_repeat_is_refused(world, cro):
    cro.post(f"{FIRM}suspend/", grounds="Too little capital.")
    cro.post(f"{FIRM}suspend/", 409, grounds="Too little capital.")
    assert "/suspend/" in screen(world, cro).html
