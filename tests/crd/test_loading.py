import json
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from membership.crd import answers, files
from portal.refusals import Refusal
from portal.tables import limits
from registration.batches import running
from tests import batches
from tests.crd.answers import BAR, NOT_FOUND, archive, codes, exam, firm, lines, load, person, send, wrapped
from tests.world import ACME, PAT, RIVAL

ONE, TWO = person(basic={"lastName": "MUÑOZ"}), firm()
BARE = json.loads(ONE["hits"]["hits"][0]["_source"]["content"])
SAVED = {
    "lines": lines(ONE, TWO),
    "crlf and blank lines": lines(ONE, TWO).replace(b"\n", b"\r\n\r\n"),
    "joined files": b"\xef\xbb\xbf" + lines(ONE) + b"\xef\xbb\xbf" + lines(TWO),
    "utf-16": lines(ONE, TWO).decode().encode("utf-16"),
    "windows-1252": f"{json.dumps(BARE, ensure_ascii=False)}\n{json.dumps(TWO)}".encode("cp1252"),
    "a list": json.dumps([ONE, TWO], indent=2).encode(),
    "indented, one after another": (json.dumps(ONE, indent=2) + json.dumps(TWO, indent=2)).encode(),
    "zip from a mac": archive({"a/1.json": ONE, "__MACOSX/a/._1.json": b"\0\5", "a/.DS_Store": b"\0", "2.json": TWO}),
    "zip of lines": archive({"all.jsonl": lines(ONE, TWO)}),
}


def read(content):
    return [answers.read(row)[:3] for _, row in files.rows_of(content, "answers")]


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(form):
    assert read(SAVED[form]) == [("individual", PAT, "PAT MUÑOZ"), ("firm", ACME, "ACME EXAMPLE LLC")]


def test_a_large_file_in_a_zip_is_read_line_by_line(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2000)
    assert len(read(archive({"all.jsonl": lines(*[ONE] * 20)}))) == 20


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "no answer"),
        (archive({}), "no answer"),
        (b"<html>Access denied</html>", "not JSON"),
        (json.dumps(ONE, indent=1).encode()[:-9], "not valid JSON"),
        (archive({"1.json": ONE})[:-30], "damaged"),
        (archive({"1.json": ONE}, zipfile.ZIP_BZIP2), "unusual compression"),
        (archive({"1.json": b" " * 9000}), "Unpacked"),
        (lines(*[ONE] * 4), "at most 3 rows"),
        (archive({"1.jsonl": lines(ONE, TWO), "2.jsonl": lines(ONE, TWO)}), "at most 3 rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(content, cause, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 8000)
    with pytest.raises(Refusal, match=cause):
        read(content)


def test_each_bad_answer_is_a_row_error(world):
    bad = {
        "not valid JSON": lines(ONE)[:50] + b"\n",
        "JSON object": b"7\n",
        "not a BrokerCheck answer": lines({"message": "Too many requests"}),
        "does not say which number": lines(NOT_FOUND),
        "`hits.total` is not 0": lines({"hits": {"hits": []}}),
        "productExamCategory.0.examTakenDate: “2/30/2020”": lines(person(productExamCategory=[exam(on="2/30/2020")])),
        "currentEmployments: This should be a list": lines(person(currentEmployments=5)),
        "Enter a CRD number": lines(person(crd=-1)),
        "NaN": lines(person(odd=float("nan"))),
        "32 deep": lines(person(deep=json.loads("[" * 40 + "]" * 40))),
        f"about individual {PAT}, not": lines(ONE | {"individual_crd": 5}),
        "future": lines(ONE | {"retrieved_on": "2030-01-01"}),
    }
    content = b"".join(bad.values()) + lines(TWO)
    assert send(world, content)["state"] == "rejected"
    assert world.reviewer.list("crd-records/") == []
    batch = send(world, content, "mode=each")
    assert [each["row"] for each in batch["errors"]] == list(range(1, len(bad) + 1))
    assert [cause for cause, error in zip(bad, batch["errors"], strict=True) if cause not in error["message"]] == []
    assert [each["crd"] for each in world.reviewer.list("crd-records/")] == [ACME]


@pytest.mark.slow
def test_not_found_takes_its_number_from_the_files_name_or_a_key(world):
    for crd in (PAT, PAT + 1, PAT + 2):
        world.register(crd=crd)
    named = [f"individual-{PAT}.json", f"export/{PAT + 1}.json", f"firms/{ACME}.json", "55.json", "page-2.json"]
    content = archive(dict.fromkeys(named, NOT_FOUND) | {"x.json": NOT_FOUND | {"firm_crd": RIVAL}, "notes.txt": b"Hi"})
    batch = send(world, content, "mode=each")
    assert [each["reference"] for each in batch["errors"]] == ["55.json", "page-2.json", "notes.txt"]
    found = world.reviewer.list("discrepancies/?code=not_found")
    assert {each["individual_crd"] or each["firm_crd"] for each in found} == {PAT, PAT + 1, ACME, RIVAL}


@pytest.mark.slow
def test_unknown_keys_and_codes_are_kept_and_shown_as_text(world):
    odd = {"basicInformation": {"individualId": PAT, "bcScope": "Novel", "lastName": "A\0\ud800"}, "new": ["<b>x</b>"]}
    load(world, wrapped(odd))
    (record,) = world.reviewer.list(f"crd-records/?kind=individual&crd={PAT}")
    assert (record["content"]["new"], record["name"]) == (["<b>x</b>"], "A")
    page = world.reviewer.open(f"/admin/brokercheck-records/{record['id']}/")
    assert "&lt;b&gt;x" in page.html
    assert "Novel" in page.text
    assert "https://brokercheck.finra.org/terms" in page.html


@pytest.mark.slow
def test_every_different_answer_is_kept_and_the_latest_is_compared(world):
    world.register()
    barred = person(basic={"sanctions": BAR})
    assert [load(world, each) for each in (person(), barred, person(), barred)] == [[], ["barred"], [], ["barred"]]
    world.go("2027-02-01")
    load(world, barred)
    older = send(world, lines(person()), "retrieved_on=2027-01-20")
    assert ([each["code"] for each in older["warnings"]], codes(world)) == (["older"], ["barred"])
    records = world.reviewer.list("crd-records/")
    assert len(records) == 5
    assert [(e["first_retrieved_on"], e["retrieved_on"]) for e in records if e["is_current"]] == [
        ("2027-01-04", "2027-02-01")
    ]
    assert load(world, person(), barred, person()) == []


def test_the_page_checks_first_and_then_loads(world):
    world.register()
    form = world.reviewer.open("/admin/discrepancies/").follow("Load answers")
    tried = form.submit(file=SimpleUploadedFile("pat.json", lines(person(basic={"sanctions": BAR}))))
    running.run_waiting()
    checked = world.reviewer.open(tried.path)
    assert "PAT EXAMPLE" in checked.text
    assert (codes(world), world.mail("reviewer@example.com")) == ([], [])
    checked.submit(to=f"{tried.path}submit/", mode="all_or_nothing")
    running.run_waiting()
    assert codes(world) == ["barred"]
    assert "bar or suspension" in world.mail("reviewer@example.com")[0].subject


def test_more_answers_take_no_more_queries(world):
    batches.send(world.acme, batches.table(*map(batches.row, range(22))))

    def queries(numbers):
        batches.queue(world.reviewer, lines(*(person(PAT + n) for n in numbers)), "crd-batches/")
        with CaptureQueriesContext(connection) as captured:
            running.run_waiting()
        return len(captured)

    assert queries(range(2)) >= queries(range(2, 22))
    assert codes(world) == ["name_differs"] * 22
