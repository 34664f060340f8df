"""The exchange's and applicants' own spreadsheets."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from registration.batches import running
from tests.batches import answer, faults, table
from tests.membership.test_moving_in import MEMBERS, OLD, employment, load
from tests.membership.test_sec_list import LINES, as_published
from tests.membership.test_waive_in import waiver  # noqa: F401
from tests.spreadsheets import xlsx
from tests.world import PAT

LISTED = "Individual CRD#,First Name,Last Name,DOB,Email,Registration Category,Registration Date"


def file(content):
    return SimpleUploadedFile("ours.csv", content if isinstance(content, bytes) else content.encode())


def test_members_come_under_the_secs_headings_and_cannot_share_an_sec_number(world):
    content = b"Organization CRD#,SEC#,Legal Name,Approval Date\n31,8-31,A LLC,6/14/2004\n32,8-31,B LLC,6/14/2004\n"
    batch = load(world, "members", content, "mode=each")
    assert (batch["accepted"], faults(batch)) == (1, [(3, "sec_number", "sec_number_taken")])
    assert "duplicates row 2" in batch["errors"][0]["message"]


@pytest.mark.slow
def test_a_registration_that_is_not_active_needs_its_end(world):
    load(world, "members", MEMBERS)
    ended = {"Status": "Termed", "Date Terminated": "2025-02-03"}
    rows = [
        employment(0, Status="Terminated"),
        employment(1, **ended),
        employment(2, Status="Approved"),
        employment(3, Status="T2"),
    ]
    batch = load(world, "registrations", table(*rows), "mode=each")
    assert faults(batch) == [(2, "status", "invalid"), (5, "status", "invalid")]
    assert [world.status(firm=OLD, crd=PAT + n)["may_trade"] for n in (1, 2)] == [False, True]


def test_staff_map_the_columns_of_an_import(world):
    page = world.reviewer.open("/batches/new/move-in-members/")
    asked = page.submit(file=file("Org,Entity,SEC#,Joined\n31,A LLC,8-31,6/14/2004\n"))
    assert "No column is matched to Firm CRD number, Firm name and Admission date" in asked.text
    waiting = answer(asked, column_A="crd", column_B="name", column_D="member_since")
    running.run_waiting()
    assert "The row passes" in world.reviewer.open(waiting.path).text
    assert [each["kind"] for each in world.reviewer.list("mappings/")] == ["move-in-members"]


@pytest.mark.slow
def test_a_waive_in_list_is_read_with_its_statuses_and_end_dates(waiver):  # noqa: F811
    def add(content):
        found = waiver.user.upload(f"{waiver.api}add-people/", file=file(content))["results"]
        return {each["individual_crd"]: bool(each["reasons"]) for each in found if each["individual_crd"] < 100}

    person = "Al,Bell,6/15/1980,al@example.com,AT,6/1/2015"
    assert add(f"{LISTED}\n1,{person.removeprefix('Al')}\n") == {1: False}
    more = f"{LISTED},Registration Status,Date Terminated\n2,{person},Termed,\n3,{person},,1/15/2020\n"
    assert add(more) == {1: False, 2: True, 3: True}

    asked = waiver.user.open(f"{waiver.page}people/").submit(file=file(f"{LISTED},Status\n4,{person},On desk\n"))
    assert "2 will be registered, 3 will not" in answer(asked).text
    assert "3 will be registered, 2 will not" in answer(asked, word_0="active").text


def test_an_administrator_maps_the_list_of_subscribers(world):
    page = world.user("administrator").open("/admin/waive-in-settings/").follow("Set up waive-in")
    asked = page.submit(approved_on="2026-12-01", predecessor="Example ECN", file=file("Customer,Org\nA LLC,31\n"))
    assert "The last day to apply" in answer(asked, column_B="firm_crd").text


def test_a_copy_of_the_secs_list_can_have_headings_in_any_order_or_be_mapped(world):
    def loaded():
        return [(each["cik"], each["sec_number"]) for each in world.acme.list("broker-dealers/?q=acme")]

    heading = "CIK\tCOMPANY NAME\tFILE NUMBER\tADDRESS1\tADDRESS2\tCITY\tSTATE\tZIP"
    assert world.reviewer.upload("broker-dealer-lists/", file=file(as_published([heading, *LINES[:2]])))["size"] == 2
    assert loaded() == [(100, "8-1")]
    page = world.reviewer.open("/admin/sec-lists/").follow("Load the SEC's list")
    asked = page.submit(file=file("Registrant,SEC#,CIK\nAcme Example,8-77,100\n"), is_whole="on")
    assert "1 firm loaded" in answer(asked, column_A="name").text
    assert loaded() == [(100, "8-77")]


@pytest.mark.slow
def test_the_secs_list_in_a_workbook_may_not_hide_rows_unasked(world):
    content = xlsx([line.split("\t") for line in LINES[:3]], lambda _, sheet: sheet.set_row(1, options={"hidden": 1}))
    page = world.reviewer.open("/admin/sec-lists/").follow("Load the SEC's list")
    assert "hides row 2" in page.submit(400, file=file(content)).error_beside("file")
    assert "3 firms loaded" in page.submit(file=file(content), hidden_rows="include").text
