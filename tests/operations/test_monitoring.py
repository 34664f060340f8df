import json
import logging

import pytest
from django.db import IntegrityError, OperationalError
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families

from portal.celery import app
from portal.deadlines import tasks
from portal.embedded import broker
from portal.lists.listing import Listing
from portal.notices import digests
from portal.operations import logs
from portal.operations.models import KeyInUse
from tests.world import BORN, PAT


def get(path, **more):
    return Client(SERVER_NAME="localhost").get(path, **more)


def metrics():
    return {each.name: each.samples[0].value for each in text_string_to_metric_families(get("/metrics").text)}


@pytest.fixture
def broker_up(monkeypatch):
    monkeypatch.setattr(broker, "fault", lambda: "")


@pytest.mark.slow
def test_lag_and_backlog_rise_while_nothing_runs_and_fall_when_it_does(world, broker_up):
    world.register()
    world.elevate()
    world.go("2027-04-04")
    world.mail()
    world.apply(crd=PAT + 1)
    digests.mail_waiting()
    world.go("2027-04-05", "00:10", sweep=False)
    seen, ready = metrics(), get("/readyz")
    assert (seen["seatbook_sweep_lag_seconds"], seen["seatbook_deadlines_due"]) == (600, 1)
    assert seen["seatbook_outbox_backlog"] == len(world.mail()) > 0
    assert (ready.status_code, ready.json()["status"], ready.json()["sweep_lag_seconds"]) == (200, "degraded", 600)
    assert {"sweep_lag_seconds", "sweep_idle_seconds"} <= set(ready.json()["problems"])
    administrator = world.user("administrator")
    assert "Over 120" in administrator.open("/admin/").follow("Operating problems").text

    app.loader.import_default_modules()
    tasks.sweep.apply()
    world.mail()
    seen = metrics()
    assert [seen[f"seatbook_{name}"] for name in ("sweep_lag_seconds", "sweep_idle_seconds", "outbox_backlog")] == [
        0
    ] * 3


def test_a_missing_broker_is_reported_and_a_wrong_key_makes_a_process_unready(db):
    assert metrics()["seatbook_broker_up"] == 0
    assert "broker_up" in get("/readyz").json()["problems"]
    KeyInUse.objects.create(fingerprint="0123456789ab")
    ready = get("/readyz")
    assert ready.status_code == 503 and "0123456789ab" in ready.json()["problems"][0]


def test_figures_are_for_loopback_or_the_token_only(db, settings, broker_up):
    for outsider in ({"REMOTE_ADDR": "192.0.2.1"}, {"headers": {"X-Forwarded-For": "127.0.0.1"}}):
        assert get("/metrics", **outsider).status_code == 401
        assert list(get("/readyz", **outsider).json()) == ["status"]
    settings.METRICS_TOKEN = "secret"
    assert get("/metrics").status_code == 401
    assert get("/metrics", headers={"Authorization": "Bearer secret"}, REMOTE_ADDR="192.0.2.1").status_code == 200


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "portal")
    caplog.handler.setFormatter(logs.JsonFormatter())
    return lambda: [json.loads(line) for line in caplog.text.splitlines()]


def failing(world, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(Listing, "response", fail)
    world.acme.browser.raise_request_exception = False
    return world.acme.browser.get("/filings/?q=Example")


def test_a_request_is_logged_by_its_route_and_account_number(world, log):
    world.register()
    response = world.acme.request("GET", f"firms/900001/people/{PAT}/?on=2027-01-04")
    line = log()[-1]
    assert (line["status"], line["account"], line["request"]) == (200, world.acme.account.pk, response["X-Request-ID"])
    world.acme.open("/people/?q=Example")
    assert (log()[-1]["route"], log()[-1]["account"]) == ("people/", world.acme.account.pk)
    world.acme.open("/invitations/secretlink/", 404)
    assert not [word for word in ("Example", str(PAT), "example.com", "secretlink") if word in str(log())]


def test_a_crash_is_logged_with_its_place_and_none_of_its_values(world, log, monkeypatch):
    error = IntegrityError(f"Failing row contains (Pat Example, {BORN}, 987654321)")
    error.__cause__ = KeyError("Pat Example")
    assert failing(world, monkeypatch, error).status_code == 500
    crash, request = log()[-2:]
    assert (crash["error"], crash["request"], request["route"]) == ("IntegrityError", request["request"], "filings/")
    assert "in fail" in crash["stack"] and "KeyError" in crash["stack"]
    assert not [word for word in ("Example", BORN, "987654321") if word in str(log())]


def test_what_libraries_log_loses_its_values(log):
    logging.getLogger("celery.app.trace").error("Task %(name)s raised %(exc)s", {"name": "sweep", "exc": "Pat Example"})
    logging.getLogger("kombu.connection").error("No answer from %s", "redis://:hunter2@broker:6379/0")
    logging.getLogger("other").error("Refused pat@example.com, born 1980-06-15, 987-65-4321")
    assert [each["message"] for each in log()] == [
        "Task sweep raised [hidden]",
        "No answer from redis://[hidden]@broker:6379/0",
        "Refused [hidden], born [hidden], [hidden]",
    ]


def test_trouble_with_the_database_is_a_503(world, monkeypatch):
    response = failing(world, monkeypatch, OperationalError("the database system is shutting down"))
    assert (response.status_code, response["Retry-After"], "Try again" in response.text) == (503, "5", True)
