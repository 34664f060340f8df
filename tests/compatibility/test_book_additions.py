"""A later release adds to a built-in book. The exchange starts; its own changes still need a switch."""

import shutil

import pytest

from portal import rulebook
from portal.accounts.roles import OPERATOR
from portal.rulebook import keeping, loading
from portal.rules import services
from portal.runtime import startup
from portal.switching.models import Adoption
from tests.world import ACME, World

EXAM = '[exams.S99]\nname = "Series 99"\ncitation = "Rule 9"\n'
HOLIDAY = '[holidays.mourning]\nname = "Day of mourning"\non = 2027-01-12\n'
CHANGE = "[[periods.principal_exam_window.changes]]\neffective = 2027-07-01\nlength = 45\n"
OURS = 'extends = "edga-2010"\nperiods.ce_window.length = 90\n'


@pytest.fixture
def books(tmp_path, monkeypatch):
    """A copy of the built-in books, in use for this test."""
    monkeypatch.setattr(loading, "BOOKS", shutil.copytree(loading.BOOKS, tmp_path / "books"))
    rulebook.load.cache_clear()
    yield loading.BOOKS
    rulebook.load.cache_clear()


@pytest.fixture
def ours(tmp_path):
    return tmp_path / "ours.toml"


def write(path, text):
    path.write_text(text)
    rulebook.load.cache_clear()


def release_adds(books, toml, name="edga-2010"):
    path = books / f"{name}.toml"
    write(path, f"{path.read_text()}\n{toml}")


@pytest.fixture(params=["by release 1", "by this release"])
def keep_under(request, db, settings, books):
    """Starts an exchange with one trader under a book."""
    opened = []

    def start(name):
        settings.RULEBOOK = str(name)
        book = rulebook.load(str(name))
        if request.param == "by release 1":
            columns = {"name": book.name, "digest": keeping.digest(book), "content": keeping.packed(book)}
            Adoption._base_manager.create(**columns, adopted_at="2026-12-01T12:00Z")
        startup.require_usable()
        opened.append(world := World().__enter__())
        world.register()
        return world

    yield start
    for world in opened:
        world.__exit__()


def additions_recorded(world):
    return [each["note"].split(", ") for each in world.events("") if each["action"] == "extended"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["edga-2010", "options", "us-2026", "ours"])
def test_it_starts_and_records_what_was_added(keep_under, books, ours, name):
    write(ours, OURS)
    world = keep_under(ours if name == "ours" else name)
    before = world.status()
    release_adds(books, EXAM)
    assert world.status() == before  # an upgrade's own steps count days before anything is adopted
    for _ in range(2):
        startup.require_usable()
    assert additions_recorded(world) == [["exams.S99"]]
    assert world.status() == before and world.exam("S99")["exam"] == "S99"


@pytest.mark.slow
def test_an_added_holiday_moves_a_deadline_and_a_dated_change_applies_from_its_day(keep_under, books):
    world = keep_under("edga-2010")
    world.user("cro").post(f"firms/{ACME + 1}/suspend/", grounds="Grounds.")
    assert world.due("appeal_filing") == ["2027-01-26"]
    release_adds(books, HOLIDAY + CHANGE)
    startup.require_usable()
    assert world.due("appeal_filing") == ["2027-01-27"]
    world.go("2027-07-01")
    world.elevate()
    assert world.due("principal_exam_window") == ["2027-08-15"]


def test_an_entry_may_come_from_another_book_or_from_a_new_file(keep_under, books):
    world = keep_under("edga-2010")
    release_adds(books, '[holidays.juneteenth]\nname = "Juneteenth"\nmonth = 6\nday = 19\nsince = 2022-01-01\n')
    (books / "forms/more.toml").write_text(EXAM)
    (book := books / "forms/disclosure-questions.toml").write_text(f'extends = "more.toml"\n{book.read_text()}')
    startup.require_usable()
    assert sorted(*additions_recorded(world)) == ["exams.S99", "holidays.juneteenth"]


@pytest.mark.slow
def test_after_a_switch_the_earlier_book_keeps_its_days(keep_under, books, ours, settings):
    world = keep_under("edga-2010")
    world.go("2027-03-01")
    services.switch("us-2026", "A resolution.", by=OPERATOR)
    settings.RULEBOOK = "us-2026"
    release_adds(books, HOLIDAY.replace("01-12", "04-12"), "us-2026")
    startup.require_usable()
    assert [world.status(day)["may_trade"] for day in ("2027-02-28", "2027-03-01")] == [True, False]
    assert world.acme.open("/rulebook/").text.count("Switched to us-2026") == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (OURS, OURS + HOLIDAY),
        (OURS, OURS + CHANGE),
        (OURS, OURS + 'exams.S99.lasts = "jurisdiction"'),
        (OURS, OURS.replace("90", "91")),
        (OURS + "holidays.memorial = false", OURS),
        (OURS + "education = false", OURS),
        (OURS, OURS.replace('"edga-2010"', '"options"')),
    ],
    ids=["holiday", "change", "key", "figure", "holiday back", "CE back", "extends"],
)
def test_what_the_exchange_changes_at_the_same_time_still_needs_a_switch(keep_under, books, ours, before, after):
    write(ours, before)
    keep_under(ours)
    release_adds(books, EXAM)
    write(ours, after)
    with pytest.raises(rulebook.RulebookError, match="has changed since"):
        startup.require_usable()


def test_a_release_that_changes_a_figure_needs_a_switch(keep_under, books):
    keep_under("edga-2010")
    write(path := books / "edga-2010.toml", path.read_text().replace("length = 90", "length = 91"))
    with pytest.raises(rulebook.RulebookError, match="has changed since"):
        startup.require_usable()
