"""What users stored with a release opens whole today. `stored.py` recorded it, with that release's own code."""

import json
import shutil
import tarfile
import tempfile
from datetime import datetime, timedelta
from io import StringIO
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.core.management import call_command

from tests.compatibility import stored

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())
EXCHANGES = [*stored.BOOKS, "ours"]
# These follow from the facts. An upgrade that corrects a rule may change one, if it says so in the audit trail.
RESTATED = {"deadlines.deadline", "people.registration"}
# Fields that an upgrade may change without that.
REWRITTEN = {
    "actions.adverseaction": {"appeal_by"},  # a copy of its deadline's date
    "deadlines.deadline": {"wake_at", "about"},  # when the sweep next looks at it, and what an invoice still owes
}


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: f"release {folder.name}")
def release(request):
    with tempfile.TemporaryDirectory(prefix="seatbook-") as folder:
        with tarfile.open(request.param / stored.ARCHIVE) as archive:
            archive.extraction_filter = lambda entry, _: entry  # the modes matter, and the file is ours
            archive.extractall(folder)
        Path(folder).chmod(0o755)
        yield Path(folder)


def exchange_in(release, name):
    kept = json.loads((release / name / "kept.json").read_text())
    book = release / "rulebooks/ours.toml" if name == "ours" else name
    return SimpleNamespace(folder=release / name, book=book, kept=kept)


@pytest.fixture(
    scope="module",
    params=[
        pytest.param((name, source), id=f"{name} {source}", marks=pytest.mark.slow)
        for name in EXCHANGES
        for source in ("data folder", "backup")
        if (name, source) != ("ours", "backup")
    ],
)
def opened(request, release):
    """What the release answered, and what today's code answers an hour later."""
    name, source = request.param
    exchange, data = exchange_in(release, name), release / f"{name}-today"
    moment = datetime.fromisoformat(exchange.kept["now"]) + timedelta(hours=1)

    def seatbook(*arguments):
        return stored.seatbook(data, exchange.book, moment, *arguments)

    if source == "backup":
        seatbook("restore", exchange.folder / "backup.zip", "--keys", exchange.folder / "data/keys")
    else:
        shutil.copytree(exchange.folder / "data", data)
    seatbook(*stored.calling(stored.read_back, exchange.folder, data / "found.json"))
    yield SimpleNamespace(before=exchange.kept, after=json.loads((data / "found.json").read_text()))
    shutil.rmtree(data)


def losses(before, after):
    events = (each for key, each in after["audit.event"].items() if key not in before["audit.event"])
    explained = {(each["subject_type"], str(each["subject_id"])) for each in events}
    for label, rows in before.items():
        for key, row in rows.items():
            if is_worked_out(label, row):
                continue
            if (now := after[label].get(key)) is None:
                yield f"{label} {key} is gone"
            elif not (label in RESTATED and (label.partition(".")[2], key) in explained):
                for field in row.keys() - REWRITTEN.get(label, set()):
                    if now.get(field, "gone") != row[field]:
                        yield f"{label} {key}: {field} was {row[field]!r:.80}, and is {now.get(field, 'gone')!r:.80}"


def is_worked_out(label, row):
    """Nobody has been told of these, so an upgrade may write them afresh. The rosters show what the spans come to."""
    is_span = label in ("people.registrationspan", "standing.standingspan")
    return is_span or (label == "deadlines.deadline" and row["state"] == "upcoming")


def test_every_record_is_there_as_it_was(opened):
    assert len(opened.before["records"]["filings.filing"]) > 30
    faults = list(losses(opened.before["records"], opened.after["records"]))
    assert not faults, "\n".join([*faults[:40], "If an upgrade is meant to change a field, name it in REWRITTEN."])


def test_an_exchange_that_was_running_is_not_shown_the_setup_checklist(opened):
    assert [each["item"] for each in opened.after["records"]["going_live.setupchoice"].values()] == ["finished"]


def test_every_document_is_there(opened):
    assert opened.before["documents"] and opened.before["documents"].items() <= opened.after["documents"].items()


def test_the_audit_trail_verifies(opened):
    assert "is intact" in opened.after["audit"] and "agrees with" in opened.after["audit"]


def test_an_old_token_lists_all_that_it_did(opened):
    assert len(opened.before["lists"]) > 30
    deadlines = opened.before["records"]["deadlines.deadline"].values()
    may_go = {("deadlines/", row["id"]) for row in deadlines if is_worked_out("deadlines.deadline", row)}
    before, after = (
        {(path, key) for path, keys in each["lists"].items() if path != "roster/" for key in keys}
        for each in (opened.before, opened.after)
    )
    assert before - after - may_go == set()


def test_old_cursors_and_links_go_on_where_they_were(opened):
    before, after = opened.before, opened.after
    assert before["feed"] and after["feed"][: len(before["feed"])] == before["feed"]
    assert after["firm_feed"] and "BEGIN:VEVENT" in after["calendar"]
    assert after["next_page"] == before["next_page"][1]


def roster_faults(before, after, corrected):
    """Each answer that differs without being listed as corrected, or is listed and does not differ in that way."""
    for day, today in after.items():
        then = before[max((each for each in before if each <= day), default=min(before))]
        listed = [each for each in corrected if each["starts_on"] <= day <= (each["last_day"] or day)]
        for what, old, new in zip(("trade", "supervise"), map(set, then), map(set, today), strict=True):
            found = {(who, who in new) for who in old ^ new}
            for row in (each for each in listed if each[f"could_{what}"] != each[f"may_{what}"]):
                firm, may = f"{row['firm_crd']}/", row[f"may_{what}"]
                if row["individual_crd"] is None:  # the firm's own standing, and so anyone there
                    found -= {each for each in found if each[0].startswith(firm) and each[1] == may}
                else:
                    found ^= {(f"{firm}{row['individual_crd']}", may)}
            yield from (f"{day}: {who} may{'' if may else ' not'} {what}" for who, may in sorted(found))


def test_past_rosters_are_the_same_but_for_the_answers_listed_as_corrected(opened):
    before, after = opened.before["rosters"], opened.after["rosters"]
    assert len(before) > 20
    assert list(roster_faults(before, after, opened.after["corrected"])) == []


def test_without_that_list_the_corrected_answers_are_noticed(opened):
    assert bool(opened.after["corrected"]) == bool(
        list(roster_faults(opened.before["rosters"], opened.after["rosters"], []))
    )


@pytest.mark.parametrize(
    ("traders", "listed", "faults"),
    [
        ([], {}, 0),
        (["1/7"], {}, 1),
        ([], {"individual_crd": 8}, 2),
        ([], {"starts_on": "2026-02-02"}, 1),
        ([], {"last_day": "2026-01-31"}, 1),
        ([], {"could_trade": False, "may_trade": True}, 2),
        ([], {"individual_crd": None}, 0),
        ([], {"individual_crd": None, "firm_crd": 2}, 1),
    ],
)
def test_a_correction_excuses_only_what_it_says(traders, listed, faults):
    row = {"firm_crd": 1, "individual_crd": 7, "starts_on": "2026-01-01", "last_day": None, "could_trade": True}
    row |= {"may_trade": False, "could_supervise": False, "may_supervise": False} | listed
    assert len(list(roster_faults({"2026-01-01": [["1/7"], []]}, {"2026-02-01": [traders, []]}, [row]))) == faults


@pytest.mark.slow
@pytest.mark.parametrize("name", EXCHANGES)
def test_an_audit_export_still_verifies(release, name):
    call_command("verify-audit", "--export", release / name / "audit.jsonl", stdout=(out := StringIO()))
    assert "The export is intact" in out.getvalue()


def test_rulebook_files_still_load_with_their_figures(release):
    books = json.loads((release / "rulebooks/periods.json").read_text())
    assert len(books) == len(EXCHANGES)
    for name, periods in books.items():
        assert periods.items() <= stored.periods(release / "rulebooks" / name).items(), name
