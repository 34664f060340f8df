import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.world import ACME, PAT, RIVAL, errors

PASSES = {"S7": "2026-12-01", "S24": "2026-12-02"}


def deficiencies(world):
    return world.acme.get(f"firms/{ACME}/")["deficiencies"]


@pytest.mark.slow
def test_a_firm_needs_an_officer_and_its_compliance_chief_as_principals(world):
    assert deficiencies(world) == ["no_principal", "cco_not_principal"]
    world.register(categories=["PRINCIPAL"], titles=["partner"], exams=PASSES)
    assert deficiencies(world) == ["cco_not_principal"]
    world.register(crd=PAT + 1, titles=["cco"])
    world.elevate(crd=PAT + 1)
    assert deficiencies(world) == ["cco_not_principal"]  # acting does not count
    world.exam("S24", crd=PAT + 1)
    assert deficiencies(world) == []
    world.terminate("2027-02-01")
    world.go("2027-02-01", sweep=False)
    assert deficiencies(world) == ["no_principal"]


def test_a_principal_alone_supervises_but_does_not_trade(world):
    world.register(categories=["PRINCIPAL"], exams=PASSES)
    status = world.status()
    assert (status["may_trade"], status["may_supervise"]) == (False, True)
    assert [reason["code"] for reason in status["reasons"]] == ["not_registered"]


@pytest.mark.slow
def test_any_day_can_be_asked_about_on_the_page_too(world):
    world.register()
    world.elevate()
    assert world.status("2027-01-03")["registrations"] == {}
    page = f"/people/{world.association().pk}/?on="
    assert "On Apr 5, 2027, if nobody acts May trade Yes May supervise No" in world.acme.open(f"{page}4/5/2027").text
    assert "no such date" in world.acme.open(f"{page}2/30/2027").error_beside("on")


@pytest.mark.slow
def test_the_list_agrees_with_each_persons_answer(world):
    world.register(last_name="Trades")
    world.apply(crd=PAT + 1, last_name="Waits")
    may, may_not = (world.acme.open(f"/people/?show={show}").text for show in ("trade", "no"))
    assert ("Trades" in may, "Waits" in may, "Trades" in may_not, "Waits" in may_not) == (True, False, False, True)
    assert "Trades" not in world.acme.open(f"/people/?q={PAT + 1}").text


def test_staff_record_firms(world):
    firm = {"crd": 77, "name": "Recorded LLC", "sec_number": "8-77"}
    assert errors(world.reviewer.post("firms/", 400, **firm, member_since="2027-01-05")) == {
        ("member_since", "future_date")
    }
    assert world.reviewer.post("firms/", 201, **firm)["standing"] == "applicant"
    assert errors(world.reviewer.post("firms/", 409, **firm)) == {("crd", "crd_taken")}
    world.acme.post("firms/", 403, **firm)


FIRM_LISTS = ["/", "/people/", "/filings/", "/deadlines/", "/notices/", "/education/?show=later"]
STAFF_LISTS = [
    "/admin/",
    *(f"/admin/{name}/" for name in ("filings", "people", "deadlines", "exam-results", "audit-events")),
]
API_LISTS = ["filings/", "deadlines/", "events/", "exam-results/", "ce-completions/", f"firms/{ACME}/people/"]


@pytest.mark.slow
@pytest.mark.parametrize("address", FIRM_LISTS + STAFF_LISTS + API_LISTS)
def test_a_longer_list_takes_no_more_queries(world, address):
    def queries_with(people):
        for crd in people:
            world.register(crd=crd)
            world.elevate(crd=crd)
            world.complete(crd=crd)
        user = world.reviewer if address in STAFF_LISTS else world.acme
        visit = user.get if address in API_LISTS else user.open
        visit(address)
        with CaptureQueriesContext(connection) as queries:
            visit(address)
        return len(queries)

    assert queries_with([PAT]) == queries_with([PAT + 1, PAT + 2, PAT + 3])


@pytest.mark.slow
def test_the_members_on_any_day_include_the_suspended_and_not_those_who_have_left(world, cro):
    world.go("2027-02-01")
    cro.post(f"firms/{ACME}/revoke/", grounds="Unqualified.")
    cro.post(f"firms/{RIVAL}/suspend/", grounds="Too little capital.")

    def members(day):
        return [(each["crd"], each["standing"], each["admitted_on"]) for each in cro.list(f"members/?on={day}")]

    assert members("2020-01-05") == []
    assert members("2027-01-31") == [(ACME, "member", "2020-01-06"), (RIVAL, "member", "2020-01-06")]
    assert members("2027-02-01") == [(RIVAL, "suspended", "2020-01-06")]
    heading, line = cro.request("GET", "members/?format=csv").content.decode("utf-8-sig").splitlines()
    assert heading.startswith('"crd","name"') and line.startswith(f'{RIVAL},"Rival Example LP"')
    cro.get("members/?on=soon", 400)
    world.rival.get("members/", 403)


def test_a_roster_too_large_for_memory_is_sent_from_disk_with_its_length(world, monkeypatch):
    world.register()
    whole = world.reviewer.request("GET", "roster/csv/").content
    monkeypatch.setattr("membership.roster.listing.MOST_IN_MEMORY", 10)
    response = world.reviewer.request("GET", "roster/csv/")
    assert (response.streaming, int(response["Content-Length"])) == (True, len(whole))
    assert str(PAT).encode() in whole and response.getvalue() == whole
