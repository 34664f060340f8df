"""Reading books, the rulebook page, and that a workflow appears only where the book has it."""

import re
from datetime import date
from pathlib import Path

import pytest
from drf_spectacular.generators import SchemaGenerator

from portal import rulebook
from portal.extension_points import optional_modules
from portal.rulebook import describing, keeping
from tests.books import BOOKS

ROOT = Path(__file__).parents[2]
CHANGE = "[[periods.u5_filing.changes]]\neffective = {}\nlength = {}\n"


def load(tmp_path, toml, extends="us-2026", name="ours.toml"):
    (tmp_path / name).write_text(f'extends = "{extends}"\n{toml}')
    return rulebook.load(str(tmp_path / name))


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("periods.u5_filing.lenght = 3", "periods.u5_filing.lenght: unknown key; did you mean length?"),
        (
            "periods.u5_filng.length = 3",
            "periods.u5_filng: unknown key, or a new entry that is not complete; did you mean u5_filing?",
        ),
        ("periods.u5_filing.length = true", "periods.u5_filing.length"),
        ('periods.u5_filing.unit = "weeks"', "periods.u5_filing.unit: wrong unit"),
        ('periods.u5_filing.unit = "hours_before"', "periods.u5_filing.unit: wrong unit"),
        ('periods.ce_year.unit = "years"', "periods.ce_year.unit: wrong unit"),
        ("periods.requalification.length = 9000", "over a century"),
        (
            CHANGE.format("2027-01-01", 5) + "until = 2027-06-30\n" + CHANGE.format("2027-06-30", 6),
            "periods.u5_filing: the changes of 2027-01-01 and 2027-06-30 overlap",
        ),
        ("periods.exam_retake_wait.changes = [{ effective = 2027-01-19, length = 9 }]", "overlap"),
        ('categories.AT.substitutes = [{ instead_of = "S57", exams = ["S55"] }]', "categories.AT: needs exams.S55"),
        ("exams.S57 = false", "categories.AT: needs exams.S57"),
        ("periods.exam_retake_wait = false", "retakes: needs periods.exam_retake_wait"),
        (
            'rules.market_maker = { title = "A", citation = "B" }',
            "rules.market_maker: unknown key; did you mean market_makers?",
        ),
        ("holidays.juneteenht = false", "holidays.juneteenht: false removes an inherited table"),
        ('prompt_disclosure.questions = ["14Z"]', "14Z is not a question"),
        ("title = “Ours”", "curly quotes"),
    ],
)
def test_a_fault_names_its_file_and_entry(tmp_path, toml, cause):
    with pytest.raises(rulebook.RulebookError) as refusal:
        load(tmp_path, toml)
    assert cause in str(refusal.value) and "ours.toml" in str(refusal.value)


def test_a_fault_in_an_extended_file_names_that_file(tmp_path):
    (tmp_path / "group.toml").write_text('extends = "options"\nperiods.bd_amendment.length = 0')
    with pytest.raises(rulebook.RulebookError, match=r"group\.toml: periods\.bd_amendment\.length"):
        load(tmp_path, 'title = "Ours"', extends="group.toml")


def test_a_change_can_be_for_a_time_and_adds_to_those_inherited(tmp_path):
    book = load(
        tmp_path, "periods.exam_retake_wait.changes = [{ effective = 2028-01-01, until = 2028-06-30, length = 7 }]"
    )
    days = ("2027-01-18", "2027-01-19", "2028-06-30", "2028-07-01")
    assert [book.periods["exam_retake_wait"].in_force(date.fromisoformat(day)).length for day in days] == [
        30,
        15,
        7,
        15,
    ]


@pytest.mark.parametrize("name", BOOKS)
def test_a_kept_book_reads_back_the_same(name):
    book = rulebook.load(name)
    assert keeping.unpacked(keeping.packed(book), book) == book


def test_every_entry_of_2026_says_that_it_is_not_from_rule_text():
    day = date(2027, 1, 1)
    old, new = (describing.lines(rulebook.load(name), day) for name in ("edga-2010", "us-2026"))
    assert [key for key, line in new.items() if line != old.get(key) and not line.caution] == ["education"]


def test_no_code_asks_which_book_is_loaded():
    sources = [
        path
        for floor in ("appeals", "membership", "portal", "registration")
        for path in (ROOT / floor).rglob("*")
        if path.suffix in (".py", ".html")
    ]
    naming = [
        path.name
        for path in sources
        if re.search(r"edga-2010|us-2026|book(\(\))?\.name ==|== book(\(\))?\.name", path.read_text())
    ]
    assert sorted(naming) == ["adopted.py", "loading.py"]  # the default book, and the words of the refusal to start


def test_the_page_lists_the_rules_and_counts_a_deadline(us):
    page = us.user("firm_viewer", 900001).open("/").follow("Rulebook")
    for text in (
        "120 calendar days from the change of duties",
        "FINRA Rule 1210.04",
        "Reading:",
        "From Jan 19, 2027: 15 calendar days",
        "Unconfirmed",
    ):
        assert text in page.text
    us.reviewer.post("declared-days/", 201, day="2027-06-21", is_open=False, reason="Storm")
    for role in ("administrator", "board", ""):
        assert (
            "Wednesday, Jul 7, 2027"
            in us.user(role, name="someone" + role).open("/rulebook/?rule=appeal_filing&day=6/11/2027").text
        )
    assert "time of day" in us.acme.open("/rulebook/?rule=hearing_materials&day=2027-03-16", 400).error_beside("hour")
    assert (
        "Mar 13, 2027, 9:00 AM ET" in us.acme.open("/rulebook/?rule=hearing_materials&day=2027-03-16&hour=10+am").text
    )
    assert us.acme.get("rules/due/?rule=exam_retake_wait&day=2027-01-19")["due_on"] == "2027-02-03"
    us.acme.get("rules/due/?rule=nothing&day=2027-01-19", 400)
    assert us.acme.get("rules/late_fee/") in us.acme.list("rules/")
    us.go("2027-01-19")
    assert us.acme.get("rules/periods.exam_retake_wait/")["value"].startswith("15 calendar days")


@pytest.mark.parametrize("name", BOOKS)
def test_a_workflow_appears_only_where_the_book_has_it(edga, settings, name):
    settings.RULEBOOK = name
    desk, paths = (
        edga.reviewer.open("/admin/").text,
        SchemaGenerator().get_schema(public=True)["paths"],
    )
    for register in optional_modules.values():
        status = 200 if register.is_in_book else 404
        edga.reviewer.get(f"{register.route}/", status)
        edga.reviewer.open(register.list_url(edga.reviewer.actor), status)
        assert (register.title in desk) == (f"/api/v1/{register.route}/" in paths) == register.is_in_book
        if "firm_admin" in register.readers:
            edga.acme.open(f"/{register.route}/", status)
    assert ('href="/more/"' in edga.acme.open("/").html) == (name != "edga-2010")
    assert any(each.is_in_book for each in optional_modules.values()) == (name != "edga-2010")


def test_a_letter_of_a_workflow_is_offered_only_under_a_book_that_has_it(world, settings):
    letter = {"key": "conditional_acceptance", "subject": "Conditions", "body": "$conditions $last_day"}
    assert "Acceptance on conditions" not in world.reviewer.open("/admin/letter-templates/").text
    world.reviewer.post("letter-templates/", 400, **letter)
    settings.RULEBOOK = "options"
    assert "Acceptance on conditions" in world.reviewer.open("/admin/letter-templates/").text
    world.reviewer.post("letter-templates/", 201, **letter)
