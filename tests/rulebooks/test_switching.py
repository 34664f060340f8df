"""Custom books, and switching a running exchange from one book to another."""

import io

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from portal import rulebook
from portal.switching import adopted
from tests.world import ACME, PAT


def run(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()


@pytest.fixture
def switch(settings):
    adopted.require_same_book()

    def to(name, *flags):
        report = run("switch-rulebook", str(name), "--apply", *flags)
        settings.RULEBOOK = str(name)
        return report

    return to


@pytest.fixture
def write(tmp_path):
    def write(toml, name="ours.toml"):
        (tmp_path / name).write_text(toml)
        rulebook.load.cache_clear()
        return str(tmp_path / name)

    return write


OURS = """
extends = "edga-2010"
title = "Example Exchange rules"
holidays.founders = { name = "Founders Day", on = 2027-03-10 }
periods.principal_exam_window.length = 60
periods.ce_window.length = 90
exams.S63 = { name = "Series 63", citation = "Rule 9" }
categories.AT.exams = ["S7", "S63"]
"""


@pytest.mark.slow
def test_a_short_custom_book_from_end_to_end(edga, switch, write, settings):
    edga.register()
    edga.register(crd=PAT + 1)
    edga.go("2027-03-01")
    edga.elevate()
    edga.cro.post(f"firms/{ACME + 1}/suspend/", grounds="Grounds.")
    path = write(OURS)
    assert "changed periods.principal_exam_window: 60 calendar days" in run("check-rulebook", path)

    edga.go("2027-03-02")
    events = len(edga.events(""))
    preview = run("switch-rulebook", path)
    for line in (
        "Pat Example (CRD 7000002) at Acme Example LLC: may trade",
        "from Mar 22, 2027 to Mar 23, 2027",
        "Nothing was changed",
    ):
        assert line in preview
    kept = run("switch-rulebook", path, "--keep-registrations")
    assert "from May 4, 2029 to Apr 4, 2029" in kept and "Pat Example (CRD 7000001), still May 30, 2027" in kept
    assert edga.status()["may_trade"] and len(edga.events("")) == events

    settings.RULEBOOK = path
    with pytest.raises(rulebook.RulebookError, match="kept under the rulebook edga-2010"):
        adopted.require_same_book()
    edga.reviewer.get(f"firms/{ACME}/people/{PAT}/", 503)

    switch(path, "--reason", "Resolution 7")
    adopted.require_same_book()
    assert [(each["summary"], each["note"]) for each in edga.events("") if each["action"] == "switched"] == [
        ("Rulebook switched from edga-2010 to ours", "Resolution 7")
    ]
    assert [edga.states(day, crd=PAT + 1)["AT"] for day in ("2027-03-01", "2027-03-02")] == ["active", "lapsed"]
    assert edga.due("appeal_filing") == ["2027-03-23"]
    assert "Series 63" in edga.told(edga.acme) and "Example Exchange rules" in edga.acme.open("/rulebook/").text
    edga.exam("S63", crd=PAT + 1)
    edga.elevate(crd=PAT + 1)
    assert edga.due("principal_exam_window") == ["2027-05-01", "2027-05-30"]


def test_rewording_a_book_needs_no_switch_but_a_new_figure_does(edga, switch, write):
    switch(write(OURS))
    write(OURS.replace("Example Exchange", "Sample Exchange"))
    adopted.require_same_book()
    write(OURS.replace("60", "61"))
    with pytest.raises(rulebook.RulebookError, match="has changed since"):
        adopted.require_same_book()


def test_an_exchange_with_no_firm_yet_takes_any_book(db, settings):
    for settings.RULEBOOK in ("edga-2010", "options"):
        adopted.require_same_book()
    assert [each.name for each in adopted.adoptions()] == ["options"]


def test_switching_to_2026_can_keep_registrations_and_never_rewrites_the_past(edga, switch):
    edga.register()
    edga.go("2029-02-01")
    assert (
        "may trade" in run("switch-rulebook", "us-2026").partition("Statuses lost")[2].partition("Statuses gained")[0]
    )
    switch("us-2026", "--keep-registrations")
    assert edga.status("2027-06-01")["may_trade"] and edga.status("2029-05-04")["may_trade"]
    assert edga.due("ce_window") == ["2029-05-04"] and edga.due("fingerprint_filing") == []
    edga.complete()
    assert [edga.states(day)["AT"] for day in ("2030-12-31", "2031-01-01")] == ["active", "inactive"]


@pytest.mark.slow
def test_people_can_gain_a_status_and_a_late_fact_still_meets_the_old_book(us, switch):
    us.qualified(["AT"], ["S7", "SIE"])
    us.go("2027-03-01")
    assert "may trade" in switch("edga-2010").partition("Statuses gained")[2]
    assert [us.status(day)["may_trade"] for day in ("2027-02-28", "2027-03-01")] == [False, True]
    us.reviewer.get("fingerprints/", 404)
    us.terminate("2027-02-01")
    assert us.states() == {"AT": "withdrawn"}


@pytest.mark.slow
def test_a_switch_that_would_strand_records_is_refused(options, switch):
    options.qualified(["GS"], ["S7"])
    options.acme.post("market-makers/", 201, ability="Able.", capital="Enough.")
    with pytest.raises(CommandError) as refusal:
        switch("edga-2010")
    assert "categories.GS" in str(refusal.value) and "Market Maker registrations: 1 record" in str(refusal.value)
    with pytest.raises(CommandError, match="already"):
        switch("options")


@pytest.mark.slow
def test_two_built_in_books_combine(options, switch, write):
    options.qualified(["GS"], ["S7"])
    options.go("2027-02-01")
    switch(write('extends = ["options", "us-2026"]'))
    book = rulebook.load(adopted.settings.RULEBOOK)
    assert (book.periods["jurisdiction"].length, book.periods["principal_exam_window"].length) == (2, 120)
    assert options.status()["may_trade"] and options.due("ce_year", "upcoming")[0] == "2028-12-31"


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "meanwhile"), [([], "lapsed"), (["--keep-registrations"], "acting")])
def test_an_acting_principal_keeps_the_rest_of_the_window(edga, switch, flags, meanwhile):
    edga.register()
    edga.go("2027-03-01")
    edga.elevate()
    edga.go("2027-03-10")
    switch("options", *flags)
    edga.go("2027-03-12")
    edga.fingerprint()
    days = ("2027-03-11", "2027-03-12", "2027-05-30", "2027-05-31")
    assert [edga.states(day)["PRINCIPAL"] for day in days] == [meanwhile, "acting", "acting", "lapsed"]


@pytest.mark.slow
def test_what_began_before_a_switch_keeps_its_time(edga, switch, write):
    for crd in (PAT, PAT + 1):
        edga.register(crd=crd)
    edga.go("2027-03-10")
    switch(write('extends = ["options", "us-2026"]'), "--keep-registrations")
    edga.go("2027-03-25")
    felony = {"disclosures": ["14A(1)(a)"], "disclosure_details": "A conviction.", "signed_on": edga.today}
    assert edga.amend(learned_on="2027-03-01", **felony)["days_late"] == 0
    edga.terminate("2027-03-05", crd=PAT + 1)
    assert edga.due("jurisdiction") == ["2028-03-25"]


def test_a_denial_that_can_still_be_appealed_keeps_its_rule_in_the_book(options, switch):
    applied = options.acme.post("market-makers/", 201, ability="Able.", capital="Enough.")
    options.reviewer.post(f"market-makers/{applied['id']}/deny/", grounds="No.")
    with pytest.raises(CommandError, match="not final yet"):
        switch("edga-2010")
    options.go("2027-03-01")
    assert "Switched" in switch("edga-2010")


@pytest.mark.slow
def test_a_reversal_under_a_rule_that_has_been_dropped_is_left_to_the_cro(options, switch):
    applied = options.acme.post("market-makers/", 201, ability="Able.", capital="Enough.")
    options.reviewer.post(f"market-makers/{applied['id']}/deny/", grounds="No.")
    options.go("2027-03-01")
    switch("edga-2010")
    (action,) = options.acme.list("adverse-actions/")
    options.cro.post(f"adverse-actions/{action['id']}/extend/", until="2027-03-15", cause="It went astray.")
    options.reverse(options.acme)
    assert options.acme.get(f"adverse-actions/{action['id']}/")["state"] == "reversed"
    assert "no longer has the rule" in options.told(options.acme)
    (task,) = options.tasks("reversal")
    page = options.cro.open(reverse("admin:worklist_task_change", args=[task["id"]]))
    assert "Nothing has been restored" in page.text
    page = options.cro.open(reverse("admin:actions_adverseaction_change", args=[action["id"]]))
    assert "no longer has the rule" in page.text
