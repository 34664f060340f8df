"""The reports that staff give an examiner."""

import pytest
from django.apps import apps

from appeals.extension_points import action_kinds
from membership.reports import denials, late_filings, views
from membership.standing.models import Membership
from tests import lists
from tests.appeals.case import Case
from tests.books import BOOKS
from tests.isolation.routes import readable
from tests.world import ACME, PAT, RIVAL


def exported(world, address, *names):
    return [tuple(row[name] for name in names) for row in lists.exported(world.reviewer, f"/admin/reports/{address}")]


def test_members_on_a_day_have_the_columns_of_exhibit_m_on_the_page_in_files_and_by_api(world, cro):
    details = {"address": "1 Example St,\nNew York, NY 10001", "contact_phone": "212-555-0100"}
    details |= {"activity": "Proprietary trading", "membership_class": "Equities"}
    Membership._base_manager.filter(firm__crd=ACME).update(details=details)
    world.go("2027-02-01")
    cro.post(f"firms/{ACME}/revoke/", grounds="Unqualified.")

    columns = ("Name", "Date admitted", "Address", "Phone", "Type of activity", "Class of membership")
    acme = ("Acme Example LLC", "2020-01-06", "1 Example St, New York, NY 10001", "212-555-0100")
    acme += ("Proprietary trading", "Equities")
    rival = ("Rival Example LP", "2020-01-06", "", "", "", "Member")
    assert exported(world, "members/?on=1/31/2027", *columns) == [acme, rival]
    assert exported(world, "members/?on=2/1/2027", *columns) == [rival]
    fields = ("name", "admitted_on", "address", "phone", "activity", "membership_class")
    assert [tuple(map(each.get, fields)) for each in cro.list("members/?on=2027-01-31")] == [acme, rival]

    page = world.reviewer.open("/admin/reports/members/?on=1/31/2027")
    assert "2 members on Jan 31, 2027" in page.text and "not on file for 1 member." in page.text
    workbook = world.reviewer.browser.get(f"{page.path}?on=1/31/2027&export=xlsx").getvalue()
    assert all(each in readable(workbook) for each in (*columns, acme[2]))
    assert "Exported 2 rows of Members as of a day" in world.events("")[-1]["summary"]
    assert world.reviewer.open(f"{page.path}?on=soon", 400).error_beside("on")


def test_denials_keep_their_grounds_after_a_reversal_and_suspensions_stand_apart(world, cro):
    world.reviewer.post(f"filings/{world.apply()['id']}/deny/", grounds="=Fraud.")
    Case(world).win()
    cro.post(f"firms/{RIVAL}/restrict/", grounds="Thin capital.", terms="No short sales.")
    cro.post(f"firms/{RIVAL}/suspend/", grounds="No capital.")
    assert exported(world, "denials/?", "Grounds") == [("Thin capital.",), ("'=Fraud.",)]
    assert len(exported(world, "denials/?show=all&firm=rival", "Grounds")) == 2
    assert exported(world, "denials/?until=1/4/2027", "Individual CRD", "Status") == [(str(PAT), "Reversed")]
    times = exported(world, "time-to-decision/?show=filings", "Days", "Status")
    assert times == [("0", "Denied, now approved")]
    assert exported(world, f"time-to-decision/?show=appeals&firm={ACME}", "Days") == [("1",)]


def test_every_kind_of_denial_and_everything_that_can_be_late_is_in_its_report():
    reported = {*denials.MEMBERSHIP, *denials.REGISTRATION, *denials.ACCESS}
    assert reported <= action_kinds.keys()
    assert [
        key for key in action_kinds.keys() - reported if not key.endswith(("suspension", "revocation", "cancellation"))
    ] == []
    can_be_late = {each._meta.label for each in apps.get_models() if {"days_late", "lateness"} & vars(each).keys()}
    charges = {"late_filing.Fine", "late_filing.LateFee"}
    assert can_be_late - charges == {each.model for each in late_filings.SOURCES.values()}


@pytest.mark.slow
def test_late_filings_are_those_past_their_deadline(world):
    for crd, by in ((PAT, world.acme), (PAT + 1, world.acme), (PAT + 2, world.rival)):
        world.register(crd=crd, by=by)
    world.go("2027-04-01", at="23:30")
    world.terminate(crd=PAT + 1)
    late = world.terminate(on="2027-02-01")
    world.go("2027-04-02")
    world.terminate(on="2027-01-05", crd=PAT + 2, by=world.rival)
    assert exported(world, "late-filings/?sort=-days_late", "Firm CRD") == [(str(RIVAL),), (str(ACME),)]
    for query in ("until=4/1/2027", "firm=acme&form=u5"):
        found = exported(world, f"late-filings/?{query}", "Individual CRD", "Filed", "Days late")
        assert found == [(str(PAT), "2027-04-01", str(late["days_late"]))]
    assert "2 late filings, from 2 firms" in world.reviewer.open("/admin/reports/late-filings/").text


@pytest.mark.slow
def test_time_to_decision_counts_the_decided_alone(world):
    filings = [world.apply(crd=PAT + number) for number in range(4)]
    for filing, day in zip(filings, ("2027-01-05", "2027-01-07", "2027-02-23"), strict=False):
        world.go(day)
        world.approve(filing)
    page = world.reviewer.open("/admin/reports/time-to-decision/?show=filings")
    assert "Median days to a decision: 3 Of 3 decisions, 2 came within 10 days" in page.text
    assert "The average is 18.0 days, and the longest 50." in page.text
    assert exported(world, "time-to-decision/?show=filings&over=30", "Days") == [("50",)]
    assert exported(world, "time-to-decision/?show=filings&until=1/7/2027&sort=days", "Days") == [("1",), ("3",)]


@pytest.mark.slow
@pytest.mark.parametrize("book", BOOKS)
def test_every_report_opens_and_exports_with_the_demos_records(load_demo, client, book):
    load_demo(book)
    client.force_login(apps.get_model("accounts.User").objects.filter(role="auditor").first())
    for report in views.REPORTS:
        address = f"/admin/reports/{report.slug}/"
        for tab in client.get(address, SERVER_NAME="localhost").context["list"].all_tabs or [""]:
            for export in ("", "xlsx"):
                query = {"show": tab, "columns": "all", "export": export}
                assert client.get(address, query, SERVER_NAME="localhost").status_code == 200
