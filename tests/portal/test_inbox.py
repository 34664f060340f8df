import re

import icalendar
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django_scopes import scopes_disabled

from portal.notices import digests, outbox
from tests.world import ACME, RIVAL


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


@pytest.mark.slow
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


def remind(world, counts):
    with scopes_disabled():
        outbox.send(
            outbox.Letter(f"For {crd}, number {number}", ["A reminder."], world.firms[crd].pk, routine=True)
            for crd, count in counts.items()
            for number in range(count)
        )


@pytest.mark.parametrize("firms_at_once", [2, 100])
def test_firms_that_are_mailed_together_each_get_only_their_own(world, monkeypatch, firms_at_once):
    monkeypatch.setattr(digests, "FIRMS_AT_ONCE", firms_at_once)
    monkeypatch.setattr(digests, "MOST_LISTED", 6)
    third, daily = world.firm(900003, "Third Example Inc"), world.user("firm_filer", RIVAL)
    daily.post("notices/delivery/", is_daily=True)
    world.mail()
    remind(world, {ACME: 6, RIVAL: 2, 900003: 8})
    sent = world.mail()
    world.go("2027-01-05", "07:00")
    sent += world.mail()

    def told(user):
        texts = [f"{each.subject} {each.body}" for each in sent if each.to == [user.account.email]]
        return [re.findall(r"(?<=For )\d+|and \d+ more", text) for text in texts]

    assert told(world.acme) == [["900001"] * 6]
    assert told(world.rival) == [["900002"], ["900002"]]
    assert told(daily) == [["900002"] * 2]
    assert told(third) == [["900003"] * 6 + ["and 2 more"]]


@pytest.mark.slow
def test_mailing_more_firms_takes_no_more_queries(world):
    for crd in range(900003, 900007):
        world.firm(crd, f"Example {crd} LLC")
    world.mail()

    def queries(counts):
        remind(world, counts)
        with CaptureQueriesContext(connection) as captured:
            digests.mail_waiting()
        return len(captured)

    assert queries({ACME: 1, RIVAL: 6}) == queries({crd: 1 if crd % 2 else 6 for crd in world.firms})


def test_someone_who_has_left_gets_no_digest(world):
    filer = world.user("firm_filer", ACME)
    filer.post("notices/delivery/", is_daily=True)
    world.apply()
    world.mail()
    world.acme.open(f"/team/{filer.account.pk}/remove/").submit()
    world.go("2027-01-05")
    assert subjects(world, filer) == []


@pytest.mark.slow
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
