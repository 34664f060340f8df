"""The list component, as staff's Filings shows it."""

import csv
import io
from datetime import date, datetime

import pytest
from django_scopes import scopes_disabled
from python_calamine import CalamineWorkbook

from portal.audit.models import Event
from portal.lists import exporting
from portal.staff.records import RecordAdmin
from tests.batches import send
from tests.lists import exported, shown
from tests.world import ACME, PAT, RIVAL

FILINGS = "/admin/filings/"


@pytest.fixture
def filed(world):
    world.register(crd=PAT, last_name="Young")
    world.go("2027-01-05", at="23:30", sweep=False)  # already the 6th in UTC
    world.apply(crd=PAT + 1, last_name="Adams")
    world.go("2027-01-07", sweep=False)
    world.apply(crd=PAT + 2, last_name="Munoz", by=world.rival)
    return world


def names(user, query):
    page = shown(user, f"{FILINGS}?{query}")
    assert [row["Person"] for row in page] == [row["Person"] for row in exported(user, f"{FILINGS}?{query}")]
    return [row["Person"].removeprefix("Pat ") for row in page]


@pytest.mark.slow
def test_the_page_and_its_export_are_narrowed_and_sorted_alike(filed):
    expected = {
        "": ["Munoz", "Adams", "Young"],
        "since=1/5/2027&until=1/5/2027": ["Adams"],
        "since=Jan 6, 2027": ["Munoz"],
        "dated=decided_on&until=2027-12-31": ["Young"],
        f"firm={RIVAL}": ["Munoz"],
        "firm=acme&show=queue": ["Adams"],
        "firm=nobody": [],
        "state__exact=approved": ["Young"],
        f"q=pat&firm={ACME}&sort=filed_at": ["Young", "Adams"],
        "sort=-decided_on": ["Young", "Munoz", "Adams"],
        "sort=-age": ["Young", "Adams", "Munoz"],
        "sort=content&page=-3&columns=ssn": ["Munoz", "Adams", "Young"],
        "o=5.-1": ["Young", "Adams", "Munoz"],  # as release 1 saved it
    }
    assert {query: names(filed.reviewer, query) for query in expected} == expected


def test_a_filter_that_cannot_be_read_is_named_and_exports_nothing(filed):
    for query, field in {"since=soon": "since", "since=2/1/2027&until=1/1/2027": "until"}.items():
        page = filed.reviewer.open(f"{FILINGS}?{query}&export=csv", 400)
        assert page.error_beside(field) and "Young" not in page.text


@pytest.mark.slow
def test_an_export_has_every_page_and_is_logged(filed, monkeypatch):
    monkeypatch.setattr(RecordAdmin, "list_per_page", 1)
    assert len(shown(filed.reviewer, f"{FILINGS}?firm=acme&page=2")) == 1
    assert len(exported(filed.reviewer, f"{FILINGS}?firm=acme&page=2")) == 2
    exported(filed.reviewer, f"{FILINGS}?q=123-45-6789")
    with scopes_disabled():
        first, second = Event.objects.filter(action="exported").order_by("pk")
    assert (first.summary, first.actor_id) == ("Exported 2 rows of Filings as CSV", filed.reviewer.account.pk)
    assert "Firm: acme" in first.note and "Search: " in second.note and "123-45" not in second.note
    filed.acme.open(f"{FILINGS}?export=csv", 403)

    monkeypatch.setitem(exporting.MOST_ROWS, "xlsx", 2)
    assert "holds at most 2 rows" in filed.reviewer.open(f"{FILINGS}?export=xlsx").text


def test_text_stays_text_and_dates_and_numbers_are_excels(filed):
    hostile = "=1+1 <b>&amp;"
    with scopes_disabled():
        type(who := filed.association()).objects.filter(pk=who.pk).update(first_name=hostile)
    address = f"{FILINGS}?q={PAT}&columns=person&columns=filed_at&columns=decided_on&columns=status"
    assert "<b>" not in filed.reviewer.open(address).html
    content = filed.reviewer.browser.get(f"{address}&export=xlsx").content
    _, row = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    assert row == [f"{hostile} Young", "Approved", datetime.fromisoformat("2027-01-04T12:00"), PAT, date(2027, 1, 4)]
    text = filed.reviewer.browser.get(f"{address}&export=csv").getvalue().decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(text)))[1][0] == f"'{hostile} Young"


@pytest.mark.slow
def test_chosen_columns_are_remembered_until_they_are_reset(filed):
    usual = list(shown(filed.reviewer, FILINGS)[0])
    filed.reviewer.open(f"{FILINGS}?columns=name&columns=firm_crd&remember=yes")
    assert exported(filed.reviewer, FILINGS)[0] == {"Person": "Pat Munoz", "Firm CRD": str(RIVAL)}
    filed.reviewer.open(f"{FILINGS}?columns=name&remember=reset")
    assert list(shown(filed.reviewer, FILINGS)[0]) == usual


def test_a_list_of_cases_gives_assignee_age_and_crd_number(filed):
    second = filed.reviewer.list("filings/")[1]["id"]
    filed.reviewer.open("/admin/").submit(to=f"/admin/desk/filing/{second}/take/")
    found = [(row["Assignee"], row["Age"], row["Individual CRD"]) for row in shown(filed.reviewer, FILINGS)]
    assert found == [("Unassigned", "Today", f"{PAT + 2}"), ("Reviewer", "2 days", f"{PAT + 1}"), ("", "", f"{PAT}")]


@pytest.mark.slow
def test_the_firms_lists_sort_by_every_column_and_export_their_own_rows(filed):
    filed.go("2029-02-01", sweep=False)
    filed.reviewer.post("invoices/", firm_crd=ACME, amount="100.00", description="Dues", issued_on="2029-02-01")
    send(filed.acme, f"CRD,Date\n{PAT},1/31/2029".encode(), "ce-completion-batches/")
    sizes = {"/filings/": 2, "/education/": 1, "/dues/": 1, "/batches/": 1, "/forecast/": 1, "/people/": 2}
    for address, size in (sizes | {"/deadlines/?q=young": 1}).items():
        listing = filed.acme.open(address).response.context["list"]
        assert len(exported(filed.acme, address)) == size, address
        assert "Young" not in str(exported(filed.rival, address)), address
        with scopes_disabled():
            for column in (each for each in listing.all_columns.values() if each.orderable and address != "/forecast/"):
                assert listing.source.order_by(*column.ordering(listing.source.model, True)).values("pk")
    assert [len(exported(filed.reviewer, f"/admin/batches/?firm={crd}&state=done")) for crd in (ACME, RIVAL)] == [1, 0]


@pytest.mark.parametrize(("route", "title"), [("roster/csv/", "the roster"), ("members/?format=csv", "Members")])
def test_a_file_taken_by_the_api_is_logged_too(world, route, title):
    assert world.reviewer.request("GET", route).status_code == 200
    with scopes_disabled():
        assert [each.details["list"] for each in Event.objects.filter(action="exported")] == [title]
