"""A release changes us-2026. An exchange kept under the earlier book starts under it, and is told how to switch."""

from io import StringIO

import pytest
from django.core.management import call_command

from portal import rulebook
from portal.rulebook import keeping
from portal.runtime import startup
from portal.switching import pending
from portal.switching.models import Adoption
from tests.rulebooks.conftest import Exchange

# What release 1 itself works out for its us-2026.
RELEASE_1_DIGEST = "ab57b896c23e0797bf55efa95ed030b5c72677cc7ec1e5c67f0971561172eff6"
OWN_FILES = {
    "figure": 'extends = "us-2026"\nperiods.u5_filing.length = 20\n',
    "with options": 'extends = ["options", "us-2026"]\n',
    # Everything that the release changes is then an addition, and must still not be adopted unasked.
    "own substitutes": 'extends = "us-2026"\ncategories.PRINCIPAL.substitutes = []\n',
}


def test_the_earlier_book_is_that_of_release_1():
    assert keeping.digest(rulebook.load("us-2026@1")) == RELEASE_1_DIGEST


@pytest.fixture
def upgraded(request, db, settings, tmp_path):
    """An exchange of release 1, with a CCO who has only Series 14, as the operator starts this release."""
    name = "us-2026"
    if text := OWN_FILES.get(request.param):
        (path := tmp_path / "ours.toml").write_text(text)
        name = str(path)
    settings.RULEBOOK = f"{name}@1"
    book = rulebook.load(settings.RULEBOOK)
    columns = {"name": book.name, "digest": keeping.digest(book), "content": keeping.packed(book)}
    Adoption._base_manager.create(**columns, adopted_at="2026-12-01T12:00Z")
    with Exchange() as exchange:
        exchange.qualified(["PRINCIPAL"], ["S14"], titles=["cco"])
        exchange.go("2027-03-01")
        settings.RULEBOOK = exchange.book_name = name
        yield exchange


def switch(name, *flags):
    call_command("switch-rulebook", name, *flags, stdout=(out := StringIO()))
    return out.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("upgraded", ["built in", *OWN_FILES], indirect=True)
def test_it_starts_under_the_earlier_rules_until_the_operator_switches(upgraded, settings):
    name = upgraded.book_name
    for _ in range(2):
        startup.require_usable()
    assert f"seatbook switch-rulebook {name} --apply" in pending.notice()[-1]
    assert "To preview them" in upgraded.reviewer.open("/rulebook/").text
    assert "added rules.military_duty" in switch(name)
    upgraded.acme.get("renewals/", 404)
    assert not upgraded.status()["may_supervise"]

    switch(name, "--apply")
    settings.RULEBOOK = name
    startup.require_usable()
    assert pending.notice() == [] and upgraded.acme.list("renewals/") == []
    takes_series_14 = bool(rulebook.load(name).categories["PRINCIPAL"].substitutes)
    assert [upgraded.status(day)["may_supervise"] for day in ("2027-02-28", "2027-03-01")] == [False, takes_series_14]


@pytest.mark.slow
@pytest.mark.parametrize("upgraded", ["figure"], indirect=True)
def test_what_the_exchange_changes_at_the_same_time_still_needs_a_switch(upgraded, tmp_path):
    (tmp_path / "ours.toml").write_text(OWN_FILES["figure"].replace("= 20", "= 21"))
    rulebook.load.cache_clear()
    with pytest.raises(rulebook.RulebookError, match="has changed since"):
        startup.require_usable()
