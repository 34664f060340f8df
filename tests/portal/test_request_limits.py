import json

import pytest
from django.test import Client

from portal.embedded import broker

MB = 2**20


def test_json_is_read_up_to_4_mb_and_then_refused_by_name(world):
    firm = json.dumps({"crd": 5, "name": "Example LLC", "sec_number": "8-5"})
    assert world.reviewer.request("POST", "firms/", firm.ljust(4 * MB)).status_code == 201
    refused = world.reviewer.request("POST", "firms/", firm.ljust(4 * MB + 1))
    assert (refused.status_code, "4 MB" in refused.json()["detail"]) == (413, True)


def test_a_form_past_the_limit_is_refused_by_name(db):
    browser = Client(SERVER_NAME="localhost")
    refused = browser.post("/accounts/login/", "login=" + "a" * 4 * MB, "application/x-www-form-urlencoded")
    assert (refused.status_code, "4 MB" in refused.text) == (413, True)


def test_a_multipart_body_with_another_boundary_is_not_read_as_empty(world):
    body = '--one\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\ntext\r\n--one--\r\n'
    headers = {"Authorization": f"Bearer {world.acme.token}"}
    refused = Client(SERVER_NAME="localhost").generic(
        "POST", "/api/v1/batches/", body, "multipart/form-data; boundary=other", headers=headers
    )
    assert [each["code"] for each in refused.json()["errors"]] == ["incomplete_body"]


def test_chunks_that_the_server_does_not_decode_are_refused(world):
    world.apply()
    refused = world.reviewer.request("POST", "approval-batches/", headers={"Transfer-Encoding": "chunked"})
    assert refused.status_code == 411


@pytest.mark.parametrize("host", ["10.0.0.7:8000", "[fd00::7]:8000", "web-1.internal"])
def test_the_probes_answer_under_any_host_and_nothing_else_does(db, settings, monkeypatch, host):
    monkeypatch.setattr(broker, "fault", lambda: "")
    settings.METRICS_TOKEN = "secret"
    monitor = Client(headers={"Host": host, "Authorization": "Bearer secret"})
    paths = ("/healthz", "/readyz", "/metrics", "/accounts/login/")
    assert [monitor.get(path).status_code for path in paths] == [200, 200, 200, 400]


def test_a_foreign_name_for_loopback_does_not_open_the_figures(db):
    assert Client(headers={"Host": "other.example.com"}).get("/metrics").status_code == 401


def test_the_schema_comes_in_the_format_that_its_address_asks_for(db, monkeypatch):
    monkeypatch.setattr("drf_spectacular.generators.SchemaGenerator.get_schema", lambda *_, **__: {"openapi": "3.0.3"})
    browser = Client(SERVER_NAME="localhost", headers={"Accept": "*/*"})
    assert json.loads(browser.get("/api/schema/?format=json").content) == {"openapi": "3.0.3"}
    assert browser.get("/api/schema/?format=yaml").text == browser.get("/api/schema/").text == "openapi: 3.0.3\n"
