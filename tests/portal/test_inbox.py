import re

import icalendar
import pytest

from tests.world import ACME


def subjects(world, user):
    return [each.subject for each in world.mail(user.account.email)]


def test_each_account_has_its_own_unread_notices(world):
    filer = world.user("firm_filer", ACME)
    filer.open("/notices/").submit(to=f"/notices/{filer.list('notices/')[0]['id']}/")
    world.bill()
    world.bill("7.00")
    assert "Notices 2 unread" in filer.open("/").text
    assert "payable by" in filer.open("/notices/?show=unread&q=7.00").follow("$7.00").text
    assert [each["is_read"] for each in filer.list("notices/")][:3] == [True, False, True]
    assert not any(each["is_read"] for each in world.acme.list("notices/"))
    world.rival.open(f"/notices/{filer.list('notices/')[0]['id']}/", 404)


def test_a_daily_digest_holds_routine_notices_until_the_morning_but_never_a_legal_one(world):
    filer = world.user("firm_filer", ACME)
    filer.open("/notices/delivery/").submit(is_daily="daily")
    world.mail()
    world.apply(crd=7000002)
    world.reviewer.post(f"filings/{world.apply()['id']}/deny/", grounds="No.")
    assert [each[:7] for each in subjects(world, filer)] == ["Notice:"]

    world.go("2027-01-05", "06:59")
    assert subjects(world, filer) == []
    world.go("2027-01-05", "07:00")
    (digest,) = world.mail(filer.account.email)
    assert (digest.subject, digest.body.count("\n- ")) == ("Your daily digest: 2 notices", 2)
    world.apply(crd=7000003)
    assert subjects(world, filer) == []
    filer.post("notices/delivery/", is_daily=False)
    assert subjects(world, filer) == ["Your daily digest: 1 notice"]


def test_someone_who_has_left_gets_no_digest(world):
    filer = world.user("firm_filer", ACME)
    filer.post("notices/delivery/", is_daily=True)
    world.apply()
    world.mail()
    world.acme.open(f"/team/{filer.account.pk}/remove/").submit()
    world.go("2027-01-05")
    assert subjects(world, filer) == []


@pytest.mark.parametrize("shows_names", [False, True])
def test_the_calendar_has_the_accounts_own_deadlines_and_names_only_if_asked(world, client, shows_names):
    world.register()
    world.elevate()
    world.register(by=world.rival, crd=7000002)
    world.elevate(by=world.rival, crd=7000002)
    page = world.acme.open("/deadlines/calendar/").submit(**{"shows_names": "on"} if shows_names else {})
    content = client.get(re.search(r"/calendar/[^/]+/deadlines\.ics", page.html)[0]).content
    (event,) = icalendar.Calendar.from_ical(content).events
    assert (event.start.isoformat(), "Pat Example" in event["summary"], b"7000001" in content) == (
        "2027-04-04",
        shows_names,
        shows_names,
    )


def test_a_calendar_link_dies_when_it_is_replaced_or_ended_or_its_owner_leaves(world, client):
    filer = world.user("firm_filer", ACME)
    first, second = (filer.post("calendar/link/")["url"] for _ in range(2))
    assert [client.get(each).status_code for each in (first, second)] == [404, 200]
    filer.request("POST", "calendar/unlink/")
    assert client.get(second).status_code == 404
    third = filer.post("calendar/link/")["url"]
    world.acme.open(f"/team/{filer.account.pk}/remove/").submit()
    assert client.get(third).status_code == 404
