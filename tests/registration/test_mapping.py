"""The mapping screen, the options of the API, and what a batch tells the firm."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django_scopes import scopes_disabled

from registration.batches import running, sending, uploads
from registration.batches.models import Upload
from tests.batches import NEW_HIRES, answer, chosen, faults, queue, row, send, table
from tests.spreadsheets import fill, grid, xlsx
from tests.world import PAT, errors

HIRES = "batches/?form=U4&type=initial"
OWN_WORDS = NEW_HIRES.replace(b"Registration", b"Seat").replace(b",Trader,", b",Market taker,")


def upload(user, content, key="filings", status=200, **answers):
    return user.open(f"/batches/new/{key}/").submit(status, file=SimpleUploadedFile("hires.csv", content), **answers)


def checked(user, page):
    running.run_waiting()
    return user.open(page.path)


@pytest.mark.slow
def test_new_hires_go_from_upload_to_filed_and_the_next_file_asks_nothing(world):
    asked = upload(world.acme, NEW_HIRES, contents="new-hires")
    assert "Desk Not recognized ETFs Blocks" in asked.text
    assert (chosen(asked)["column_I"], chosen(asked).keys() & {"sheet", "hidden_rows", "date_order"}) == (
        "exams.S7",
        set(),
    )
    dry_run = checked(world.acme, answer(asked))
    assert "All 2 rows pass" in dry_run.text
    checked(world.acme, dry_run.submit(to=f"{dry_run.path}submit/", mode="all_or_nothing"))
    assert world.states(crd=7000802).keys() == {"AT", "PRINCIPAL"}

    following = NEW_HIRES.replace(b"70008", b"70009")
    assert "All 2 rows pass" in checked(world.acme, upload(world.acme, following, contents="new-hires")).text
    assert "Match the columns" in upload(world.rival, following, contents="new-hires").text
    world.rival.open(asked.path, 404)
    world.reviewer.open(asked.path, 404)


@pytest.mark.slow
def test_columns_and_words_are_mapped_and_the_api_can_name_the_mapping(world):
    asked = upload(world.acme, OWN_WORDS)
    assert "What is in the file?" in asked.text and answer(asked, 400).error_beside("contents")
    again = answer(asked, contents="new-hires", column_H="categories")
    assert "there is more to settle" in again.text and "Market taker Categories, 1 row" in again.text
    assert "All 2 rows pass" in checked(world.acme, answer(again, word_0="AT", mapping_name="HR export")).text

    assert [each["values"] for each in world.acme.list("mappings/")] == [{"categories": {"Market taker": "AT"}}]
    assert world.rival.list("mappings/") == world.reviewer.list("mappings/") == []
    assert errors(queue(world.rival, OWN_WORDS, f"{HIRES}&mapping=HR export", 400)) == {("mapping", "unknown_mapping")}
    assert send(world.acme, OWN_WORDS, HIRES)["state"] == "rejected"
    assert send(world.acme, OWN_WORDS, f"{HIRES}&mapping=hr export")["accepted"] == 2


@pytest.mark.slow
def test_two_columns_cannot_be_one_field(world):
    asked = upload(world.acme, table(row(**{"Start Date": "2026-12-21"})).replace(b"employed_on", b"Hire Date"))
    assert "“Hire Date” is matched to Hire date too" in answer(asked, 400).error_beside("column_M")
    assert "2026-12-21" in checked(world.acme, answer(asked, column_K="")).text


@pytest.mark.slow
def test_a_slip_that_would_turn_every_date_is_asked_about(world):
    asked = upload(world.acme, table(row(0, date_of_birth="5/6/1980"), row(1, date_of_birth="14/3/1990")))
    assert "row 3 can only have the day first" in asked.text and answer(asked, 400).error_beside("date_order")
    dry_run = checked(world.acme, answer(asked, date_order="month_first"))
    assert "1 of 2 rows has errors" in dry_run.text and "1980-05-06" in dry_run.text
    changed = answer(dry_run.follow("Change how the file is read"), date_order="day_first")
    assert "1980-06-05" in checked(world.acme, changed).text


@pytest.mark.slow
def test_the_sheet_and_its_hidden_rows_are_asked_about_for_every_file(world):
    def change(book, sheet):
        fill(book.add_worksheet("February"), grid(row(5), row(6))).set_row(2, options={"hidden": True})

    content = xlsx(grid(row()), change)
    second = answer(upload(world.acme, content), sheet="February")
    assert "The sheet hides row 3" in second.text and answer(second, 400).error_beside("hidden_rows")
    dry_run = checked(world.acme, answer(second, hidden_rows="skip")).text
    assert ("Example5" in dry_run, "Example6" in dry_run) == (True, False)
    assert "Which sheet" in upload(world.acme, content).text
    assert errors(queue(world.acme, content, "batches/?sheet=February", 400)) == {("file", "hidden_rows")}
    assert send(world.acme, content, "batches/?sheet=February&hidden_rows=include")["accepted"] == 2


@pytest.mark.slow
def test_a_status_that_we_do_not_know_stops_its_row_until_it_is_mapped(world):
    asked = upload(world.acme, table(row(0, Status="On desk"), row(1, Status="Gone")))
    assert "2 of 2 rows have errors" in checked(world.acme, answer(asked)).text
    assert "1 of 2 rows has errors" in checked(world.acme, answer(asked, word_0="active", word_1="ended")).text


def test_samples_hide_an_ssn_and_the_file_is_erased_after_a_day(world):
    asked = upload(world.acme, table(row(ssn="078051120", **{"Tax ID": "078-05-1120", "TIN": "078051120"})))
    assert "***-**-1120" in asked.text and "078" not in asked.text
    world.go("2027-01-06", sweep=False)
    uploads.erase_old()
    with scopes_disabled():
        assert not Upload.objects.exists()


def test_two_files_in_one_upload_are_refused(world):
    def both():
        return [SimpleUploadedFile(f"{n}.csv", table(row(n))) for n in range(2)]

    assert {field for field, _ in errors(world.acme.upload("batches/", 400, file=both()))} == {"file"}
    assert world.acme.open("/batches/new/filings/").submit(400, file=both()).error_beside("file")
    assert world.acme.list("batches/") == []


@pytest.mark.slow
def test_a_batch_gives_the_firm_one_notice_and_each_person_a_letter(world, monkeypatch):
    monkeypatch.setattr(sending, "ROWS_PER_CHUNK", 2)
    world.mail()
    before = len(world.acme.list("notices/"))
    batch = send(world.acme, table(*map(row, range(5)), row(0)), "batches/?mode=each")
    assert batch["errors"][0]["message"].startswith("This duplicates row 2.")
    notices = world.acme.list("notices/")
    assert (len(notices) - before, notices[0]["subject"]) == (1, f"Batch {batch['id']}: 5 filings filed")
    assert {f"person{n}@example.com" for n in range(5)} <= {each.to[0] for each in world.mail()}


@pytest.mark.slow
def test_a_row_that_would_stay_deficient_is_warned_of_unless_the_record_covers_it(world):
    world.register(by=world.rival, crd=PAT + 1)
    batch = send(world.acme, table(row(0, exams="S7=2009-05-04"), row(1, exams=""), row(2)), "batches/?dry_run=true")
    assert [(each["row"], each["person"]) for each in batch["warnings"] if each["code"] == "deficient"] == [
        (2, "Pat Example0")
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "results"),
    [
        ("CRD,Exam,Pass/Fail,Date\n@,Series 24,Fail,12/14/2026\n", {("S24", False)}),
        (
            "CRD,Series 7 Date,Series 24 Date,Series 63\n@,12/14/2026,12/15/2026,12/16/2026\n",
            {("S7", True), ("S24", True)},
        ),
    ],
)
def test_exam_results_come_by_the_attempt_or_with_a_column_for_each_exam(world, content, results):
    world.register(exams=None)
    assert faults(send(world.reviewer, content.replace("@", str(PAT)).encode(), "exam-result-batches/")) == []
    assert {(each["exam"], each["passed"]) for each in world.reviewer.list("exam-results/")} == results


@pytest.mark.slow
def test_a_vendors_completions_are_read_but_not_one_that_is_incomplete(world):
    world.register()
    world.register(crd=PAT + 1)
    content = (
        "CRD,Category,Year,Status,Completion Date\n"
        f"{PAT},Regulatory Element,2027,Complete,1/4/2027\n{PAT + 1},GS,2027.0,,1/4/2027\n{PAT},,,Incomplete,1/3/2027\n"
    )
    batch = send(world.reviewer, content.encode(), "ce-completion-batches/?mode=each")
    assert (batch["accepted"], faults(batch)) == (2, [(4, "status", "invalid")])
