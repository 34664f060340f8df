import pytest

from tests.membership.applicant import CHIEF
from tests.world import ACME, RIVAL, errors

FIRM = f"firms/{ACME}/"


def suspend(cro, status=200):
    return cro.post(f"{FIRM}suspend/", status, grounds="A secret shortfall.")


@pytest.mark.slow
def test_a_suspension_stops_everyone_for_its_days_and_all_members_learn_only_the_fact(world, cro):
    world.register(**CHIEF)
    world.go("2027-02-01")
    world.mail()
    world.reviewer.post(f"{FIRM}suspend/", 403, grounds="No.")
    suspend(cro)
    status = world.status()
    assert (status["may_trade"], status["may_supervise"], status["registrations"]["AT"]) == (False, False, "active")
    assert [each["code"] for each in status["reasons"]] == ["firm_suspended"]
    (notice,) = world.mail(world.rival.account.email)
    assert "Acme Example LLC (CRD 900001) is suspended" in notice.body and "secret" not in notice.body
    assert [each["kind"] for each in world.acme.list("statements/")] == ["statement_of_affairs"]
    suspend(cro, 409)

    world.go("2027-02-10")
    assert cro.post(f"{FIRM}lift/", grounds="Restored.")["standing"] == "member"
    days = ("2027-01-31", "2027-02-01", "2027-02-09", "2027-02-10")
    assert [world.status(day)["may_trade"] for day in days] == [True, False, False, True]
    assert "no longer suspended" in world.mail(world.rival.account.email)[0].subject
    assert (world.last_action()["state"], world.due("appeal_filing")) == ("lifted", [])
    cro.post(f"{FIRM}lift/", 409, grounds="Again.")


@pytest.mark.slow
def test_a_restriction_is_on_the_roster_and_stops_nobody(world, cro):
    world.register()
    world.go("2027-01-05")
    assert cro.post(f"{FIRM}restrict/", grounds="Thin capital.", terms="No short sales.")["restrictions"] == [
        "No short sales."
    ]
    assert [each["conditions"] for each in world.acme.list("roster/")] == [["No short sales."]]
    world.go("2027-01-06")
    cro.post(f"{FIRM}lift/", grounds="Fine now.")
    assert [world.status(f"2027-01-0{day}")["conditions"] for day in (4, 5, 6)] == [[], ["No short sales."], []]


@pytest.mark.slow
def test_an_unappealed_suspension_raises_the_cancellation_task_and_only_then_can_be_cancelled(world, cro):
    world.register()
    suspend(cro)
    world.go("2027-01-26")
    refusal = cro.post(f"{FIRM}cancel/", 409, grounds="No appeal.")
    assert (refusal["citation"], world.tasks("cancellation")) == ("Rule 7.4; Rule 7.1(b)", [])
    world.go("2027-01-27", sweep=False)
    assert [each["is_for_cro"] for each in world.tasks("cancellation")] == [True]
    assert cro.post(f"{FIRM}cancel/", grounds="No appeal.")["standing"] == "cancelled"
    assert (world.states(), world.tasks("cancellation")) == ({"AT": "terminated"}, [])
    assert world.due("jurisdiction") == ["2028-01-27"] * 2


@pytest.mark.slow
def test_an_sec_stay_gives_the_rights_back_while_it_lasts(world, cro):
    world.register()
    suspend(cro)
    world.go("2027-01-08")
    action = f"adverse-actions/{world.last_action()['id']}/"
    assert (
        world.reviewer.post(f"{action}record-stay/", order="Order 1", starts_on="2027-01-07", last_day="2027-02-15")[
            "state"
        ]
        == "stayed"
    )
    days = ("2027-01-06", "2027-01-07", "2027-02-15", "2027-02-16")
    assert [world.status(day)["may_trade"] for day in days] == [False, True, True, False]
    assert "stay does not stop this time" in world.reviewer.list("deadlines/?rule=appeal_filing")[0]["explanation"]

    world.go("2027-02-15")
    assert (world.standing(), world.tasks("cancellation")) == ("member", [])
    world.go("2027-02-16", sweep=False)
    assert (world.standing(), world.last_action()["state"], len(world.tasks("cancellation"))) == (
        "suspended",
        "final",
        1,
    )


@pytest.mark.slow
def test_losing_the_last_principal_is_a_deficiency_with_a_notice_and_a_task_but_no_suspension(world):
    world.register(**CHIEF)
    assert [each for each in world.tasks("deficiency") if each["firm_crd"] == ACME] == []
    world.terminate("2027-02-01")
    world.mail()
    world.go("2027-02-01")
    firm = world.acme.get(FIRM)
    assert (firm["standing"], firm["deficiencies"]) == ("member", ["no_principal", "cco_not_principal"])
    assert len([each for each in world.tasks("deficiency") if each["firm_crd"] == ACME]) == 2
    assert len([each for each in world.mail(world.acme.account.email) if "falls short" in each.subject]) == 1

    world.register(crd=7000002, **CHIEF)
    assert [each["firm_crd"] for each in world.tasks("deficiency")] == [RIVAL] * 2


def test_staff_record_and_cure_a_criterion_that_is_no_longer_met(world):
    found = world.reviewer.post("deficiencies/", 201, firm_crd=ACME, criterion="net_capital", explanation="A deficit.")
    assert "net_capital" in world.acme.get(FIRM)["deficiencies"]
    world.reviewer.post(f"deficiencies/{found['id']}/cure/", reason="Restored.")
    assert "net_capital" not in world.acme.get(FIRM)["deficiencies"]


def test_a_firm_changes_its_details_at_once_but_its_name_only_through_staff(world):
    page = world.acme.open("/membership/details/")
    assert "MPID is four letters" in page.submit(
        400, name="Acme Example LLC", sec_number="8-1", mpids="a"
    ).error_beside("mpids")
    page.submit(name="Apex LLC", sec_number="8-1", mpids="acme")
    firm = world.acme.get(FIRM)
    assert (firm["name"], firm["details"]["mpids"], len(world.tasks("renaming"))) == ("Acme Example LLC", "ACME", 1)
    page.submit(412, name="Acme Example LLC", sec_number="8-1", mpids="oops")
    assert world.reviewer.post(f"{FIRM}change-details/", name="Apex LLC")["name"] == "Apex LLC"
    assert world.tasks("renaming") == []


def test_a_notice_of_insolvency_goes_to_the_cro_at_once(world, cro):
    world.acme.open("/membership/insolvency/").submit(text="We cannot settle tomorrow.")
    assert world.mail(cro.account.email)[0].subject.startswith("Urgent")
    assert world.standing() == "member"


def test_the_list_of_traders_is_kept_as_it_stood(world):
    world.register()
    asked = world.reviewer.post("statements/", 201, firm_crd=ACME, kind="trader_list")
    world.acme.open("/").follow("List of Authorized Traders").submit()
    world.terminate()
    assert world.reviewer.get(f"statements/{asked['id']}/")["traders"] == [7000001]


@pytest.mark.parametrize("measure", ["suspend", "revoke", "cancel", "lift"])
def test_an_applicant_is_not_a_member_to_act_against(world, cro, applicant, measure):
    assert errors(cro.post(f"firms/900003/{measure}/", 409, grounds="No.")) == {(None, "not_a_member")}


def test_the_directory_is_public_and_names_members_alone(world, cro, applicant, client):
    world.register()
    world.acme.post(f"{FIRM}change-details/", contact_name="Private Person", mpids="ACME")
    cro.post(f"firms/{RIVAL}/revoke/", grounds="Unregistered.")
    html = client.get("/members/").content.decode()
    assert "Acme Example LLC" in html and "ACME" in html
    assert not any(words in html for words in ("Rival", "Newco", "Private Person", "Pat", "@example.com"))
