from io import StringIO

import pytest
from django.core.management import call_command
from django.test import Client

from portal.extension_points import optional_modules
from portal.urls import router
from registration.filings import receiving
from tests.books import BOOKS
from tests.world import ACME, PAT, at_once, errors


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer wrong", "Bearer \xff\x00", "Basic abc"])
def test_without_a_valid_token_the_answer_is_401(world, header):
    response = Client(SERVER_NAME="localhost").get("/api/v1/filings/", headers={"Authorization": header})
    assert (response.status_code, response["Content-Type"]) == (401, "application/problem+json")
    assert response["WWW-Authenticate"] == "Bearer"


def test_a_refusal_by_rule_is_a_problem_document_with_its_citation(world):
    filing = world.register()
    problem = world.reviewer.post(f"filings/{filing['id']}/deny/", 409, grounds="Too late.")
    assert (problem["status"], problem["citation"], errors(problem)) == (409, "Rule 2.6(d)", {(None, "wrong_state")})


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("GET", "nothing/", None, 404),
        ("GET", "filings/99999999999999999999999/", None, 404),
        ("GET", "filings/?firm_crd=abc", None, 400),
        ("GET", "filings/?cursor=abc", None, 400),
        ("GET", "filings/?limit=0", None, 400),
        ("GET", "deadlines/?rule=%00", None, 400),
        ("GET", "deadlines/?state=sleeping", None, 400),
        ("GET", f"firms/{ACME}/people/?on=2027-02-30", None, 400),
        ("DELETE", "filings/1/", None, 405),
        ("POST", "exam-results/", "{", 400),
        ("POST", "exam-results/", "[]", 400),
        ("POST", "exam-results/", "null", 400),
        ("POST", "exam-results/", '{"\\ud800": 1}', 400),
        ("POST", "firms/", '{"crd": 5, "name": "a\\u0000", "sec_number": "8-1"}', 400),
        ("POST", "exam-results/", "[" * 33 + "]" * 33, 413),
        ("POST", "exam-results/", "[" * 100_000, 413),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_requests_get_problem_documents(world, method, path, body, status):
    response = world.reviewer.request(method, path, body)
    assert (response.status_code, response["Content-Type"]) == (status, "application/problem+json")
    assert response.json()["errors"][0]["message"]


def test_an_oversized_request_is_refused_by_its_header_alone(world):
    response = Client(SERVER_NAME="localhost").post("/api/v1/filings/", CONTENT_LENGTH=str(60 * 2**20))
    assert response.status_code == 413


def test_a_misspelt_field_is_refused_with_the_nearest_name_along_with_every_other_fault(world):
    problem = world.reviewer.post("firms/", 400, crd="x", name="New", sec_number="8-1", member_sinse="2020-01-01")
    assert errors(problem) == {("member_sinse", "unknown_field"), ("crd", "invalid")}
    assert "member_since" in problem["detail"]


def test_a_repeated_idempotency_key_gets_the_first_answer(world):
    key, body = {"Idempotency-Key": "k1"}, world.filing("U4", "initial")
    first = world.acme.post("filings/", 201, key, **body)
    world.approve(first)
    assert world.acme.post("filings/", 201, key, **body) == first
    assert errors(world.acme.post("filings/", 409, key, **body | {"first_name": "Other"})) == {(None, "key_reused")}
    assert len(world.acme.list("filings/")) == 1
    # Keys belong to their sender.
    world.rival.post("filings/", 201, key, **world.filing("U4", "initial", world.rival))


def test_twins_that_arrive_together_file_once(live_world):
    body = live_world.filing("U4", "initial")
    answers = at_once(*[lambda: live_world.acme.post("filings/", 201, {"Idempotency-Key": "k"}, **body)] * 3)
    assert answers[0] == answers[1] == answers[2]
    assert len(live_world.acme.list("filings/")) == 1


def test_a_stale_if_match_is_refused(world):
    address = f"filings/{world.apply()['id']}/"
    seen = {"If-Match": world.reviewer.request("GET", address)["ETag"]}
    world.reviewer.post(f"{address}request-information/", 200, seen, message="Which exam?")
    world.reviewer.post(f"{address}approve/", 412, seen)
    world.reviewer.post(f"{address}approve/", 412, {"If-Match": "nonsense"})
    assert world.reviewer.get(address)["state"] == "information_requested"


@pytest.mark.slow
def test_cursors_walk_rows_that_share_a_date(world):
    for filing in receiving.file_all(
        [world.filing("U4", "initial", crd=PAT + n) for n in range(7)], by=world.acme.actor
    ):
        world.approve({"id": filing.pk})
    seen, address = [], "deadlines/?rule=ce_window&limit=3"
    while address:
        page = world.acme.get(address)
        seen += [row["individual_crd"] for row in page["results"]]
        address = page["next"] and page["next"].partition("/api/v1/")[2]
    assert seen == [PAT + n for n in range(7)]


@pytest.mark.slow
@pytest.mark.parametrize("book", BOOKS)
def test_the_schema_is_valid_and_has_every_resource_of_the_book(db, settings, book):
    settings.RULEBOOK = book
    absent = {each.route for each in optional_modules.values() if not each.is_in_book}
    absent |= {"fingerprint-batches"} if "fingerprints" in absent else set()
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=StringIO())
    schema = (
        Client(SERVER_NAME="localhost").get("/api/schema/?format=json", headers={"Accept": "application/json"}).json()
    )
    assert {path.split("/")[3] for path in schema["paths"]} == {
        prefix.split("/")[0] for prefix, _, _ in router.registry
    } - absent
    assert "`reviewer`" in schema["paths"]["/api/v1/filings/{id}/approve/"]["post"]["description"]
