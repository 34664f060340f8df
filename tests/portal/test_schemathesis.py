"""Generated requests to every operation, in this process, against the demo's records.

SEATBOOK_FUZZ=50 makes that many for each operation, in place of a few.
"""

import os
import re
import socket
from datetime import timedelta

import hypothesis
import pytest
import schemathesis
from django.core.wsgi import get_wsgi_application
from django.db import connection, transaction
from django.test import Client
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from portal.accounts.models import User
from portal.accounts.roles import OPERATOR
from portal.extension_points import optional_modules
from portal.feed import webhooks
from portal.users import services as accounts
from registration.batches import built_in, running, sending
from registration.drafts import services as drafts
from tests.batches import row, table
from tests.books import BOOKS

pytestmark = pytest.mark.slow

EXAMPLES = int(os.environ.get("SEATBOOK_FUZZ", "3"))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
PREFERRED = ["firm-admin", "cro", "committee", "board", "individual", "administrator"]


@pytest.fixture(params=BOOKS)
def routes(request, load_demo):
    """Those to try: all under the default book, and under another the ones that it adds."""
    load_demo(request.param)
    return tuple(f"/api/v1/{each.route}/" for each in optional_modules.values() if each.is_in_book) or ("/",)


@pytest.fixture
def tokens(db, routes, monkeypatch):
    """By role, the most useful first."""

    def no_network(*arguments, **_):
        raise AssertionError(f"A request tried to reach {arguments[-2:]}.")

    monkeypatch.setattr(socket, "getaddrinfo", no_network)
    monkeypatch.setattr(socket.socket, "connect", no_network)
    users = [User.objects.get(email=f"{name}@example.com") for name in PREFERRED]
    by, crd = users[0].actor, users[0].firm.crd
    webhooks.test(webhooks.add(url="https://hooks.example.com/", by=by), by=by)
    drafts.start("full", by=by)
    rows = table(row(firm_crd=crd, employed_on="2020-01-02", signed_on="2020-01-02", exams=""), row(1, email="x"))
    sending.send(built_in.FILINGS, rows, mode="each", dry_run=True, by=by)
    running.run_waiting()
    # Or the end of a request would close the test's transaction.
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)
    return {user.role: accounts.issue_token(user, by=OPERATOR, lasts=timedelta(days=1)) for user in users}


def real_keys(path, headers):
    """Values for the path's parameters that name records, so that a request gets past the 404."""
    found = [{}]
    for part in re.finditer(r"\{(\w+)\}", path):
        collection = path[: part.start()].format(**found[0])
        listed = Client(SERVER_NAME="localhost").get(collection, headers=headers).json().get("results", [])[:10]
        found = [found[0] | {part[1]: each.get(part[1]) or each["id"]} for each in listed]
        if not found:
            return [{}]
    return found


def exercise(operation, headers, statuses):
    cases = st.one_of(*(operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode))

    @hypothesis.settings(max_examples=EXAMPLES, phases=[hypothesis.Phase.generate])
    @hypothesis.given(cases, st.sampled_from(real_keys(operation.path, headers)), st.integers(0, 9))
    def attempt(case, keys, chance):
        if chance < 9:
            case.path_parameters = {**(case.path_parameters or {}), **keys}
            (case.headers or {}).pop("If-Match", None)
        with transaction.atomic():
            response = case.call(headers=headers)
            transaction.set_rollback(True)
        statuses.append(response.status_code)
        case.validate_response(response, checks=CHECKS)

    attempt()


def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(tokens, routes):
    schema, failures, statuses = schemathesis.openapi.from_wsgi("/api/schema/", get_wsgi_application()), [], []
    for operation in (each.ok() for each in schema.get_all_operations() if each.ok().path.startswith(routes)):
        roles = re.findall(r"`(\w+)`", operation.definition.raw["description"].rpartition("Roles:")[2])
        headers = {"Authorization": f"Bearer {tokens[next((e for e in tokens if e in roles), 'cro')]}"}
        try:
            exercise(operation, headers, statuses)
        except (Exception, BaseExceptionGroup) as failure:
            failures.append(f"{operation.label}: {failure!s:.300} {getattr(failure, 'exceptions', '')!s:.900}")
    assert not failures, "\n\n".join(failures)
    assert sum(status < 300 for status in statuses) > len(statuses) / 5
