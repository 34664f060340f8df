"""Annual renewal, through the API and the pages. Under us-2026 it opens on Nov 1 and is due on Dec 16."""

from collections import defaultdict

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from membership.optional.renewal import opening
from portal import rulebook
from portal.accounts.roles import OPERATOR
from portal.extension_points import sweep_starting
from portal.rules import services as switching
from tests.world import ACME, PAT, RIVAL, errors, link_in

SAM = PAT + 1
CONTACTS = {"address": "1 Example Plaza", "contact_name": "Ann Example", "contact_email": "ann@example.com"}
SIGNED = {"signer_name": "Ann Example", "signer_title": "CCO"}


def go(us, day, at="12:00"):
    us.go(day, at)
    sweep_starting.send()


def renewals(us, firm=ACME):
    return us.reviewer.list(f"renewals/?firm_crd={firm}")


def act(user, us, action, status=200, **body):
    return user.post(f"renewals/{renewals(us)[0]['id']}/{action}/", status, **body)


def confirmation(us, crd=PAT):
    return us.reviewer.list(f"u4-confirmations/?firm_crd={ACME}&individual_crd={crd}")[0]


def answer(user, us, action, crd=PAT, status=200, **body):
    return user.post(f"u4-confirmations/{confirmation(us, crd)['id']}/{action}/", status, **body)


def confirm_sections(us):
    for section in ("contacts", "users", "roster"):
        act(us.acme, us, f"confirm-{section}")


def collect(us, *people, status=200, on=None):
    body = {"people": people, "confirmed_on": on or us.today, "evidence": "Signed questionnaire."}
    return act(us.acme, us, "record-confirmations", status, **body)


def finish(us):
    confirm_sections(us)
    collect(us, PAT, SAM)
    return act(us.acme, us, "certify", **SIGNED)


def obstacles(us):
    return {code for _, code in errors(act(us.acme, us, "certify", 409, **SIGNED))}


@pytest.fixture
def renewing(us):
    """Acme, with two traders, on the day that its renewal opens."""
    us.trader()
    us.trader(crd=SAM, first_name="Sam")
    us.acme.post(f"firms/{ACME}/change-details/", **CONTACTS)
    us.pat = us.user("individual", crd=PAT)
    us.mail()
    go(us, "2027-11-01")
    return us


def test_it_opens_once_on_its_day_for_those_who_were_members_and_on_record(us):
    us.firm(900003, "Applicant Example LLC", member_since=None)
    go(us, "2027-10-31", "23:59")
    assert us.reviewer.list("renewals/") == []
    us.go("2027-11-03")
    us.firm(900004, "Imported Example LLC")
    for _ in range(2):
        sweep_starting.send()
    found = {(each["firm_crd"], each["opened_on"], each["due_on"]) for each in us.reviewer.list("renewals/")}
    assert found == {(crd, "2027-11-01", "2027-12-16") for crd in (ACME, RIVAL)}
    assert "2027 annual renewal is due by" in us.told(us.acme)


def test_a_firm_is_not_overdue_before_it_has_been_asked(us):
    go(us, "2028-01-10")
    assert [(each["year"], each["state"], each["due_on"]) for each in renewals(us)] == [(2027, "open", "2028-02-24")]


@pytest.mark.slow
def test_the_whole_renewal_with_its_fees(renewing):
    us = renewing
    for occasion, amount in (("renewal", "500"), ("renewal_person", "45")):
        us.reviewer.post("fees/", 201, occasion=occasion, amount=amount)
    go(us, "2027-11-08")
    us.trader(crd=SAM + 1)  # on the roster, but has only just signed a U4
    assert obstacles(us) == {"contacts_unconfirmed", "users_unconfirmed", "roster_unconfirmed", "u4s_unconfirmed"}
    us.terminate(crd=SAM)
    assert confirmation(us, SAM)["state"] == "closed"
    answer(us.pat, us, "confirm")
    confirm_sections(us)
    done = act(us.acme, us, "certify", **SIGNED)
    assert (done["state"], done["people_asked"], done["people_renewed"]) == ("certified", 1, 2)
    assert us.acme.get(f"invoices/{done['invoice']}/")["amount"] == "590.00"
    assert us.due("annual_renewal", "met") == ["2027-12-16"] and us.due("u4_confirmation") == []
    act(us.acme, us, "certify", 409, **SIGNED)
    answer(us.pat, us, "report-change", status=409, change="Too late for this one.")
    us.terminate()
    exported = us.acme.browser.get(f"/renewals/{done['id']}/people/export/").content.decode()
    assert [str(crd) in exported for crd in (PAT, SAM, SAM + 1)] == [True, False, True]


@pytest.mark.slow
def test_what_changes_after_it_was_confirmed_must_be_confirmed_again(renewing):
    us = renewing
    collect(us, PAT, SAM)
    confirm_sections(us)
    us.acme.post(f"firms/{ACME}/change-details/", contact_name="Bo Example")
    us.user("firm_viewer", ACME)
    us.terminate(crd=SAM)
    assert obstacles(us) == {"contacts_unconfirmed", "users_unconfirmed", "roster_unconfirmed"}
    confirm_sections(us)
    assert act(us.acme, us, "certify", **SIGNED)["invoice"] is None


@pytest.mark.slow
def test_a_firm_without_contacts_cannot_confirm_them(renewing):
    refused = renewing.rival.post(f"renewals/{renewals(renewing, RIVAL)[0]['id']}/confirm-contacts/", 409)
    assert errors(refused) == {(None, "contacts_missing")}


def test_a_reported_change_holds_up_the_certification_until_it_is_resolved(renewing):
    us = renewing
    answer(us.pat, us, "report-change", change="A tax lien. My SSN is 987-65-4321.")
    told = us.told(us.acme)
    assert "reported a change" in told and "lien" not in told and "987-65" not in confirmation(us)["change"]
    confirm_sections(us)
    collect(us, PAT, SAM)  # which does not overrule what Pat said
    assert obstacles(us) == {"changes_unresolved"}
    assert errors(answer(us.acme, us, "resolve", status=400)) == {("explanation", "required")}
    amendment = us.amend(last_name="Sample")
    assert answer(us.acme, us, "resolve")["amendment"] == amendment["id"]
    act(us.acme, us, "certify", **SIGNED)


def test_one_who_cannot_be_reached_does_not_hold_up_the_firm(renewing):
    us = renewing
    confirm_sections(us)
    assert errors(collect(us, PAT, 123, status=400)) == {("people", "not_asked")}
    assert errors(collect(us, PAT, status=400, on="2027-10-31")) == {("confirmed_on", "impossible_date")}
    collect(us, PAT)
    answer(us.acme, us, "mark-unreachable", SAM, efforts="Two letters.")
    assert us.due("u4_confirmation") == []
    act(us.acme, us, "certify", **SIGNED)


def test_a_u5_that_is_set_aside_brings_the_question_back(renewing):
    us = renewing
    u5 = us.terminate(crd=SAM)
    us.reviewer.post(f"filings/{u5['id']}/set-aside/", reason="Filed for the wrong person.")
    assert confirmation(us, SAM)["state"] == "requested" and us.due("u4_confirmation") == ["2027-12-01"] * 2


def test_reminders_go_to_the_firm_and_to_those_who_have_not_answered(renewing):
    us = renewing
    asked = us.mail(f"person{SAM}@example.com")
    assert [each.subject[:20] for each in asked] == ["Confirm your Form U4"] and "/my-record/" in link_in(asked[0])
    answer(us.pat, us, "confirm")
    go(us, "2027-11-17")
    sent = defaultdict(str)
    for each in us.mail():
        sent[each.to[0]] += each.subject + each.body
    assert "Confirm Form U4" in sent[f"person{SAM}@example.com"] and f"person{PAT}@example.com" not in sent
    assert "Certify the annual renewal" in sent[us.acme.account.email]


@pytest.mark.slow
def test_a_missed_renewal_is_a_deficiency_and_a_task_and_stops_nobody(renewing):
    us = renewing
    us.go("2027-12-16", "23:59")
    assert "renewal_overdue" not in us.deficiencies()
    us.go("2027-12-17", "00:01", sweep=False)
    assert renewals(us)[0]["state"] == "overdue" and "renewal_overdue" in us.deficiencies()
    assert sum("renewal is overdue" in each["title"] for each in us.tasks("deficiency")) == 2
    assert us.standing() == "member" and us.status()["may_trade"]
    assert finish(us)["state"] == "certified" and "renewal_overdue" not in us.deficiencies()
    assert sum("renewal is overdue" in each["title"] for each in us.tasks("deficiency")) == 1
    assert us.due("annual_renewal", "met") == []


def test_staff_extend_the_deadline_also_after_it_has_passed(renewing):
    us = renewing
    go(us, "2027-12-20")
    act(us.reviewer, us, "extend", 400, until="2027-12-18", reason="A flood.")
    assert act(us.reviewer, us, "extend", until="2028-01-14", reason="A flood.")["state"] == "open"
    assert "renewal_overdue" not in us.deficiencies() and us.due("annual_renewal") == ["2028-01-14"]
    go(us, "2028-01-15")
    assert "renewal_overdue" in us.deficiencies()


@pytest.mark.slow
def test_next_years_renewal_replaces_a_missed_one_and_the_deficiency_stays(renewing):
    us = renewing
    go(us, "2028-11-01")
    assert [(each["year"], each["state"]) for each in renewals(us)] == [(2028, "open"), (2027, "closed")]
    assert "renewal_overdue" in us.deficiencies()
    finish(us)
    assert "renewal_overdue" not in us.deficiencies()


def test_staff_open_one_early_and_it_stands_for_that_year(us):
    us.go("2027-09-01")
    assert us.reviewer.post("renewals/", 201, firm_crd=ACME)["due_on"] == "2027-10-16"
    us.reviewer.post("renewals/", 409, firm_crd=ACME)
    go(us, "2027-11-01")
    assert len(renewals(us)) == 1


@pytest.mark.slow
def test_it_ends_with_the_membership(renewing):
    us = renewing
    us.acme.post(f"firms/{ACME}/resign/", letter="We resign.")
    go(us, "2027-12-20")
    assert us.standing() == "resigned"
    assert [each["state"] for each in (*renewals(us), confirmation(us))] == ["closed", "closed"]
    assert not [
        each for each in us.tasks("deficiency") if each["title"].startswith("Acme") and "renew" in each["title"]
    ]


@pytest.mark.slow
def test_who_may_do_what(renewing):
    us = renewing
    filer, viewer = us.user("firm_filer", ACME), us.user("firm_viewer", ACME)
    act(filer, us, "confirm-roster")
    act(filer, us, "confirm-users", 403)
    act(filer, us, "certify", 403, **SIGNED)
    act(us.acme, us, "extend", 403, until="2028-01-14", reason="We would like it.")
    act(us.rival, us, "confirm-roster", 404)
    answer(us.acme, us, "confirm", status=403)
    answer(us.pat, us, "confirm", SAM, 404)
    viewer.get("u4-confirmations/", 403)
    assert us.rival.list("u4-confirmations/") == [] and len(us.pat.list("u4-confirmations/")) == 1


def test_the_pages_from_the_home_page_to_the_certification(renewing):
    us = renewing
    own = us.pat.open("/").follow("Confirm Form U4").follow("Open the case")
    assert "Who acts next You, by" in own.text and "Series 57" in own.text
    assert "Your U4 is confirmed" in own.follow("Confirm my U4").submit().text

    page = us.acme.open("/").follow("2027 annual renewal")
    people = page.follow("Review the registered people")
    stale = people.value_of("checksum")
    us.terminate(crd=SAM)
    refused = people.submit(412, to=f"{page.path}confirm-roster/", checksum=stale)
    assert "have changed since you opened the page" in refused.text
    people = us.acme.open(people.path)
    people.submit(to=f"{page.path}confirm-roster/", checksum=people.value_of("checksum"))
    for section in ("contacts", "users"):
        page = page.submit(to=f"{page.path}confirm-{section}/", checksum=page.value_of("checksum"))
    assert "Certified on" in page.follow("Certify").submit(**SIGNED).text
    assert "2027: 1 of 2 certified" in us.reviewer.open("/renewals/").text


@pytest.mark.slow
def test_opening_takes_no_more_queries_for_more_people(us):
    def queries(firm):
        with CaptureQueriesContext(connection) as made:
            opening.open_for(us.firms[firm], by=us.reviewer.actor)
        return len(made)

    for number in range(6):
        us.trader(crd=PAT + number, by=us.acme if number else us.rival)
    assert queries(ACME) == queries(RIVAL)


OURS = """
renewal = { title = "Renewal", month = 3, day = 1, citation = "Rule 9" }
[periods.annual_renewal]
title = "Certify"
counted_from = "the opening"
length = 10
unit = "business_days"
meaning = "the last day"
citation = "Rule 9"
"""


def test_any_book_can_turn_it_on_from_its_next_opening_day_and_off_again(world, use_book, settings):
    world.acme.get("renewals/", 404)
    use_book(OURS)
    with pytest.raises(rulebook.RulebookError, match=r"renewal: needs periods.u4_confirmation"):
        rulebook.load(settings.RULEBOOK)
    use_book(OURS + OURS[OURS.index("[") :].replace("annual_renewal", "u4_confirmation"))
    ours, settings.RULEBOOK = settings.RULEBOOK, "edga-2010"
    world.register()
    world.go("2027-03-02")
    switching.switch(ours, "A resolution.", by=OPERATOR)
    settings.RULEBOOK = ours
    sweep_starting.send()
    assert renewals(world) == []
    go(world, "2028-03-01")
    assert renewals(world)[0]["due_on"] == "2028-03-15"
    go(world, "2028-03-16")
    switching.switch("edga-2010", "A resolution.", by=OPERATOR)
    settings.RULEBOOK = "edga-2010"
    assert "renewal_overdue" not in world.reviewer.get(f"firms/{ACME}/")["deficiencies"]
    assert "Acme" in world.reviewer.open("/admin/firms/").text
