"""Every admin screen's list, with the demo's records."""

import pytest
from django.contrib import admin
from django.test import Client
from django_scopes import scopes_disabled

from portal.accounts.models import User
from portal.audit.models import Event
from tests.isolation import queries
from tests.lists import rows_of, table_of

# The exchange's own settings and records, which are no one firm's.
OF_NO_FIRM = {"Agreement", "CrdRecord", "DeclaredDay", "Edition", "Fee", "Heartbeat", "OptionClass", "Outsider"}
OF_NO_FIRM |= {"SavedWording", "Solicitation", "Window", "Wording"}


@pytest.mark.slow
@pytest.mark.parametrize("book", ["options", "us-2026"])
def test_every_list_filters_by_date_firm_and_status_and_exports_what_it_shows(load_demo, book):
    load_demo(book)
    screens = [each for each in admin.site.screens() if each.is_offered and each.model.__name__ != "Batch"]
    empty = [each.slug for each in screens if not check(each)]
    assert len(empty) < len(screens) * 0.4, empty


def check(screen):
    with scopes_disabled():
        user = User.objects.filter(role__in=screen.readers - {"committee", "board"}, is_active=True).earliest("pk")
    (browser := Client(SERVER_NAME="localhost")).force_login(user)

    def export(**query):
        return rows_of(browser.get(screen.list_url, {"columns": "all", "export": "csv", **query}))

    with queries.watched() as seen:
        page = browser.get(screen.list_url, {"columns": "all"})
    assert (page.status_code, seen.faults()) == (200, []), screen.slug
    listing, on_page, everything = page.context["list"], table_of(page.content.decode()), export()
    assert len(everything) == page.context["page"].total or page.context["page"].has_more_than_counted
    assert [list(row) for row in on_page] == [list(row) for row in everything[:50]], screen.slug
    with scopes_disabled():
        assert Event.objects.latest("pk").details == {"list": screen.title, "format": "csv", "rows": len(everything)}

    offered = listing.all_filters
    assert export(until="1/1/1901") == [], screen.slug
    assert ("firm" in offered) != (screen.model.__name__ in OF_NO_FIRM), screen.slug
    assert "state__exact" in offered or listing.all_tabs or "status" not in listing.all_columns, screen.slug
    with scopes_disabled():  # every order is one that the database takes
        for column in filter(lambda each: each.orderable, listing.all_columns.values()):
            listing.source.order_by(*column.ordering(screen.model, True)).values("pk").first()
    if not everything or len(everything) > 300:
        return bool(everything)

    label = next(iter(listing.dates.values()))
    if days := [row[name][:10] for row in everything for name in row if name in (label, f"{label} on", f"{label} at")]:
        day = max(days) or "2001-01-01"
        assert len(export(since=day, until=day)) == days.count(day), screen.slug
    if "firm" in offered and (crds := [row.get("Firm CRD") for row in everything]) and (crd := max(map(str, crds))):
        found = [row.get("Firm CRD") for row in export(firm=crd)]
        assert found.count(crd) == crds.count(crd) and set(found) <= {crd, ""}, screen.slug
    if "state__exact" in offered:
        states = [state for state, _ in offered["state__exact"].field.choices if state]
        with scopes_disabled():
            sizes = {state: screen.in_status(listing.source, state).count() for state in states}
        assert sum(sizes.values()) == len(everything), screen.slug
        assert len(export(state__exact=(state := max(sizes, key=sizes.get)))) == sizes[state], screen.slug
    return True
