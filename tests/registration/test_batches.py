import itertools
import json
import threading
from unittest.mock import patch

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django_scopes import scopes_disabled

from portal.db import locks
from portal.db.locks import Lock
from portal.tables import limits
from portal.users import services as accounts
from registration.batches import built_in, running, sending
from registration.batches.models import Batch, Chunk
from registration.filings import receiving
from tests.batches import about, answer, faults, queue, row, rows_in, send, table
from tests.portal.test_tables import workbook
from tests.records import everything
from tests.world import ACME, PAT, RIVAL, at_once, errors

STORY = [
    row(0, reference="007", ssn="078-05-1120"),
    row(1),
    about(0, "U4", "amendment", email="new@example.com"),
    about(1, "U5", "full", terminated_on="2027-01-04", reason="voluntary"),
]
FAULTY = [row(0), row(1, date_of_birth="1991-02-30"), row(2, email="x", categories="WIZARD", reference="r2"), row(0)]
ITS_FAULTS = [(3, "date_of_birth", "invalid"), (4, "email", "invalid"), (4, "categories", "invalid")]
ITS_FAULTS += [(5, "categories", "duplicate")]


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(sending, "ROWS_PER_CHUNK", 3)


def filed(world):
    return [(each["individual_crd"] - PAT, each["form"]) for each in world.acme.list("filings/")][::-1]


def as_sheet(rows):
    names = list(dict.fromkeys(name for each in rows for name in each))
    return workbook([["Hires of January"], names, *([each.get(name) for name in names] for each in rows)])


@pytest.mark.parametrize(
    "content",
    [
        table(*STORY),
        table(*STORY).replace(b",", b"\t").decode().encode("utf-16"),
        as_sheet(STORY),
        json.dumps({"filings": STORY}).encode(),
        "\n".join(map(json.dumps, STORY)).encode(),
    ],
    ids=["csv", "tsv", "xlsx", "json", "jsonl"],
)
def test_rows_apply_in_order_in_every_format(world, content):
    batch = send(world.acme, content)
    assert (batch["state"], batch["total"], batch["accepted"], batch["errors"]) == ("done", 4, 4, [])
    assert filed(world) == [(0, "U4"), (1, "U4"), (0, "U4"), (1, "U5")]
    assert world.association().email == "new@example.com"
    first_page = world.acme.get(f"batches/{batch['id']}/results/")
    assert len(first_page["results"]) + len(world.acme.list(first_page["next"].partition("/v1/")[2])) == 4
    (filing,) = world.acme.list(f"filings/?reference=007&batch={batch['id']}")
    assert (first_page["results"][0]["id"], first_page["results"][0]["reference"]) == (filing["id"], "007")


def test_a_json_body_is_queued_and_the_sweep_finishes_it(world):
    batch = world.acme.post("batches/?dry_run=&mode=", 202, filings=STORY)
    assert (batch["state"], filed(world)) == ("queued", [])
    call_command("sweep")
    assert world.acme.get(f"batches/{batch['id']}/")["accepted"] == 4


def test_all_or_nothing_names_every_error_and_files_nothing(world):
    batch = send(world.acme, table(*FAULTY))
    assert (batch["state"], batch["accepted"], faults(batch)) == ("rejected", 0, ITS_FAULTS)
    assert (batch["errors"][1]["column"], batch["errors"][1]["reference"]) == ("J", "r2")
    assert (filed(world), world.mail()) == ([], [])


def test_each_files_the_good_rows(world):
    batch = send(world.acme, table(*FAULTY), "batches/?mode=each")
    assert (batch["state"], batch["accepted"], faults(batch)) == ("done", 1, ITS_FAULTS)
    assert filed(world) == [(0, "U4")]


@pytest.mark.parametrize("query", ["dry_run=true", "dry_run", "dry_run=1&mode=each"])
def test_a_dry_run_applies_every_rule_and_changes_nothing(world, query):
    before = everything(), world.events(""), world.acme.list("changes/")
    assert faults(send(world.acme, table(*FAULTY), f"batches/?{query}")) == ITS_FAULTS
    tried = send(world.acme, table(*STORY), f"batches/?{query}")
    assert (tried["state"], tried["accepted"]) == ("done", 4)
    assert [each["id"] for each in world.acme.list(f"batches/{tried['id']}/results/")] == [None] * 3
    assert (everything(), world.events(""), world.acme.list("changes/")) == before
    world.acme.post(f"batches/{tried['id']}/submit/", 202)
    running.run_waiting()
    assert len(filed(world)) == 4


def test_a_misspelt_option_is_refused_and_not_taken_for_a_real_run(world):
    assert errors(queue(world.acme, table(row()), "batches/?dryrun=1", 400)) == {("dryrun", "unknown_field")}
    assert errors(world.acme.upload("batches/", 400)) == {("file", "required")}


@pytest.mark.slow
def test_the_same_file_twice_files_nothing_twice(world):
    first, while_queued = queue(world.acme, table(*STORY)), queue(world.acme, table(*STORY))
    running.run_waiting()
    afterwards = queue(world.acme, table(*STORY), "batches/?mode=each")
    assert [(each["id"], each["repeat"]) for each in (while_queued, afterwards)] == [(first["id"], True)] * 2
    # Saved again with one more row. The U4 of someone who has since left must not count as their return.
    longer = send(world.acme, as_sheet([*STORY, row(2)]), "batches/?mode=each")
    assert (longer["accepted"], {code for *_, code in faults(longer)}) == (1, {"already_filed"})
    assert len(filed(world)) == 5


def test_twins_that_arrive_together_and_two_workers_file_once(live_world):
    sent = at_once(*[lambda: queue(live_world.acme, table(*STORY), "batches/?mode=each")] * 2)
    assert sent[0]["id"] == sent[1]["id"]
    assert at_once(running.run_waiting, running.run_waiting) == [None, None]
    assert len(filed(live_world)) == 4


@pytest.mark.slow
def test_two_firms_batches_that_deadlock_over_the_same_people_both_finish(live_world, monkeypatch):
    monkeypatch.setattr(sending, "ROWS_PER_CHUNK", 1)
    queue(live_world.acme, table(row(0), row(1)))
    queue(live_world.rival, table(row(1, firm_crd=RIVAL), row(0, firm_crd=RIVAL)))
    real, both_hold_one, calls = receiving.file_each, threading.Barrier(2), itertools.count()

    def in_step(*arguments, **options):
        outcomes = real(*arguments, **options)
        if next(calls) < 2:
            both_hold_one.wait(60)
        return outcomes

    with patch.object(receiving, "file_each", in_step):
        at_once(running.run_waiting, running.run_waiting)
    running.run_waiting()
    assert [each["accepted"] for each in live_world.reviewer.list("batches/")] == [2, 2]
    with scopes_disabled():
        assert sorted(Batch.objects.values_list("attempts", flat=True)) == [1, 2]


@pytest.mark.parametrize(("mode", "rows_back"), [("each", ["3", "4", "5"]), ("all_or_nothing", ["2", "3", "4", "5"])])
def test_the_rows_come_back_with_their_errors_and_can_be_sent_again(world, mode, rows_back):
    rows = [FAULTY[0], row(1, signed_on="31/12/2026", last_name="=1+1", email=""), *FAULTY[2:]]
    batch = send(world.acme, table(*rows), f"batches/?mode={mode}")
    assert batch["date_order"] == "day_first"
    back = rows_in(world.acme.request("GET", f"batches/{batch['id']}/rows/"))
    assert [each["source_row"] for each in back] == rows_back
    assert (back[-3]["last_name"], back[-3]["signed_on"]) == ("'=1+1", "2026-12-31")
    assert back[-3]["error"] == "email: This is required."
    fixed = [each | {"email": "a@example.com", "categories": "AT"} for each in back[:-1]]
    again = send(world.acme, table(*fixed))
    assert (again["state"], again["warnings"], len(filed(world))) == ("done", [], 3)
    assert world.association(crd=PAT + 1).last_name == "=1+1"
    assert "rows_downloaded" in [each["action"] for each in world.events("subject_type=batch")]
    world.reviewer.get(f"batches/{batch['id']}/rows/", 403)


@pytest.mark.slow
@pytest.mark.parametrize(("content", "query"), [(table(*FAULTY), "?format=xlsx"), (json.dumps(FAULTY).encode(), "")])
def test_rows_that_come_back_as_a_workbook_or_json_read_the_same(world, content, query):
    batch = send(world.acme, content)
    again = send(world.acme, world.acme.request("GET", f"batches/{batch['id']}/rows/{query}").content)
    assert (faults(again), again["warnings"]) == (faults(batch), [])


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["each", "all_or_nothing"])
def test_a_batch_that_fails_midway_resumes_and_files_nothing_twice(world, mode):
    queued, real = queue(world.acme, table(*STORY), f"batches/?mode={mode}"), receiving.file_each

    def fail_on_last_chunk(readings, **options):
        outcomes = real(readings, **options)
        assert len(readings) > 1
        return outcomes

    with patch.object(receiving, "file_each", fail_on_last_chunk):
        running.run_waiting()
    assert len(filed(world)) == (3 if mode == "each" else 0)
    running.run_waiting()
    batch = world.acme.get(f"batches/{queued['id']}/")
    assert (batch["state"], batch["processed"], batch["accepted"], len(filed(world))) == ("done", 4, 4, 4)


def test_a_batch_that_always_fails_is_given_up_and_the_next_runs(world):
    doomed = queue(world.acme, table(row()))
    following = queue(world.acme, table({"crd": PAT, "completed_on": "2027-01-04"}), "ce-completion-batches/")
    with patch.object(receiving, "file_each", side_effect=RuntimeError):
        running.finish_all()
    assert faults(world.acme.get(f"batches/{doomed['id']}/")) == [(None, None, "server_error")]
    assert world.acme.get(f"batches/{following['id']}/")["finished_at"]


def test_progress_shows_from_outside_while_the_transaction_is_open(live_world):
    queued, real, seen = queue(live_world.acme, table(*STORY)), receiving.file_each, []

    def look_first(*arguments, **options):
        (batch,) = at_once(lambda: live_world.acme.get(f"batches/{queued['id']}/") | {"filed": filed(live_world)})
        seen.append((batch["state"], batch["processed"], batch["filed"]))
        return real(*arguments, **options)

    with patch.object(receiving, "file_each", look_first):
        running.run_waiting()
    assert seen == [("running", 0, []), ("running", 3, [])]


def test_a_sender_who_has_been_removed_files_nothing(world):
    filer = world.user("firm_filer", ACME)
    queued = queue(filer, table(row()))
    accounts.remove_access(filer.account, by=world.acme.actor)
    running.run_waiting()
    assert (faults(world.acme.get(f"batches/{queued['id']}/")), filed(world)) == ([(None, None, "wrong_role")], [])


def test_a_batch_is_its_firms_own_and_its_rows_are_encrypted_then_erased(world):
    batch = send(world.acme, table(row(ssn="078-05-1120"), row(1, firm_crd=RIVAL)))
    assert faults(batch) == [(3, "firm_crd", "other_firm")]
    world.rival.get(f"batches/{batch['id']}/", 404)
    world.user("firm_viewer", ACME).get("batches/", 403)
    with connection.cursor() as cursor:
        cursor.execute("SELECT rows FROM batches_chunk")
        assert cursor.fetchone()[0].startswith("gAAAA")
    world.go("2027-02-04")
    sending.erase_old_rows()
    assert errors(world.acme.get(f"batches/{batch['id']}/rows/", 409)) == {(None, "erased")}
    with scopes_disabled():
        assert not Chunk.objects.exists()


@pytest.mark.parametrize(
    ("content", "status", "code"),
    [
        (table(*(row(n) for n in range(6))), 413, "too_many_rows"),
        (b'{"filings": [' + b"[" * 31 + b"]" * 31 + b"]}", 413, "too_deep"),
        (b"x" * 5001, 413, "too_large"),
        (table(row(signed_on="13/1/2026"), row(1, signed_on="1/13/2026")), 400, "mixed_dates"),
        (b'{"filings": []}', 400, "empty"),
        (b'{"filings": [{}', 400, "unreadable"),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_file_that_cannot_be_taken_is_refused_at_once(world, monkeypatch, content, status, code):
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    assert queue(world.acme, content, status=status)["errors"][0]["code"] == code
    assert world.acme.list("batches/") == []


def test_a_firm_can_have_only_so_many_batches_waiting(world, monkeypatch):
    monkeypatch.setattr(sending, "MOST_WAITING", 1)
    queue(world.acme, table(row()))
    response = world.acme.request("POST", "batches/", {"filings": [row(1)]})
    assert (response.status_code, response["Retry-After"]) == (429, "30")


@pytest.mark.slow
def test_full_forms_go_as_json(world):
    home = [{"from": "2010-01", "street": "1 Example St", "city": "Exampleton", "country": "US"}]
    full = row(addresses=home, employment=[{"from": "2010-01", "employer": "Example Co"}], disclosures=[])
    batch = send(world.acme, json.dumps([full | {"individual_crd": None}]).encode())
    assert world.acme.list(f"batches/{batch['id']}/results/")[0]["individual_crd"] > 990_000_000
    # The second is the first, known by their SSN.
    twice = [
        full | {"ssn": "078-05-1120", "individual_crd": PAT + 1},
        full | {"ssn": "078051120", "individual_crd": None},
    ]
    twice = [each | {"last_name": f"Twice{n}"} for n, each in enumerate(twice)]
    assert faults(send(world.acme, json.dumps(twice).encode())) == [(2, "categories", "duplicate")]
    assert "as JSON" in send(world.acme, table(row(addresses="1 Example St")))["errors"][0]["message"]


def test_exam_results_and_completions_come_the_same_way(world):
    world.register(exams=None)
    results = b"CRD,Series,Result,Date\n7000001,Series 7,Pass,1/4/27\n7000009,S7,pass,1/4/27\n7000001,S7,maybe,\n"
    rejected = send(world.reviewer, results, "exam-result-batches/")
    assert faults(rejected) == [
        (3, "individual_crd", "unknown_person"),
        (4, "passed", "invalid"),
        (4, "taken_on", "required"),
    ]
    assert world.states() == {"AT": "pending"}
    assert send(world.reviewer, results, "exam-result-batches/?mode=each")["accepted"] == 1
    assert world.states() == {"AT": "active"}

    reported = world.acme.post(
        "ce-completion-batches/", 202, completions=[{"individual_crd": PAT, "completed_on": "2027-01-04"}]
    )
    running.run_waiting()
    (result,) = world.acme.list(f"ce-completion-batches/{reported['id']}/results/")
    assert (result["state"], result["warnings"][0]["code"]) == ("reported", "does_not_count")


def test_staff_approve_the_clean_filings_of_a_batch(world):
    batch = send(
        world.acme, table(*(row(n) for n in range(4)), row(4, disclosures="14M", disclosure_details="A lien."))
    )
    world.apply(by=world.rival, crd=PAT + 9)
    world.acme.post("approval-batches/", 403)
    approval = world.reviewer.post("approval-batches/", 202, batch=batch["id"])
    world.sanction("disqualification")  # after it was queued
    running.run_waiting()
    approval = world.reviewer.get(f"approval-batches/{approval['id']}/")
    assert (approval["total"], approval["accepted"], faults(approval)) == (4, 3, [(1, None, "not_clean")])
    assert [world.status(crd=PAT + n)["may_trade"] for n in range(5)] == [False, True, True, True, False]
    assert world.states(firm=RIVAL, crd=PAT + 9) == {"AT": "pending"}


@pytest.mark.slow
def test_queries_grow_with_chunks_and_not_with_rows(world, monkeypatch):
    monkeypatch.setattr(sending, "ROWS_PER_CHUNK", 1000)

    def queries(first, size):
        people = range(first, first + size)
        transfers = table(*(row(n, firm_crd=RIVAL) for n in people))
        endings = table(*(about(n, "U5", "full", terminated_on="2027-01-04", reason="voluntary") for n in people))
        passes = table(*({"crd": PAT + n, "exam": "S24", "passed": "y", "date": "2027-01-02"} for n in people))
        counts = []
        for start in (
            lambda: queue(world.acme, table(*(row(n, ssn=f"078-05-{1000 + n}") for n in people))),
            lambda: world.reviewer.post("approval-batches/", 202, firm_crd=ACME),
            lambda: queue(world.rival, transfers),
            lambda: queue(world.reviewer, passes, "exam-result-batches/"),
            lambda: queue(world.acme, endings),
        ):
            batch = start()
            with CaptureQueriesContext(connection) as captured:
                running.run_waiting()
            assert world.reviewer.get(f"batches/{batch['id']}/")["accepted"] == size
            counts.append(len(captured))
        return counts

    assert queries(0, 2) == queries(100, 30)


@pytest.mark.slow
def test_on_the_pages_a_file_is_checked_shown_and_then_filed(world):
    def upload(content):
        page = world.acme.open("/filings/").follow("File from a spreadsheet").follow("Forms U4 and U5")
        waiting = page.submit(file=SimpleUploadedFile("hires.csv", content))
        waiting = answer(waiting) if "WIZARD" in waiting.text else waiting
        assert "<progress" in waiting.html
        running.run_waiting()
        return world.acme.open(waiting.path)

    assert "3 of 4 rows have errors" in upload(table(*FAULTY)).text
    checked = upload(table(*STORY))
    assert "All 4 rows pass" in checked.text
    assert ("***-**-1120" in checked.text, "078" in checked.text, filed(world)) == (True, False, [])
    real = checked.submit(to=f"{checked.path}submit/", mode="all_or_nothing")
    running.run_waiting()
    assert "4 filings filed" in world.acme.open(real.path).text
    assert "This file came before" in upload(table(*STORY)).text
    assert len(rows_in(world.acme.browser.get(f"{real.path}results/"))) == 4
    world.reviewer.open(checked.path, 404)
    approving = world.reviewer.open(real.path).follow("Approve its clean filings").submit()
    running.run_waiting()
    assert "1 filing approved" in world.reviewer.open(approving.path).text


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_template_has_only_columns_that_the_reader_knows(world, form):
    template = world.acme.request("GET", f"batches/template/?format={form}").content
    assert "headings, but no rows" in queue(world.acme, template, status=400)["detail"]
    assert set(built_in.FILINGS.guide) <= {column.name for column in built_in.FILINGS.columns}


def test_a_route_that_has_no_dry_run_refuses_to_be_asked_for_one(world):
    world.apply()
    assert errors(world.reviewer.post("approval-batches/?dry_run=true", 400)) == {("dry_run", "unknown_field")}
    world.acme.post("filings/?dry_run=true", 400, **row(1))
    assert (len(filed(world)), world.reviewer.list("batches/")) == (1, [])


def test_a_refused_row_sent_again_does_not_undo_the_row_below_it(world):
    world.apply(email="a@example.com")
    content = table(*(about(0, "U4", "amendment", email=f"{name}@example.com") for name in "ab"))
    assert faults(send(world.acme, content, "batches/?mode=each")) == [(2, None, "no_change")]
    again = send(world.acme, content, "batches/?mode=each")
    assert faults(again) == [(2, None, "out_of_order"), (3, None, "already_filed")]
    assert world.association().email == "b@example.com"


def test_a_token_that_only_reads_cannot_download_rows(world):
    batch, token = send(world.acme, table(*FAULTY)), world.acme.post("tokens/", 201, name="Reader", scopes=[])["token"]
    headers = {"Authorization": f"Bearer {token}"}
    assert world.acme.request("GET", f"batches/{batch['id']}/rows/", headers=headers).status_code == 403


def test_a_worker_leaves_a_batch_alone_while_enough_others_are_running(live_world, monkeypatch):
    monkeypatch.setattr(running, "MOST_AT_ONCE", 1)
    queue(live_world.acme, table(row()))
    with locks.turn(Lock.BATCH_WORKERS, 0):
        assert (at_once(running.run_in_worker), filed(live_world)) == ([None], [])
    running.run_in_worker()
    assert len(filed(live_world)) == 1
