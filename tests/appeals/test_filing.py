import pytest

from tests.appeals.case import Case
from tests.world import ACME, PAT, Page, errors, link_in, pdf


def explanation(world, rule):
    return world.reviewer.list(f"deadlines/?state=open&rule={rule}")[0]["explanation"]


@pytest.mark.slow
def test_the_notice_gives_the_action_the_grounds_and_the_last_day(world, case):
    (notice,) = [each for each in world.mail(world.acme.account.email) if each.subject.startswith("Notice:")]
    assert all(
        words in notice.body
        for words in ("suspended", "Too little capital.", "right to appeal", "Tuesday, Jan 26, 2027")
    )
    assert notice.attachments[0].mimetype == "application/pdf"


@pytest.mark.slow
def test_with_no_appeal_it_is_final_the_day_after_with_or_without_the_timer(world, case):
    world.go("2027-01-26", "23:59")
    assert case.action["state"] == "in_force"
    world.go("2027-01-27", "00:00", sweep=False)
    assert case.action["state"] == "final"


@pytest.mark.slow
def test_a_suspended_firm_appeals_on_the_last_day_and_that_stays_nothing(world, case):
    world.go("2027-01-26", "23:59")
    assert case.file().appeal["state"] == "filed"
    world.go("2027-06-01")
    assert (case.action["state"], world.standing(), world.tasks("cancellation")) == ("in_force", "suspended", [])
    assert errors(world.acme.post("appeals/", 409, adverse_action=case.action_id, reasons="A", relief="B")) == {
        (None, "already_appealed")
    }


def test_a_late_appeal_is_kept_and_goes_on_only_if_the_time_is_extended(world, case):
    world.go("2027-02-01")
    assert (case.file().appeal["state"], case.action["state"], len(world.tasks("late_appeal"))) == ("late", "final", 1)
    case.do(case.committee, "schedule-hearing", 409, at="2027-02-10T10:00:00")
    case.do(case.cro, "refuse-time", reasons="No cause is shown.")
    assert case.appeal["state"] == "late"
    assert errors(case.do(case.cro, "extend", 409, until="2027-01-29", cause="Ill.")) == {("until", "still_late")}

    assert case.do(case.cro, "extend", until="2027-02-01", cause="Ill.")["state"] == "filed"
    assert (case.action["state"], world.tasks("cancellation")) == ("in_force", [])


@pytest.mark.slow
def test_an_appeal_with_no_relief_is_refused_with_the_text_kept(world, case):
    page = world.acme.open("/appeals/").follow("Acme Example LLC suspended")
    refused = world.acme.open(f"{page.path}appeal/").submit(400, reasons="A long and careful argument.", relief=" ")
    assert refused.error_beside("relief") and refused.value_of("reasons") == "A long and careful argument."
    assert errors(world.acme.post("appeals/", 400, adverse_action=case.action_id, reasons="", relief="X")) == {
        ("reasons", "blank")
    }


@pytest.mark.slow
def test_only_the_aggrieved_appeal(world, case):
    body = {"adverse_action": case.action_id, "reasons": "A", "relief": "B"}
    world.rival.post("appeals/", 404, **body)
    world.user("individual", crd=PAT).post("appeals/", 404, **body)
    world.user("firm_filer", ACME).post("appeals/", 403, **body)


def test_a_later_service_an_extension_and_a_closure_each_move_the_last_day_and_say_so(world, case):
    world.go("2027-01-11")
    world.reviewer.post(f"{case.action_api}record-service/", served_on="2027-01-08", method="registered_mail")
    assert world.due("appeal_filing") == ["2027-02-01"]
    assert "certified mail on Jan 8, 2027" in explanation(world, "appeal_filing")

    world.reviewer.post("declared-days/", day="2027-01-20", is_open=False, reason="Snow")
    assert (world.due("appeal_filing"), case.action["appeal_by"], case.action["final_on"]) == (
        ["2027-02-02"],
        "2027-02-02",
        "2027-02-03",
    )
    assert "Snow" in explanation(world, "appeal_filing")

    world.acme.post(f"{case.action_api}ask-for-time/", until="2027-02-15", cause="New counsel.")
    assert (world.due("appeal_filing"), len(world.tasks("time_request"))) == (["2027-02-02"], 1)
    case.cro.post(f"{case.action_api}extend/", until="2027-02-15", cause="New counsel.")
    assert (world.due("appeal_filing"), world.tasks("time_request")) == (["2027-02-15"], [])
    assert "xtended" in explanation(world, "appeal_filing")
    world.go("2027-02-15")
    assert case.file().appeal["state"] == "filed"


@pytest.mark.slow
def test_a_service_recorded_after_finality_reopens_the_time(world, case):
    world.go("2027-01-28")
    world.reviewer.post(f"{case.action_api}record-service/", served_on="2027-01-12", method="in_person")
    assert (case.action["state"], world.due("appeal_filing"), world.tasks("cancellation")) == (
        "in_force",
        ["2027-02-03"],
        [],
    )


@pytest.mark.slow
@pytest.mark.parametrize(("day", "state"), [("2027-01-10", "in_force"), ("2027-03-01", "final")])
def test_withdrawal_leaves_the_action_to_become_final(world, case, day, state):
    case.file()
    world.go(day)
    world.acme.open(case.page).follow("Withdraw the appeal").submit()
    assert (case.appeal["state"], case.action["state"]) == ("withdrawn", state)


def test_counsel_is_invited_and_sees_that_case_alone_for_as_long_as_they_are_named(world, case, client):
    case.file(counsel_name="Lee Law", counsel_email="lee@example.com")
    case.cro.post(f"firms/{ACME}/restrict/", grounds="More.", terms="Less.")
    other = Case(world).file()
    invitation = Page(client, client.get(link_in(world.mail("lee@example.com")[0])))
    home = invitation.submit(name="Lee Law", password="a long enough phrase")
    assert "suspended" in home.text and "restricted" not in home.text

    counsel = world.user("counsel", name="lee")
    assert [each["id"] for each in counsel.list("appeals/")] == [case.appeal["id"]]
    counsel.get(other.api, 404)
    for path in ("filings/", "roster/", "adverse-actions/", "documents/", "events/"):
        counsel.get(path, 403)
    counsel.upload(f"{case.api}add-material/", title="Brief", file=pdf("brief"))
    assert all("Brief" in each.open(case.page).text for each in (counsel, world.acme))

    case.do(world.acme, "name-counsel")
    counsel.get(case.api, 404)


def test_a_person_who_has_left_appeals_without_their_firm_which_sees_none_of_the_papers(world):
    world.reviewer.post(f"filings/{world.apply()['id']}/deny/", grounds="Unconfirmed.")
    world.terminate()
    case = Case(world, world.user("individual", crd=PAT)).file()
    case.appellant.upload(f"{case.api}add-material/", title="My private letter", file=pdf("private"))
    assert "My private letter" in case.appellant.open(case.page).text

    assert world.acme.list("appeals/") == world.acme.list("documents/") == []
    world.acme.get(f"{case.api}record/", 404)
    seen = [
        world.acme.get("events/"),
        world.acme.open(f"/appeals/actions/{case.action_id}/").text,
        world.acme.open("/notices/").text,
    ]
    assert "private" not in str(seen) and "It is wrong" not in str(seen)


def test_a_firm_and_its_person_who_both_appeal_are_heard_together(world):
    world.reviewer.post(f"filings/{world.apply()['id']}/deny/", grounds="Unconfirmed.")
    person = world.user("individual", crd=PAT)
    case = Case(world).file().file(person)
    assert [each["side"] for each in case.appeal["appellants"]] == ["firm", "person"]
    assert case.do(world.acme, "withdraw")["state"] == "filed"
    assert case.do(person, "withdraw")["state"] == "withdrawn"


@pytest.mark.slow
def test_the_page_of_a_deadline_leads_to_its_case_for_those_who_may_open_it(world, case):
    (deadline,) = world.acme.list("deadlines/?state=open&rule=appeal_filing")
    page = world.acme.open(f"/deadlines/{deadline['id']}/")
    assert "Too little capital." in page.follow("Open the case").text
    staff_page = world.reviewer.open(f"/admin/deadlines/{deadline['id']}/")
    assert "Too little capital." in staff_page.follow("Open the case").text
