import pytest

from membership.crd import fetching
from portal.tables import limits
from tests.crd.answers import BAR, codes, firm, lines, load, person
from tests.membership.applicant import NEWCO, Applicant
from tests.world import ACME, PAT, RIVAL, errors

OF_PAT = [f"individual/{PAT}"]


def test_fetching_is_off_by_default(world):
    world.register()
    fetching.schedule()
    assert world.reviewer.list("crd-lookups/") == []
    assert errors(world.reviewer.post("crd-lookups/", 409, kind="firm", crd=ACME)) == {(None, "fetching_off")}


def test_a_filing_only_queues_and_requests_are_spaced(world, service):
    service.answers[OF_PAT[0]] = person(basic={"sanctions": BAR})
    world.apply()
    world.apply(crd=PAT + 1)
    world.sweep()
    assert service.asked == []
    assert [service.after(each) for each in (0, 9, 1, 60)] == [OF_PAT, [], [f"individual/{PAT + 1}"], []]
    assert codes(world) == ["barred", "not_found"]
    assert service.agent.startswith("Seatbook")


@pytest.mark.slow
def test_a_submitted_application_is_looked_up(world, service):
    applicant = Applicant(world)
    applicant.fill()
    applicant.user.post(f"{applicant.api}submit/")
    assert [each["crd"] for each in world.reviewer.list("crd-lookups/?kind=firm")] == [NEWCO]


@pytest.mark.parametrize(
    ("status", "retry_after", "seconds"),
    [(429, "900", 900), (429, "Mon, 04 Jan 2027 17:20:00 GMT", 1200), (429, "soon", 300), (503, "7200", 7200)],
)
def test_retry_after_holds_back_every_request(world, service, status, retry_after, seconds):
    service.replies = [(status, {"Retry-After": retry_after}, b"")]
    world.apply()
    world.apply(crd=PAT + 1)
    assert [service.after(each) for each in (0, seconds - 1, 1)] == [OF_PAT, [], OF_PAT]


def test_403_stops_fetching_until_staff_resume(world, service):
    service.replies = [(403, {}, b"")]
    world.apply()
    assert [service.after(each) for each in (0, 10**6)] == [OF_PAT, []]
    (task,) = world.tasks(fetching.STOPPED)
    assert "Fetching has stopped" in world.reviewer.open(f"/admin/brokercheck-lookups/{task['subject_id']}/").text
    world.reviewer.open("/admin/brokercheck-lookups/").follow("Resume fetching").submit(reason="FINRA agreed.")
    assert (service.after(0), world.tasks(fetching.STOPPED)) == (OF_PAT, [])
    world.reviewer.post("crd-lookups/resume/", 409, reason="Again.")


def test_a_bad_reply_stores_nothing_and_is_given_up_in_the_end(world, service, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROW_BYTES", 1000)
    failures = {
        "answered 302": (302, {"Location": "/elsewhere"}, b""),
        "not valid JSON": (200, {}, b"<html>"),
        "about individual 5": (200, {}, lines(person(5))),
        "No whole answer": (200, {"Content-Length": 900}, b"{"),
        "is over": (200, {}, b" " * 2000),
    }
    service.replies = list(failures.values())
    world.apply()
    for cause in failures:
        assert (service.after(86_400), service.after(60)) == (OF_PAT, [])
        assert cause in world.reviewer.list("crd-lookups/")[0]["failure"]
    assert service.after(86_400) == []
    assert (world.reviewer.list("crd-lookups/")[0]["state"], world.reviewer.list("crd-records/")) == ("failed", [])


@pytest.mark.slow
def test_the_schedule_covers_members_and_active_people_whose_record_is_old(world, service, settings):
    address, settings.CRD_URL = settings.CRD_URL, ""
    world.register()
    world.register(crd=PAT + 1)
    world.apply(crd=PAT + 2)
    load(world, person(PAT + 1), firm(RIVAL))
    settings.CRD_URL = address

    def one_round():
        fetching.schedule()
        fetching.schedule()
        return [path for _ in range(4) for path in service.after(10)]

    assert one_round() == [f"firm/{ACME}", *OF_PAT]
    assert one_round() == []
    world.go("2027-02-03")
    assert len(set(one_round())) == 4
