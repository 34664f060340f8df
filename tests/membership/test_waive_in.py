from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django_scopes import scopes_disabled

from membership.agreements import services as agreements
from membership.applications.models import Attachment
from membership.applications.waive_in import judging
from membership.clearing.models import Guarantee
from tests.appeals.case import Case
from tests.batches import answer
from tests.membership.applicant import ANSWERS, NEWCO
from tests.world import ACME, BORN, PAT, errors

APPROVED_ON, LAST_DAY = "2026-12-01", "2027-03-01"
CHIEF = 8000001


def person(crd, **more):
    named = {"individual_crd": crd, "first_name": "Wai", "last_name": f"Ver{crd}", "date_of_birth": BORN}
    return named | {"email": f"w{crd}@example.com", "categories": ["AT"], "registered_on": "2019-05-06"} | more


@pytest.fixture
def waiver(world, applicant):
    world.reviewer.post(
        "waive-in-settings/", 201, approved_on=APPROVED_ON, predecessor="Example ECN", subscribers=[NEWCO]
    )
    applicant.user.post(f"{applicant.api}choose/", is_waive_in=True)
    for step in ANSWERS.keys() - {"owners", "memberships"}:
        applicant.save(step)
    applicant.save("memberships", is_active_member="yes")
    applicant.attach("user_agreement")
    listing(applicant, person(CHIEF, categories=["AT", "PRINCIPAL"], titles=["cco", "officer"]))
    return applicant


def listing(applicant, *people):
    found = applicant.user.post(f"{applicant.api}add-people/", people=people)["results"]
    return {each["individual_crd"]: (each["categories"], " ".join(each["reasons"])) for each in found}


def admit(waiver):
    assert waiver.submit()["state"] == "submitted"
    waiver.find()
    waiver.staff("approve")


@pytest.mark.slow
def test_on_the_windows_last_day_it_is_a_waive_in_however_late_it_is_decided(world, waiver):
    world.go(LAST_DAY, "23:59")
    assert waiver.submit()["is_waive_in"]
    world.go("2027-04-01")
    waiver.staff("request-information", message="More, please.")
    admit(waiver)
    status = world.status(firm=NEWCO, crd=CHIEF)
    assert (status["may_trade"], status["may_supervise"], status["base_date"]) == (True, True, "2019-05-06")
    assert not world.status("2027-03-31", firm=NEWCO, crd=CHIEF)["may_trade"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda world, waiver: world.go("2027-03-02", "00:00"), "last day to apply by waive-in was Mar 1, 2027"),
        (lambda world, waiver: waiver.save("memberships", is_active_member="no"), "not an active member"),
        (
            lambda world, waiver: world.reviewer.post(
                "waive-in-settings/", approved_on=APPROVED_ON, predecessor="X", subscribers=[]
            ),
            "not on the exchange's list",
        ),
        (
            lambda world, waiver: world.reviewer.post("waive-in-settings/", approved_on="2027-01-05", predecessor="X"),
            "opens on Jan 5, 2027",
        ),
    ],
)
def test_a_firm_that_does_not_qualify_goes_on_as_a_standard_application_with_its_answers(world, waiver, change, why):
    change(world, waiver)
    after = waiver.submit()
    assert (after["state"], after["is_waive_in"]) == ("draft", False)
    assert why in after["message"] and "Rule 2.4(b)" in after["message"]
    assert [key for key, task in after["working_copy"].items() if task["status"] != "complete"] == [
        "owners",
        "principals",
    ]


@pytest.mark.slow
def test_the_firm_sees_who_is_left_out_and_why_and_approval_does_just_that(world, cro, waiver):
    world.register()
    cro.post(f"firms/900001/people/{PAT}/revoke/", grounds="Fraud.")
    world.register(crd=7000002)
    preview = listing(
        waiver,
        person(1, registered_on=APPROVED_ON),
        person(2, registered_on="2026-12-02"),
        person(3, terminated_on=APPROVED_ON),
        person(4, terminated_on="2026-12-02"),
        person(5, status="CE inactive"),
        person(6, categories=["Series 6"]),
        person(7, categories=["Authorized Trader", "Series 6"]),
        person(8, date_of_birth="2020-01-01"),
        person(PAT),
        person(7000002, date_of_birth="1999-01-01"),
    )
    expected = {
        2: "only after",
        3: "had ended",
        4: "left the firm",
        5: "not active",
        6: "Series 6",
        8: "date_of_birth",
        PAT: "needs a review",
        7000002: "birth",
    }
    assert {crd: words in preview[crd][1] for crd, words in expected.items()} == dict.fromkeys(expected, True)
    assert {crd for crd, (categories, _) in preview.items() if categories} == {CHIEF, 1, 7}
    assert waiver.user.list(f"firms/{NEWCO}/people/") == []

    admit(waiver)
    assert {each["individual_crd"] for each in waiver.user.list("roster/")} == {CHIEF, 1, 7}
    after = waiver.user.get(f"{waiver.api}people/")["results"]
    assert {each["individual_crd"]: (each["categories"], " ".join(each["reasons"])) for each in after} == preview
    assert "3 registered, and 8 left out" in waiver.user.list("letters/")[0]["body"]


@pytest.mark.slow
def test_the_base_date_is_kept_and_only_windows_that_closed_before_the_approval_date_count_as_met(world, waiver):
    # Their windows open on Aug 2 and 3, 2026, and so close on Nov 30 and Dec 1.
    listing(
        waiver,
        person(1, base_date="2018-08-02"),
        person(2, base_date="2018-08-03"),
        person(3, base_date="2018-08-03", ce_completed_on="2026-09-01"),
        person(4, base_date="2018-11-01"),
    )
    admit(waiver)
    assert [world.states(firm=NEWCO, crd=crd)["AT"] for crd in (1, 2, 3, 4)] == [
        "active",
        "inactive",
        "active",
        "active",
    ]
    assert world.due("ce_window") == ["2027-03-01"]


@pytest.mark.slow
def test_the_principals_are_needed_all_the_same(waiver):
    listing(waiver, person(CHIEF, categories=["AT", "PRINCIPAL"], titles=["officer"]))
    assert errors(waiver.submit(409)) == {("people", "incomplete")}


@pytest.mark.slow
def test_a_file_as_excel_saves_it_is_read_and_a_faulty_one_changes_nothing(waiver):
    heading = "Our people\r\nCRD;First name;Last name;DOB;E-mail;Categories;Registered since\r\n"
    good = "9.100.001;Inés;Muñoz;23/3/1984;ines@example.com;AT, Principal;6/5/2019\r\n"
    page = waiver.user.open(f"{waiver.page}people/")

    def upload(text, status):
        asked = page.submit(file=SimpleUploadedFile("people.csv", text.encode("cp1252")))
        return answer(asked, status, date_order="day_first")

    faults = upload(f"{heading}{good}{good}9100002;Al;Bell;soon;al@example.com;AT;6/5/2019", 400).text
    assert "Row 4, individual_crd: This duplicates row 3" in faults and "Row 5, date_of_birth" in faults
    assert len(waiver.user.get(f"{waiver.api}people/")["results"]) == 1
    listed = upload(heading + good, 200)
    assert "2 will be registered, 0 will not" in listed.text and "Inés Muñoz" in listed.text
    assert "1 will be registered" in listed.submit(to=f"{listed.path}9100001/remove/").text


def test_the_template_and_the_form_both_add_someone(waiver):
    page = waiver.user.open(f"{waiver.page}people/")
    template = waiver.user.browser.get("/membership/waive-in/template/download/").getvalue()
    page.submit(file=SimpleUploadedFile("waive-in.csv", template))
    assert "3 will be registered" in page.follow("Add one person").submit(**person(5), status="active").text


@pytest.mark.slow
def test_staff_can_refuse_the_waive_in_and_the_list_is_closed_once_submitted(world, waiver):
    waiver.submit()
    waiver.user.post(f"{waiver.api}add-people/", 409, people=[person(1)])
    assert "1 will be registered" in world.reviewer.open(waiver.case).text
    after = waiver.staff("make-standard", reason="FINRA has suspended the firm.")
    assert (after["state"], after["is_waive_in"]) == ("information_requested", False)
    waiver.user.post(f"{waiver.api}choose/", 409, is_waive_in=True)


@pytest.mark.slow
def test_reversing_the_denial_of_a_waive_in_registers_its_people(world, waiver):
    waiver.submit()
    waiver.staff("deny", grounds="No.")
    vote = {"in_favor": ["A", "B"], "seats": 3}
    world.user("board").post(f"adverse-actions/{world.last_action()['id']}/reverse/", reasons="Yes.", vote=vote)
    assert world.status(firm=NEWCO, crd=CHIEF)["may_supervise"]


@pytest.mark.slow
def test_answers_about_a_reversal_that_is_not_final_follow_the_settings(world, waiver):
    waiver.submit()
    waiver.staff("deny", grounds="No.")
    appeal = Case(world, waiver.user).file().decide("reverse").appeal
    assert world.status(appeal["final_on"], firm=NEWCO, crd=CHIEF)["may_supervise"]
    world.reviewer.post("waive-in-settings/", 201, approved_on="2019-05-03", predecessor="Example ECN")
    assert not world.status(appeal["final_on"], firm=NEWCO, crd=CHIEF)["may_supervise"]


def test_under_yearly_education_the_year_of_the_approval_is_still_owed(settings):
    settings.RULEBOOK = "us-2026"
    assert judging._windows_met_through(date(2026, 12, 1)) == date(2025, 12, 31)


def results(user, waiver):
    return {each.pop("individual_crd"): each for each in user.get(f"{waiver.api}people/")["results"]}


def reverse_denial(world):
    vote = {"in_favor": ["A", "B"], "seats": 3}
    world.user("board").post(f"adverse-actions/{world.last_action()['id']}/reverse/", reasons="Yes.", vote=vote)


def traders(world):
    return {each["individual_crd"] for each in world.reviewer.list(f"roster/?firm_crd={NEWCO}")}


@pytest.mark.slow
def test_it_overrules_no_decision_of_the_exchange_that_stands(world, cro, waiver):
    def act(crd, route, **more):
        world.register(crd=crd)
        cro.post(f"firms/{ACME}/people/{crd}/{route}/", grounds="Fraud.", **more)

    world.reviewer.post(f"filings/{world.apply(crd=1)['id']}/deny/", grounds="Fraud.")
    act(2, "direct", is_withdrawal=True)
    act(3, "limit-access")
    act(4, "limit-access")
    cro.post(f"adverse-actions/{world.last_action()['id']}/lift/", grounds="Explained.")
    act(5, "revoke")
    Case(world).win()
    preview = listing(waiver, *map(person, range(1, 6)))
    assert {crd for crd, (_, why) in preview.items() if "needs a review" in why} == {1, 2, 3}
    admit(waiver)
    assert traders(world) == {CHIEF, 4, 5}


@pytest.mark.slow
@pytest.mark.parametrize("claim", [{}, {"ce_completed_on": "2026-03-02"}], ids=["implied", "listed"])
def test_it_does_not_clear_a_window_that_is_on_record_as_missed(world, waiver, claim):
    world.register(base_date="2021-02-01", ce_completed_on="2023-03-01")
    assert world.states() == {"AT": "inactive"}
    assert "start out inactive" in listing(waiver, person(PAT, **claim))[PAT][1]
    admit(waiver)
    assert world.states() == world.states(firm=NEWCO) == {"AT": "inactive"}


@pytest.mark.slow
def test_a_principal_who_would_be_inactive_shows_before_approval(world, waiver):
    # The window opens on Oct 1, 2026, and closes on Jan 29, 2027.
    listing(waiver, person(CHIEF, categories=["AT", "PRINCIPAL"], titles=["cco", "officer"], base_date="2018-10-01"))
    waiver.submit()
    waiver.find()
    assert "Nothing stands in the way" in world.reviewer.open(waiver.case).text
    world.go("2027-01-30")
    page = world.reviewer.open(waiver.case)
    assert "No officer or partner is a registered Principal" in page.text and "start out inactive" in page.text


@pytest.mark.slow
def test_the_preview_gives_each_person_the_states_that_approval_does(world, waiver):
    base_dates = [f"{year}-{month:02}-15" for year in (2015, 2018, 2019) for month in (7, 8, 9, 10, 11)]
    people = [person(crd, base_date=day) for crd, day in enumerate(base_dates, 1)]
    listing(waiver, *people, person(99, base_date="2018-09-15", ce_completed_on="2026-09-15"))
    world.go("2027-02-20")
    preview = results(waiver.user, waiver)
    inactive = {crd for crd, each in preview.items() if each["registrations"]["AT"] == "inactive"}
    assert inactive == {2, 3, 4, 7, 8, 9}
    admit(waiver)
    assert results(waiver.user, waiver) == preview and traders(world) == preview.keys() - inactive


def test_admission_by_reversal_rests_on_the_list_and_the_kind_last_submitted(world, waiver):
    listing(waiver, person(1))
    waiver.submit()
    waiver.staff("request-information", message="More, please.")
    waiver.user.post(f"{waiver.api}remove-person/", individual_crd=1)
    listing(waiver, person(2))
    assert (results(waiver.user, waiver).keys(), results(world.reviewer, waiver).keys()) == ({CHIEF, 2}, {CHIEF, 1})
    waiver.user.post(f"{waiver.api}choose/", is_waive_in=False)
    waiver.staff("deny", grounds="No answer.")
    reverse_denial(world)
    assert traders(world) == results(waiver.user, waiver).keys() == {CHIEF, 1}
    assert waiver.user.get(waiver.api)["is_waive_in"]


@pytest.mark.slow
def test_a_list_that_is_submitted_again_takes_the_place_of_the_first(world, waiver):
    waiver.submit()
    waiver.staff("request-information", message="More, please.")
    listing(waiver, person(2))
    admit(waiver)
    assert traders(world) == {CHIEF, 2}


def test_a_reversal_does_not_undo_staffs_finding_that_it_is_no_waive_in(world, waiver):
    waiver.submit()
    waiver.staff("make-standard", reason="FINRA has suspended the firm.")
    waiver.staff("deny", grounds="No answer.")
    reverse_denial(world)
    assert (world.standing(NEWCO), traders(world)) == ("member", set())


@pytest.mark.slow
def test_admission_by_reversal_rests_on_the_documents_last_submitted(world, applicant):
    applicant.fill().save("clearing", self_clearing="no", clearing_firm="Clear Example LLC")
    item = agreements.guarantee_item()
    applicant.attach(item)
    applicant.submit()
    applicant.staff("request-information", message="More, please.")
    with scopes_disabled():
        letter = Attachment.objects.get(item=item).document_id
    applicant.user.post(f"{applicant.api}remove-document/", document_id=letter)
    applicant.attach(item)
    applicant.staff("deny", grounds="No answer.")
    reverse_denial(world)
    with scopes_disabled():
        assert [each.document_id for each in Guarantee.objects.all()] == [letter]
