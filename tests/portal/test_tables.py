from datetime import date
from io import BytesIO

import pytest
import xlsxwriter

from portal.refusals import Invalid, TooLarge
from portal.tables import limits, reading
from portal.tables.writing import csv_response
from registration.exams.services import COLUMNS

CLEAN = "individual_crd,exam,passed,taken_on\n7000001,S7,pass,2026-03-04\n7000002,S24,fail,2026-11-20\n"
ROWS = [
    {"individual_crd": 7000001, "exam": "S7", "passed": True, "taken_on": date(2026, 3, 4)},
    {"individual_crd": 7000002, "exam": "S24", "passed": False, "taken_on": date(2026, 11, 20)},
]


def dated(first, second):
    return CLEAN.replace("2026-03-04", first).replace("2026-11-20", second).encode()


def workbook(*sheets):
    output = BytesIO()
    with xlsxwriter.Workbook(output, {"default_date_format": "d-mmm-yy"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number + 2, 1, row)
    return output.getvalue()


SHEET = [list(ROWS[0]), *(list(row.values()) for row in ROWS)]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le")),
        ("Résultats\n\n" + CLEAN).encode("cp1252"),
        *(CLEAN.replace(",", separator).encode() for separator in (";", "\t", ", ")),
        ("sep=;\r\n" + CLEAN.replace(",", ";")).encode(),
        *(CLEAN.replace("\n", ending).encode() for ending in ("\r", "\r\n", "\r\r\n", ",,\n,,,\n")),
        "Exam Date,Result,Series,CRD #\n"
        '4-Mar-26,PASSED,series\xa07,"7,000,001"\n"November 20, 2026",N,S-24,7000002.0\n'.encode(),
        dated("3/4/2026", "11/20/26"),
        dated("04.03.2026", "20.11.2026"),
        dated("46085", "2026-11-20 00:00:00"),
        workbook([["Notes"]], SHEET),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(content):
    table = reading.read(content, COLUMNS)
    assert (table.rows, table.faults) == (ROWS, [])


def test_the_result_says_how_slash_dates_were_read_and_what_was_not_used():
    table = reading.read(dated("4/3/2026", "20/11/2026").replace(b"taken_on", b"taken_on,Desk"), COLUMNS)
    assert table.remarks == [
        "The column “Desk” was not used.",
        "Dates such as 3/4 were read with the day first, because row 3 has a date that reads no other way. "
        "If that is a slip, the other dates were read incorrectly.",
    ]


def test_faults_come_at_once_by_the_row_that_a_spreadsheet_shows():
    content = f"Title\n\n{CLEAN}x,S7,pass,2026-02-30\n\n7000003,S7,,2026-01-01,extra\n".encode()
    faults = [(row, problem.field) for row, problem in reading.read(content, COLUMNS).faults]
    assert faults == [(6, "individual_crd"), (6, "taken_on"), (8, None), (8, "passed")]
    assert reading.read(workbook(SHEET), COLUMNS).numbers == [4, 5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (dated("13/4/2026", "4/13/2026"), "row 2 has the day first, and row 3 has the month"),
        (b"", "needs a row of headings"),
        (CLEAN.replace("taken_on", "takn").encode(), "headings with taken_on"),
        (CLEAN.replace("passed", "date").encode(), "Two columns both mean taken_on"),
        (CLEAN.splitlines()[0].encode(), "no rows"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"\x89PNG\x00\x00\x81", "not a text file"),
        (workbook(SHEET, SHEET), "Several sheets"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_a_file_that_cannot_be_trusted_is_refused_with_the_cause(content, cause):
    with pytest.raises(Invalid, match=cause):
        reading.read(content, COLUMNS)


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 1)
    with pytest.raises(TooLarge, match="at most 1 rows"):
        reading.read(CLEAN.encode(), COLUMNS)


def test_an_export_keeps_text_as_text():
    content = csv_response("a.csv", ["name"], [["=1+1"], [" @sum"], ["O'Hara"], [5]]).content.decode("utf-8-sig")
    assert content.splitlines()[1:] == ['"\'=1+1"', '"\' @sum"', '"O\'Hara"', "5"]
