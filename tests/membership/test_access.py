import csv
import io

import pytest

from tests.membership.applicant import CHIEF
from tests.world import ACME, PAT, RIVAL, errors, pdf

PERSON = f"firms/{ACME}/people/{PAT}/"


def sponsor(world, status=201, name="Fund LP"):
    named = {"participant": name, "contact_email": "fund@example.com", "signer_name": "Al", "signer_title": "CEO"}
    made = world.acme.upload("sponsorships/", status, **named, user_agreement=pdf(), customer_agreement=pdf())
    return f"sponsorships/{made.get('id')}/"


def codes(world, on=None, **who):
    """Why they may not trade, which the roster and the person's own answer must agree on."""
    status = world.status(on, **who)
    lines = world.reviewer.list(f"roster/?show=all&on={on or world.today}&firm_crd={who.get('firm', ACME)}")
    (line,) = [each for each in lines if each["individual_crd"] == PAT]
    assert (line["may_trade"], line["may_supervise"], line["reasons"]) == (
        status["may_trade"],
        status["may_supervise"],
        status["reasons"],
    )
    assert status["may_trade"] == (not status["reasons"])
    return [each["code"] for each in status["reasons"]]


def test_a_participants_trader_has_access_only_while_the_sponsorship_and_the_sponsors_rights_last(world, cro):
    world.register()
    sponsorship = sponsor(world)
    sponsor(world, 409)
    world.acme.post(f"{sponsorship}add-trader/", individual_crd=PAT)
    assert codes(world) == ["not_sponsored"]
    world.go("2027-01-05")
    world.reviewer.post(f"{sponsorship}approve/")
    assert (codes(world), world.status()["participant"]) == ([], "Fund LP")
    world.go("2027-01-06")
    cro.post(f"firms/{ACME}/suspend/", grounds="Capital.")
    world.go("2027-01-07")
    cro.post(f"firms/{ACME}/lift/", grounds="Restored.")
    world.go("2027-01-08")
    world.acme.post(f"{sponsorship}end/", reason="The account is closed.")
    world.go("2027-01-09")
    world.acme.post(f"{sponsorship}remove-trader/", individual_crd=PAT)
    assert [codes(world, f"2027-01-0{day}") for day in range(4, 10)] == [
        ["not_sponsored"],
        [],
        ["firm_suspended"],
        [],
        ["not_sponsored"],
        [],
    ]


def test_sponsoring_needs_both_agreements_and_only_its_own_firms_people(world):
    page = world.acme.open("/membership/sponsorships/new/").submit(400, participant="Fund LP", user_agreement=pdf())
    assert page.error_beside("customer_agreement") and page.error_beside("signer_name")
    world.register(by=world.rival)
    sponsorship = sponsor(world)
    world.acme.post(f"{sponsorship}add-trader/", 404, individual_crd=PAT)
    world.rival.post(f"{sponsorship}add-trader/", 404, individual_crd=PAT)


def test_a_barred_participant_cannot_be_got_round(world, cro):
    world.register()
    sponsorship = sponsor(world)
    world.reviewer.post(f"{sponsorship}approve/")
    world.acme.post(f"{sponsorship}add-trader/", individual_crd=PAT)
    cro.post(f"{sponsorship}limit-access/", grounds="Runaway orders.")
    assert codes(world) == ["participant_barred"]
    assert "Runaway orders." in world.mail("fund@example.com")[-1].body
    assert errors(world.acme.post(f"{sponsorship}remove-trader/", 409, individual_crd=PAT)) == {(None, "barred")}
    world.acme.post(f"{sponsor(world, name='Front LP')}add-trader/", 409, individual_crd=PAT)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("route", "here", "elsewhere"),
    [("direct", ["directed_suspension"], []), ("limit-access", ["access_barred"], ["access_barred"])],
)
def test_a_direction_holds_at_one_firm_and_a_bar_at_all_until_lifted(world, cro, route, here, elsewhere):
    world.register()
    world.register(by=world.rival)
    world.reviewer.post(f"{PERSON}{route}/", 403, grounds="No.")
    cro.post(f"{PERSON}{route}/", grounds="Spoofing.")
    cro.post(f"{PERSON}{route}/", 409, grounds="Spoofing.")
    assert (codes(world), codes(world, firm=RIVAL), world.states()) == (here, elsewhere, {"AT": "active"})
    served = world.rival.list("adverse-actions/")
    assert len(served) == len(elsewhere) and "Acme" not in str(served)
    world.go("2027-01-05")
    cro.post(f"adverse-actions/{world.last_action()['id']}/lift/", grounds="Explained.")
    assert (codes(world), codes(world, firm=RIVAL), codes(world, "2027-01-04")) == ([], [], here)


def test_a_directed_withdrawal_ends_the_traders_registration_alone(world, cro):
    world.register(**CHIEF)
    cro.post(f"{PERSON}direct/", grounds="Spoofing.", is_withdrawal=True)
    assert world.states() == {"AT": "terminated", "PRINCIPAL": "active"}


def test_an_outsider_gets_the_notice_and_can_appeal_on_paper(world, cro):
    cro.post("outsiders/", 201, name="Vendor Inc.", email="vendor@example.com", grounds="Unsafe.")
    (notice,) = world.mail("vendor@example.com")
    assert "Tuesday, Jan 26, 2027" in notice.body
    paper = {
        "side": "outsider",
        "name": "Vendor Inc.",
        "received_on": world.today,
        "reasons": "Safe.",
        "relief": "Access.",
    }
    world.reviewer.post(f"adverse-actions/{world.last_action()['id']}/record-appeal/", **paper)
    assert [each["state"] for each in world.reviewer.list("appeals/")] == ["filed"]
    assert "received" in world.mail("vendor@example.com")[0].subject


@pytest.mark.slow
def test_the_roster_on_any_day_for_a_firm_or_all_as_json_csv_and_a_page(world):
    world.register(last_name="=1+1", **CHIEF)
    world.register(by=world.rival, crd=7000002)
    world.apply(crd=7000003)
    world.go("2027-02-01")
    world.terminate()

    def listed(user, query):
        return [
            (each["firm_crd"], each["individual_crd"], each["may_supervise"]) for each in user.list(f"roster/?{query}")
        ]

    assert listed(world.reviewer, "on=2027-01-31&firm_crd=") == [(ACME, PAT, True), (RIVAL, 7000002, False)]
    assert listed(world.reviewer, "") == listed(world.rival, "on=2027-01-31") == [(RIVAL, 7000002, False)]
    assert listed(world.acme, f"firm_crd={RIVAL}") == listed(world.reviewer, "on=2027-01-03") == []
    assert [[reason["code"] for reason in each["reasons"]] for each in world.acme.list("roster/?show=no")] == [
        ["terminated"] * 2,
        ["pending", "approval", "exam"],
    ]
    assert errors(world.acme.get("roster/?on=soon", 400)) == {("on", "invalid")}

    files = [
        world.acme.request("GET", "roster/?on=2027-01-31&format=csv"),
        world.acme.request("GET", "roster/?on=2027-01-31", headers={"Accept": "text/csv"}),
        world.acme.browser.get("/roster/export/?on=1/31/2027"),
    ]
    (text,) = {each.getvalue().decode("utf-8-sig") for each in files}
    (row,) = csv.DictReader(io.StringIO(text))
    assert (row["individual_crd"], row["may_supervise"], row["last_name"]) == (str(PAT), "yes", "'=1+1")
    assert "yet to approve" in world.acme.open("/roster/?show=no").text
    assert world.acme.open("/roster/?on=soon", 400).error_beside("on")
