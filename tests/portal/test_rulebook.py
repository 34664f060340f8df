from datetime import date

import pytest

from portal import rulebook


def load(tmp_path, toml, encoding="utf-8"):
    path = tmp_path / "ours.toml"
    path.write_bytes(f'extends = "edga-2010"\r\n{toml}'.encode(encoding))
    return rulebook.load(str(path))


def test_the_built_in_book_is_whole():
    book = rulebook.load("edga-2010")
    sizes = [
        len(each) for each in (book.periods, book.holidays, book.criteria, book.questions("U4"), book.questions("U5"))
    ]
    assert sizes == [21, 9, 13, 57, 6]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_book_extends_another(tmp_path, encoding):
    book = load(
        tmp_path, 'title = "Bourse é"\nholidays.good_friday = false\n[periods.u5_filing]\nlength = 10', encoding
    )
    assert (book.title, book.periods["u5_filing"].length, book.periods["u5_filing"].unit) == ("Bourse é", 10, "days")
    assert "good_friday" not in book.holidays


def test_a_period_is_counted_in_the_version_in_force_on_its_triggering_day(tmp_path):
    book = load(tmp_path, "[[periods.u5_filing.changes]]\neffective = 2027-02-01\nlength = 10")
    calendar = rulebook.Calendar(book.holidays.values())
    counts = [
        rulebook.count(book.periods["u5_filing"], day, calendar, book.zone)
        for day in (date(2027, 1, 31), date(2027, 2, 1))
    ]
    assert [each.due_on for each in counts] == [date(2027, 3, 2), date(2027, 2, 11)]


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("[periods.u5_filing]\nlenght = 3", "periods.u5_filing.lenght: unknown key"),
        ('[periods.u5_filing]\nunit = "fortnights"', "periods.u5_filing.unit"),
        ("[periods.u5_filing]\nlength = 0", "periods.u5_filing.length"),
        ('[categories.AT]\nexams = ["S99"]', "categories.AT: needs exams.S99"),
        ('[holidays.odd]\nname = "Odd"\nmonth = 2\nday = 30', "holidays.odd"),
        (
            "[[periods.u5_filing.changes]]\neffective = 2027-01-01\nlength = 1\n" * 2,
            "different effective dates",
        ),
        ('zone = "Mars/Olympus"', "zone"),
        ("rules.denial = false", "rules.denial"),
        ("periods.appeal_filing = false", "periods.appeal_filing"),
        ("title = \n", "line 2"),
    ],
)
def test_a_faulty_book_is_refused_with_its_file_and_entry(tmp_path, toml, cause):
    with pytest.raises(rulebook.RulebookError) as refusal:
        load(tmp_path, toml)
    assert "ours.toml" in str(refusal.value)
    assert cause in str(refusal.value)


def test_a_book_cannot_extend_itself(tmp_path):
    (tmp_path / "loop.toml").write_text('extends = "loop.toml"')
    with pytest.raises(rulebook.RulebookError, match="extends itself"):
        rulebook.load(str(tmp_path / "loop.toml"))
