"""The words, the dates and the marks that every page shares. tests/isolation checks the pages as they are drawn."""

import ast
import inspect
import re
import tomllib
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from django import forms
from django.apps import apps
from django.contrib import admin
from django.template import Context, Template
from django.urls import get_resolver

from portal import clock, rulebook, wording
from portal.extension_points import optional_modules
from portal.pages.comparing import Row, differences
from portal.pages.forms import BirthDateField, DateField, Form, ParagraphsField, ReadBy, ReasonForm, TimeField
from portal.rulebook import describing, keeping
from tests import words
from tests.books import BOOKS
from tests.world import ACME

ROOT = Path(__file__).parents[2]
LAYERS = ("appeals", "membership", "portal", "registration")
SOURCES = [each for layer in LAYERS for each in (ROOT / layer).rglob("*.py") if "migrations" not in each.parts]
# They list what other people's files say, or names that are released.
NOT_PROSE = ("tables/vocabulary.py", "tables/statuses.py", "rulebook/schema.py", "feed/event_types.py")
DANGEROUS = re.compile(
    r"(Cancel|Delist|Deny|Discard|Limit|Refuse|Reject|Remove|Rescind|Restrict|Revoke|Set aside|Suspend|Terminate|Void"
    r"|Withdraw)\b"
)


def sentences(path):
    tree = ast.parse(path.read_text())
    # Docstrings, and the names of classes in annotations.
    unread = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    unread |= {id(node.slice) for node in ast.walk(tree) if isinstance(node, ast.Subscript)}
    for node in ast.walk(tree):
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in unread
        if is_text and (" " in node.value or node.value.istitle()):
            yield node.value


def wordings(table):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from wordings(value)
        elif isinstance(value, str) and (key in keeping.WORDING or " " in value):
            yield value


@pytest.mark.slow
def test_nothing_that_a_user_reads_has_a_british_or_a_replaced_word():
    texts = {each: " | ".join(sentences(each)) for each in SOURCES if not each.as_posix().endswith(NOT_PROSE)}
    texts |= {each: words.shown(each.read_text()) for each in (ROOT / "templates").rglob("*.*")}
    texts |= {each: " | ".join(wordings(tomllib.loads(each.read_text()))) for each in ROOT.glob("portal/**/*.toml")}
    manuals = [each for each in (ROOT / "README.md", *ROOT.glob("docs/*.md")) if each.name != "states.md"]
    texts |= {each: re.sub(r"```.*?```|`[^`]*`", " ", each.read_text(), flags=re.S) for each in manuals}
    found = [f"{path.relative_to(ROOT)}: {each}" for path, text in texts.items() for each in words.faults(text)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "text",
    [
        "Cancelled.",
        "by e-mail",
        "Report education",
        "24 December 2026",
        "December 24, 2026",
        "Dec. 4, 2026",
        "9:30 EST",
    ],
)
def test_the_check_finds_each_kind_of_fault(text):
    assert words.faults(text)


def test_the_labels_that_django_makes_from_names_are_american_too():
    ours = [model._meta for model in apps.get_models() if model.__module__.startswith(LAYERS)]
    labels = [label for each in ours for field in each.fields for _, label in field.flatchoices]
    labels += [screen.title for screen in admin.site.screens()]
    assert words.faults(" | ".join(map(str, labels))) == []


def test_no_template_writes_a_date_its_own_way():
    own = re.compile(r"\|(date|time):|\{% now ")
    assert [each.name for each in (ROOT / "templates").rglob("*.*") if own.search(each.read_text())] == []


@pytest.mark.parametrize(
    ("moment", "written"),
    [
        (datetime(2026, 12, 24, 21, 30, tzinfo=ZoneInfo("UTC")), "Dec 24, 2026, 4:30 PM ET"),
        (datetime(2027, 9, 4, 4, 5, tzinfo=ZoneInfo("UTC")), "Sep 4, 2027, 12:05 AM ET"),
    ],
)
def test_templates_and_code_write_a_moment_alike(moment, written):
    page = Template("{{ moment }}|{{ moment|moment }}|{{ moment|local_day }}").render(Context({"moment": moment}))
    assert page.split("|") == [written, written, wording.day(clock.local(moment))]


@pytest.mark.parametrize(("zone", "name"), [("America/Chicago", "CT"), ("Asia/Shanghai", "CST"), ("UTC", "UTC")])
def test_only_an_american_zone_goes_by_its_short_name(zone, name):
    assert wording.moment(datetime(2027, 7, 1, 12, tzinfo=ZoneInfo(zone))) == f"Jul 1, 2027, 12:00 PM {name}"


@pytest.mark.parametrize(
    "text", ["12/24/2026", "12/24/26", "12-24-26", "Dec 24, 2026", "December 24th, '26", "24-Dec-26", "2026-12-24"]
)
def test_a_form_takes_a_date_as_it_is_typed(text, time_machine):
    time_machine.move_to("2027-01-04T12:00:00-05:00")
    assert DateField().clean(text) == date(2026, 12, 24)


@pytest.mark.parametrize(
    ("text", "year", "born"), [("1/4/27", 2027, 2027), ("1/5/27", 2027, 1927), ("1/5/80", 1980, 1980)]
)
def test_a_two_digit_birth_year_is_never_in_the_future(text, year, born, time_machine):
    time_machine.move_to("2027-01-04T12:00:00-05:00")
    assert (DateField().clean(text).year, BirthDateField().clean(text).year) == (year, born)


@pytest.mark.parametrize(
    ("field", "text", "cause"),
    [
        (DateField, "24/12/26", "month first"),
        (BirthDateField, "2/30/80", "no such date"),
        (DateField, "12/24", "Enter a date"),
        (TimeField, "2:30", "AM or PM"),
        (TimeField, "13 pm", "Enter a time"),
        (TimeField, "2:30 PM PT", "Enter a time"),
    ],
)
def test_a_date_or_a_time_that_is_unclear_is_refused(field, text, cause):
    with pytest.raises(forms.ValidationError, match=cause):
        field().clean(text)


def test_a_form_takes_a_time_as_it_is_typed():
    typed = ["4:30 PM", "4:30pm", "4:30 p.m.", "4:30 PM ET", "16:30", "430p"]
    assert {TimeField().clean(each) for each in typed} == {time(16, 30)}
    assert [TimeField().clean(each).hour for each in ("noon", "12 am", "10:00", "02:30")] == [12, 0, 10, 2]


def test_a_form_is_prefilled_the_american_way():
    assert [DateField().prepare_value(each) for each in (date(2026, 3, 4), "2026-03-04", "soon")] == [
        *["03/04/2026"] * 2,
        "soon",
    ]
    assert TimeField().prepare_value(time(16, 30)) == "4:30 PM"


def test_an_earlier_releases_labels_and_dates_are_no_change_to_an_answer():
    then = [
        Row("mail", "", "E-mail", "a@example.com"),
        Row("a", "", "A", "4 March 2020"),
        Row("b", "", "B", "4 May 2020"),
    ]
    now = [
        Row("mail", "", "Email", "a@example.com"),
        Row("a", "", "A", "Mar 4, 2020"),
        Row("b", "", "B", "May 5, 2020"),
    ]
    assert [each.label for each in differences(then, now)] == ["B"]


def every_form(base=Form):
    for each in base.__subclasses__():
        yield from (each, *every_form(each))


def test_every_text_box_says_who_reads_it():
    assert get_resolver().url_patterns  # which imports every form
    silent = []
    for form in every_form():
        if form is ReasonForm or form.read_by or not form.__module__.startswith(LAYERS):
            continue
        boxes = {name: each for name, each in form.base_fields.items() if isinstance(each.widget, forms.Textarea)}
        silent += [
            f"{form.__module__}.{form.__name__}.{n}" for n, each in boxes.items() if not getattr(each, "read_by", "")
        ]
        made_later = inspect.getsource(form.__init__) if "__init__" in vars(form) else ""
        silent += [f"{form.__module__}.{form.__name__}"] * (
            "ParagraphsField(" in made_later and "read_by" not in made_later
        )
    # Its readers differ from one action to the next, so each use names them.
    for path in (each for each in SOURCES if "ReasonForm" in each.read_text()):
        calls = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)]
        given = [each for call in calls for each in (*call.args, *(named.value for named in call.keywords))]
        silent += [f"{path}:{each.lineno}" for each in given if getattr(each, "id", "") == "ReasonForm"]
    assert not silent, "\n".join(silent)


def test_a_box_says_it_in_its_hint_and_can_differ_from_its_form():
    class Mixed(ReasonForm):
        note = ParagraphsField(help_text="Be <brief>.", read_by=ReadBy.STAFF)

    assert words.unexplained_boxes(str(Mixed())) == ["reason"]
    form = Mixed.shown_to(ReadBy.FIRM)()
    assert words.unexplained_boxes(str(form)) == [] and 'aria-describedby="id_reason_helptext"' in str(form["reason"])
    assert ReadBy.FIRM in form["reason"].help_text and ReadBy.STAFF in form["note"].help_text
    assert "Be &lt;brief&gt;." in str(form)


@pytest.mark.slow
def test_the_reason_for_rescinding_an_approval_reaches_those_whom_its_box_names(world):
    filing = world.register()["id"]
    page = world.reviewer.open(f"/admin/filings/{filing}/").follow("Rescind the approval")
    assert ReadBy.FIRM_AND_PERSON in page.text and '<button class="danger">' in page.html
    page.submit(reason="Approved by mistake.", acts="today")
    assert "Approved by mistake." in world.acme.open(f"/filings/{filing}/").text


def test_every_action_that_takes_something_away_is_marked():
    actions = [each for screen in admin.site.screens() for each in screen._actions().values()]
    actions += [each for module in optional_modules.values() for each in (*module.starts, *module.actions)]
    assert [each.label for each in actions if DANGEROUS.match(each.label) and not each.dangerous] == []


def test_dangerous_actions_stand_apart(world):
    page = world.user("cro").open("/admin/firms/").follow("Acme Example LLC")
    apart = words.shown(" ".join(re.findall(r'<div class="apart".*?</div>', page.html, re.S)))
    assert "Suspend" in apart and "Revoke the membership" in apart
    assert "Issue an invoice" in page.text and "Issue an invoice" not in apart


@pytest.mark.slow
def test_the_desk_groups_its_links(world):
    assert [each.title for each in admin.site.screens() if each.group == "Other"] == []
    assert re.search(r"Fees Fees Invoices Membership Agreements", world.reviewer.open("/admin/").text)


def menu_of(page):
    menu = re.search(r'aria-label="Main">(.*?)</nav>', page.html, re.S)[1]
    outer = re.sub(r"<ul><li>.*?</ul>", "", menu)
    return words.shown(re.sub(r'<span class="count">.*?</a>', "", outer)).split(), re.findall(
        r'aria-current="true">(\w+)', menu
    )


@pytest.mark.slow
def test_the_menu_is_grouped_and_shows_where_you_are(world):
    groups = ["Home", "People", "Filings", "Deadlines", "Membership", "Notices", "Settings"]
    assert menu_of(world.acme.open("/")) == (groups, ["Home"])
    assert menu_of(world.acme.open("/").follow("Dues")) == (groups, ["Membership", "Dues"])
    # A group of one is shown as that one.
    viewer = world.user("firm_viewer", firm=ACME)
    assert menu_of(viewer.open("/"))[0][-1] == "Team"


@pytest.mark.parametrize("name", BOOKS)
def test_every_citation_has_a_place_on_the_rulebooks_page(name):
    book = rulebook.load(name)
    assert book.citations - {line.citation for line in describing.lines(book, date(2027, 1, 4)).values()} == set()


@pytest.mark.slow
def test_a_citation_links_to_its_rule(world):
    world.user("cro").post(f"firms/{ACME}/suspend/", grounds="Grounds.")
    citation = clock.book().cite("appeal_filing")
    rule = world.acme.open("/deadlines/").follow(citation)
    assert f"<h1>{citation}</h1>" in rule.html and "15 business days" in rule.text and "Holidays" not in rule.text
    assert "Holidays" in world.acme.open("/rulebook/?cited=Rule+0").text


def test_only_a_whole_citation_is_linked_and_the_rest_stays_text():
    citation = clock.book().cite("appeal_filing")
    html = Template("{{ text|cite }}").render(Context({"text": f"<b>{citation}9</b> and {citation}."}))
    assert html.count("<a ") == 1 and html.startswith("&lt;b&gt;") and html.endswith("</a>.")


def key_fact(page):
    found = re.search(r'<p class="key-fact ?(\w*)">([^<]*)', page.html)
    assert found.start() < page.html.index('class="card')
    return found[2].strip(), found[1]


@pytest.mark.slow
def test_a_late_filing_says_so_first(world):
    world.register()
    world.go("2027-03-25")
    filing = world.file("U5", "full", terminated_on="2027-02-01", reason="voluntary")["id"]
    for page in (world.acme.open(f"/filings/{filing}/"), world.reviewer.open(f"/admin/filings/{filing}/")):
        assert key_fact(page) == ("Filed 22 days late", "bad") and "Mar 3, 2027 is the last" in page.text


@pytest.mark.slow
def test_an_invoice_says_first_what_is_owed(world):
    invoice = world.bill("500.00")
    page, due = f"/admin/invoices/{invoice['id']}/", date.fromisoformat(invoice["payable_on"])
    assert key_fact(world.reviewer.open(page))[0].startswith(f"$500.00 owed, due {wording.day(due)}, in ")
    world.go(str(due + timedelta(days=3)))
    world.reviewer.post(f"invoices/{invoice['id']}/pay/", amount="100.00")
    assert key_fact(world.reviewer.open(page)) == ("$400.00 owed, 3 days past due", "bad")
    world.reviewer.post(f"invoices/{invoice['id']}/pay/", amount="400.00")
    assert key_fact(world.reviewer.open(page)) == (f"Nothing owed since {wording.day(clock.today())}", "good")


@pytest.mark.slow
def test_an_adverse_action_says_first_how_long_is_left_to_appeal(world):
    world.user("cro").post(f"firms/{ACME}/suspend/", grounds="Grounds.")
    (action,) = world.acme.list("adverse-actions/")
    page = f"/admin/adverse-actions/{action['id']}/"
    assert key_fact(world.reviewer.open(page)) == ("Last day to appeal: Jan 26, 2027, in 22 days", "bad")
    world.go("2027-01-27")
    assert key_fact(world.reviewer.open(page))[0] == "Final since Jan 27, 2027"
    world.acme.post("appeals/", 201, adverse_action=action["id"], reasons="Wrong.", relief="Lift it.")
    assert key_fact(world.reviewer.open(page).follow("Appeal AP")) == ("Filed 1 day late", "bad")
