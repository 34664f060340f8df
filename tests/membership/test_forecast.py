from datetime import date, timedelta

import pytest
from django_scopes import scopes_disabled

from appeals.actions.models import AdverseAction
from membership.standing.models import Membership
from registration.people.models import Registration
from tests.lists import exported
from tests.membership.applicant import CHIEF
from tests.world import ACME, RIVAL, errors

THIRD = 900004


def as_the_sweep_has_left_it():
    """From the states that transitions wrote, which the forecast never reads."""
    with scopes_disabled():
        members = Membership.objects.filter(state="member").values("firm")
        barred = set(
            AdverseAction.objects.filter(kind="access_bar", state__in=["in_force", "final"]).values_list(
                "person__crd", flat=True
            )
        )
        held = Registration.objects.filter(firm__in=members, state__in=["active", "acting"]).values_list(
            "person__crd", "category"
        )
        return {
            (crd, "trade" if code == "AT" else "supervise") for crd, code in held if code != "AT" or crd not in barred
        }


def stay_last_action(world, last_day):
    world.reviewer.post(
        f"adverse-actions/{world.last_action()['id']}/record-stay/",
        order="Order",
        starts_on=world.today,
        last_day=last_day,
    )


@pytest.mark.slow
def test_the_forecast_is_what_the_sweep_later_does(world, cro):
    third = world.firm(THIRD, "Third Example LLC")
    world.register(crd=1)
    world.elevate(crd=1)
    world.register(crd=2, base_date="2025-03-01", **CHIEF)
    world.register(crd=3)
    world.terminate("2027-06-30", crd=3)
    world.register(crd=4)
    cro.post(f"firms/{ACME}/people/4/limit-access/", grounds="Spoofing.")
    stay_last_action(world, "2027-02-14")
    world.register(crd=5)
    world.register(crd=6, by=world.rival, **CHIEF)
    world.register(crd=7, by=world.rival)
    world.elevate(crd=7, by=world.rival)
    world.rival.post(f"firms/{RIVAL}/resign/", letter="We resign.")
    world.register(crd=8, by=third)
    cro.post(f"firms/{THIRD}/suspend/", grounds="Capital.")
    stay_last_action(world, "2027-09-30")
    world.register(crd=9, base_date="2025-09-06")
    world.register(crd=10, base_date="2025-09-07")

    lines, address = [], "forecast/?limit=2"
    while address:
        page = world.reviewer.get(address)
        lines, address = lines + page["results"], page["next"] and page["next"].partition("/v1/")[2]
    foreseen = {(each["on"], each["individual_crd"], authority) for each in lines for authority in each["loses"]}

    happened, before = set(), as_the_sweep_has_left_it()
    for day in (date(2027, 1, 4) + timedelta(days=n) for n in range(1, 367)):
        world.go(day.isoformat())
        before, lost = (now := as_the_sweep_has_left_it()), before - now
        happened |= {(day.isoformat(), *each) for each in lost}
    assert foreseen == happened
    assert {crd for _, crd, _ in foreseen} == {1, 2, 3, 4, 6, 7, 8, 9}
    assert all(each["why"] and each["citation"] for each in lines)


def test_a_firm_sees_its_own_as_a_chart_a_list_and_a_file_and_acting_takes_a_loss_away(world):
    world.register()
    world.elevate()
    world.register(crd=7000002, by=world.rival, last_name="Other")
    world.terminate("2027-02-01", crd=7000002, by=world.rival)
    page = world.acme.open("/forecast/")
    assert "Apr 1 May 0" in page.text and "Pat Example 7000001 Apr 5, 2027 Supervise" in page.text
    assert "The registration will lapse unless they pass Series 24 by Apr 4, 2027." in page.text
    assert page.follow("Report a pass").path == f"/people/{world.association().pk}/exams/report/"
    assert "The registration will end." in world.rival.open("/forecast/").text
    assert [row["Firm"] for row in exported(world.reviewer, f"/forecast/?firm_crd={RIVAL}")] == ["Rival Example LP"]
    assert "Other" not in page.text and "Pat Example" in page.follow("Apr").text
    assert b"2027-04-05" in world.acme.browser.get("/forecast/export/").getvalue()
    assert world.acme.list(f"forecast/?firm_crd={RIVAL}") == world.acme.list("forecast/?until=2027-04-04") == []
    assert errors(world.acme.get("forecast/?until=2028-01-06", 400)) == {("until", "invalid")}

    world.exam("S24")
    assert world.acme.list("forecast/") == []
