"""A workbook is read as it shows, in each format."""

from datetime import date

import pytest
import xlwt

from tests.batches import faults, row
from tests.registration.test_own_files import column, said
from tests.spreadsheets import fill, grid, ods, xls, xlsb, xlsx
from tests.world import BORN, PAT

ROWS = grid(row(0, ssn="", reference="", titles=""), row(1))
AT = {name: place for place, name in enumerate(ROWS[0])}
EXAMS = AT["exams"]


def with_cells(**cells):
    return [ROWS[0], [cells.get(name, cell) for name, cell in zip(*ROWS[:2], strict=True)], ROWS[2]]


@pytest.mark.parametrize(
    "content",
    [
        xlsx(ROWS, lambda _, sheet: sheet.set_row(2, options={"hidden": True})),
        xls(ROWS, lambda _, sheet: setattr(sheet.row(2), "hidden", True)),
        xlsb(ROWS, hidden=[3]),
        ods(ROWS, hidden=[3]),
    ],
    ids=["xlsx", "xls", "xlsb after a chart sheet", "ods"],
)
def test_hidden_rows_are_refused_until_the_sender_decides(check, content):
    assert "hides row 3" in said(report := check(content)) and report["filings"] == []
    assert column(check(content, "--hidden-rows", "skip"), "individual_crd") == [PAT]
    assert column(check(content, "--hidden-rows", "include"), "individual_crd") == [PAT, PAT + 1]


@pytest.mark.parametrize(
    "content",
    [
        xlsx(ROWS, lambda _, sheet: sheet.write_formula(1, EXAMS, "=NA()", value="#N/A")),
        xls(ROWS, lambda _, sheet: sheet.row(1).set_cell_error(EXAMS, 0x2A)),
        xlsb(with_cells(exams=b"\x2a")),
        ods(
            with_cells(
                exams='<table:table-cell office:value-type="string" office:string-value="" '
                'calcext:value-type="error"><text:p>#N/A</text:p></table:table-cell>'
            )
        ),
    ],
    ids=["xlsx", "xls", "xlsb", "ods"],
)
def test_an_error_cell_stops_its_row(check, content):
    assert (faults(report := check(content)), "#N/A" in said(report)) == ([(2, "exams", "invalid")], True)


def test_a_formula_is_read_only_if_it_was_calculated(check):
    def change(book, sheet):
        sheet.write_formula(1, AT["reference"], "=Z1")
        sheet.write_formula(2, AT["first_name"], "=Z2", value="Lee")

    report = check(xlsx(ROWS, change))
    assert (faults(report), report["filings"][0]["first_name"]) == ([(2, "reference", "invalid")], "Lee")
    assert "never calculated. Open the workbook" in said(report)


@pytest.mark.parametrize(
    "content",
    [
        xlsx(ROWS, lambda _, sheet: sheet.merge_range(1, AT["titles"], 2, AT["titles"], "officer")),
        xls(ROWS, lambda _, sheet: sheet.write_merge(1, 2, AT["titles"], AT["titles"], "officer")),
    ],
    ids=["xlsx", "xls"],
)
def test_a_merged_cell_belongs_to_each_of_its_rows(check, content):
    assert column(check(content), "titles") == [["officer"], ["officer"]]


@pytest.mark.parametrize("write", [xlsx, xls])
def test_a_number_is_read_as_its_format_shows_it(check, write):
    def change(book, sheet):
        for name, number, code in (("reference", 52, "00000"), ("ssn", 78051120, "000\\-00\\-0000")):
            style = book.add_format({"num_format": code}) if write is xlsx else xlwt.easyxf(num_format_str=code)
            sheet.write(1, AT[name], number, style)

    report = check(write(ROWS, change))
    assert (column(report, "reference"), column(report, "ssn")) == (["00052", None], ["***-**-1120", None])


def test_days_count_from_1904_where_the_workbook_says_so(check):
    rows = with_cells(date_of_birth=date.fromisoformat(BORN), signed_on=(date(2026, 12, 29) - date(1904, 1, 1)).days)
    report = check(xlsx(rows, date_1904=True))
    assert (column(report, "date_of_birth"), column(report, "signed_on")) == ([BORN] * 2, ["2026-12-29"] * 2)


def test_other_sheets_never_refuse_a_file(check):
    def change(book, sheet):
        fill(book.add_worksheet("Lists"), grid(row(5))).hide()
        fill(book.add_worksheet("Blank form"), ROWS[:1])
        book.add_worksheet("Notes").write("XFD1048576", "stray")
        chart = book.add_chart({"type": "pie"})
        chart.add_series({"values": "=People!$C$2:$C$3"})
        book.add_chartsheet().set_chart(chart)

    assert column(check(xlsx(ROWS, change)), "individual_crd") == [PAT, PAT + 1]


def test_of_two_sheets_that_fit_the_sender_names_one(check):
    content = xlsx(ROWS, lambda book, _: fill(book.add_worksheet("February"), grid(row(5))))
    assert "People, February" in said(check(content))
    assert column(check(content, "--sheet", "february"), "individual_crd") == [PAT + 5]


def test_an_error_names_the_real_cell_when_the_table_starts_at_c4(check):
    (error,) = check(xlsx(with_cells(type="x"), at=(3, 2)))["errors"]
    assert (error["column"], error["row"]) == ("D", 5)


@pytest.mark.slow
@pytest.mark.parametrize(("cell", "limit"), [("Q1048576", "100,000 rows"), ("XFD2", "500 columns")])
def test_a_stray_cell_is_named_with_the_limit_that_it_passes(check, cell, limit):
    content = xlsx(ROWS, lambda _, sheet: sheet.write(cell, "x"))
    assert said(check(content)).startswith(f"Cell {cell} is past the limit of {limit}.")
