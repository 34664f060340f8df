import pytest

from tests.batches import row, table
from tests.portal.test_tables import workbook
from tests.processes import run

CLEAN = table(row(first_name="Inés", ssn="078-05-1120", reference="007", categories="AT; PRINCIPAL"))
UNTIDY = (
    "sep=;\r\nNew hires\r\n\r\n"
    "Ref;Form;Type;Firm CRD;CRD #;First Name;Surname;DOB;E-mail;Hire date;Date signed;Category;Exams;SSN\r\n"
    '="007";U-4;Initial ;900001.0;7,000,001;\xa0Inés;Example0;15-Jun-80;Person0@Example.com;12/28/26;'
    '"December 29, 2026";"at, Principal";Series 7 = 12/1/2026;078 05 1120\r\n;;;\r\n'
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_untidy_file_reads_like_a_clean_one(check, encoding):
    (filing,) = check(CLEAN)["filings"]
    assert (filing["ssn"], filing["reference"], filing["exams"]) == ("***-**-1120", "007", {"S7": "2026-12-01"})
    report = check(UNTIDY.encode(encoding))
    assert (report["filings"], report["errors"]) == ([filing], [])
    assert "month first" in report["warnings"][-1]["message"]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"ssn": "78051120"}, "leading zero"),
        ({"individual_crd": "7.1E+06"}, "digits are lost"),
        ({"individual_crd": "7000001.5"}, "CRD number"),
        ({"last_name": "#N/A"}, "#N/A"),
        ({"date_of_birth": "6/15/20"}, "under 14"),
    ],
)
def test_what_a_spreadsheet_has_spoiled_is_refused_with_the_cause(check, cells, cause):
    (error,) = check(table(row(1), row(**cells)))["errors"]
    assert (error["row"], error["field"], cause in error["message"]) == (3, *cells, True)


def test_a_two_digit_birth_year_lies_in_the_past(check):
    assert check(table(row(date_of_birth="6/15/30")))["filings"][0]["date_of_birth"] == "1930-06-15"


def test_an_unknown_column_draws_a_warning_with_the_nearest_name(check):
    (warning,) = check(table(row(midle_name="Q")))["warnings"]
    assert "nearest name is middle_name" in warning["message"]


@pytest.mark.slow
def test_a_workbook_with_a_cell_far_from_its_table_is_refused_without_harm(check):
    content = workbook([list(row()), list(row().values()), *[[]] * 1_000_000, [None] * 16_000 + ["stray"]])
    assert check(content)["errors"][0]["code"] == "too_large"


@pytest.mark.slow
def test_the_command_needs_no_data_folder(tmp_path):
    (tmp_path / "hires.csv").write_bytes(
        table(row(email="x", employed_on="2020-01-02", signed_on="2020-01-02", exams=""))
    )
    done = run(tmp_path / "data", "check-file", tmp_path / "hires.csv")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (1, "1 filing, 1 error, 0 warnings.")
    assert not (tmp_path / "data").exists()


def test_tables_pasted_together_are_read_only_if_their_headings_agree(check):
    first = table(row())
    assert len(check(first + table(row(1)).replace(b"date_of_birth", b"DOB"))["filings"]) == 2
    for second in (table(row(1, suffix="Jr")), first.replace(b"first_name,last_name", b"last_name,first_name")):
        assert [each["code"] for each in check(first + second)["errors"]] == ["several_tables"]


def test_a_stray_separator_is_noticed_even_if_the_last_cell_is_empty(check):
    content = table(row(suffix="", reference=""), row(1, suffix="STRAY", reference="")).replace(b"STRAY", b"Jr, Esq")
    assert [(each["row"], each["code"]) for each in check(content)["errors"]] == [(3, "extra_cells")]


def test_a_sheet_that_is_passed_over_draws_a_warning(check):
    report = check(workbook([list(row()), list(row().values())], [list(row(1).values())]))
    assert [each["code"] for each in report["warnings"]] == ["unused_sheet"]
