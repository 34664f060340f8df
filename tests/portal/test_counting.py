from datetime import UTC, date, datetime, timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given
from hypothesis import strategies as st

from portal import rulebook

BOOK = rulebook.load("edga-2010")
CALENDAR = rulebook.Calendar(BOOK.holidays.values())


def count(key, start, calendar=CALENDAR):
    return rulebook.count(BOOK.periods[key], start, calendar, BOOK.zone)


@pytest.mark.parametrize(
    ("key", "start", "due"),
    [
        ("principal_exam_window", "2026-01-01", "2026-04-01"),
        ("principal_exam_window", "2026-04-05", "2026-07-04"),  # a holiday, and it does not roll
        ("principal_applicant_window", "2028-01-01", "2028-03-31"),  # a leap year
        ("requalification", "2024-02-29", "2026-02-28"),
        ("waive_in_window", "2026-06-01", "2026-08-30"),
        ("ce_window", "2026-09-03", "2027-01-01"),
        ("ce_inactive_limit", "2026-05-05", "2028-05-05"),
        ("ce_retake", "2026-01-01", "2026-05-01"),
        ("u4_amendment", "2026-02-01", "2026-03-03"),
        ("u5_filing", "2026-12-15", "2027-01-14"),
        ("u5_amendment", "2028-02-01", "2028-03-02"),
        ("resignation_wait", "2026-07-01", "2026-07-31"),
        ("invoice_payment", "2026-04-01", "2026-05-01"),
        ("dues_report", "2026-10-03", "2027-01-01"),
        ("dues_cancellation", "2026-08-31", "2027-02-28"),
        ("jurisdiction", "2028-02-29", "2029-02-28"),
        ("appeal_filing", "2026-06-12", "2026-07-06"),  # Juneteenth is open; Jul 4 closes Friday the 3rd
        ("appeal_filing", "2026-08-01", "2026-08-21"),  # served on a Saturday
        ("appeal_filing", "2021-12-13", "2022-01-05"),  # both Fridays close
        ("board_petition", "2022-12-16", "2023-01-10"),  # both Mondays close
        ("board_own_motion", "2026-03-20", "2026-04-20"),  # Good Friday
    ],
)
def test_each_period_gives_its_date_and_cites_its_rule(key, start, due):
    result = count(key, date.fromisoformat(start))
    assert result.due_on.isoformat() == due
    assert BOOK.periods[key].citation in result.explanation


def test_the_nine_holidays():
    closed = [f"{day:%m-%d}" for day in CALENDAR.holidays_in(2026)]
    assert closed == ["01-01", "01-19", "02-16", "04-03", "05-25", "07-03", "09-07", "11-26", "12-25"]


def test_a_saturday_new_year_closes_the_last_friday_of_the_year_before():
    assert not CALENDAR.is_business_day(date(2027, 12, 31))
    assert CALENDAR.is_business_day(date(2028, 1, 3))


def test_the_explanation_names_what_was_skipped_and_what_was_declared():
    declared = {
        date(2026, 3, 24): rulebook.DeclaredDay(False, "Storm"),
        date(2026, 3, 28): rulebook.DeclaredDay(True, "Test"),
    }
    result = count("appeal_filing", date(2026, 3, 20), rulebook.Calendar(BOOK.holidays.values(), declared))
    assert result.due_on == date(2026, 4, 13)
    for words in ("Apr 3, 2026 (Good Friday)", "Mar 24, 2026 (declared closed: Storm)", "Counted: Mar 28, 2026"):
        assert words in result.explanation


def test_a_last_day_runs_to_midnight_in_new_york_and_a_first_day_starts_at_it():
    assert count("u5_filing", date(2026, 6, 1)).passes_at == datetime(2026, 7, 2, 4, tzinfo=UTC)
    assert count("resignation_wait", date(2026, 12, 1)).passes_at == datetime(2026, 12, 31, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    ("hearing", "due"),
    [("2027-03-15T10:00", "2027-03-12T09:00:00-05:00"), ("2027-11-08T10:00", "2027-11-05T11:00:00-04:00")],
)
def test_hours_are_elapsed_hours_across_a_clock_change(hearing, due):
    result = count("hearing_materials", datetime.fromisoformat(hearing))
    assert result.due_at.isoformat() == due
    assert "M ET is " in result.explanation and "The clocks change in between." in result.explanation


def test_a_moment_counts_from_its_day_in_new_york():
    assert count("u5_filing", datetime(2026, 6, 2, 1, tzinfo=UTC)).counted_from == date(2026, 6, 1)


@pytest.mark.slow
@given(st.dates(date(2000, 1, 1), date(2100, 1, 1)))
def test_exactly_fifteen_business_days_lie_in_the_time_to_appeal(start):
    due = count("appeal_filing", start).due_on
    days = [start + timedelta(days=n) for n in range(1, (due - start).days + 1)]
    assert sum(map(CALENDAR.is_business_day, days)) == 15
    assert CALENDAR.is_business_day(due)


def due(*arguments):
    out = StringIO()
    call_command("due", *arguments, stdout=out)
    return out.getvalue().splitlines()


def test_the_command_prints_a_line_for_each_date_without_a_database():
    lines = due("appeal_filing", "2026-08-01", "8/3/2026", "--closed", "2026-08-24")
    assert [line[:10] for line in lines] == ["2026-08-21", "2026-08-25"]
    assert "noon is assumed" in due("hearing_materials", "2026-08-10")[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["apeal_filing", "2026-01-01"], "Did you mean appeal_filing"),
        (["u5_filing", "2026-02-30"], "no such date"),
        (["u5_filing", "9999-12-31"], "Check the year"),
        (["u5_filing", "2026-01-01", "--rulebook", "nope"], "no rulebook 'nope'"),
    ],
)
def test_the_command_names_what_is_wrong(arguments, cause):
    with pytest.raises(CommandError, match=cause):
        due(*arguments)
