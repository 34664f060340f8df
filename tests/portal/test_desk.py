import pytest
from django_scopes import scopes_disabled

from portal.accounts.models import Firm
from portal.folding import Folded, fold
from tests.appeals.case import Case
from tests.membership.applicant import Applicant
from tests.world import ACME, errors


def filings_in(user, show):
    return [each["subject_id"] for each in user.list(f"desk/cases/?show={show}") if each["subject_type"] == "filing"]


@pytest.mark.slow
def test_a_case_is_assigned_taken_over_handed_back_and_falls_overdue_without_the_firm_knowing(world, cro):
    filing = world.apply()["id"]
    assert (filings_in(cro, "unassigned"), filings_in(cro, "mine")) == ([filing], [])
    world.mail()
    cro.open(f"/admin/filings/{filing}/").follow("Assign it").submit(holder=world.reviewer.account.pk)
    assert (filings_in(world.reviewer, "mine"), filings_in(cro, "unassigned")) == ([filing], [])
    assert [each.to for each in world.mail()] == [[world.reviewer.account.email]]
    assert "Initial U4 for Pat Example" in world.reviewer.open("/admin/").text

    take = f"/admin/desk/filing/{filing}/take/"
    assert "You have this case" in cro.open("/admin/").submit(to=take).text
    assert "Nobody has this case" in cro.open("/admin/").submit(to=take, hand_back="").text
    assert "ssigned" not in str(world.acme.get("events/"))
    for day, overdue in (("2027-01-14", []), ("2027-01-15", [filing])):
        world.go(day)
        assert filings_in(cro, "overdue") == overdue

    world.approve({"id": filing})
    case = {"subject_type": "filing", "subject_id": filing}
    assert errors(cro.post("desk/assign/", 409, **case, holder=cro.account.email)) == {(None, "wrong_state")}


def test_an_application_keeps_its_own_reviewer_and_comes_back_when_they_leave(world, cro):
    applicant = Applicant(world).fill()
    applicant.submit()
    case = {"subject_type": "application", "subject_id": applicant.id}
    cro.post("desk/assign/", 400, **case, holder=world.acme.account.email)
    cro.post("desk/assign/", **case, holder=world.reviewer.account.email)
    assert errors(cro.post(f"{applicant.api}deny/", 409, grounds="No.")) == {(None, "taken")}
    world.user("administrator").open(f"/admin/accounts/{world.reviewer.account.pk}/remove/").submit()
    assert "application" in [each["subject_type"] for each in cro.list("desk/cases/")]


def test_an_internal_note_reaches_no_firm_and_no_panel(world):
    filing = world.apply()["id"]
    screen = f"/admin/filings/{filing}/"
    assert "Between us" in world.reviewer.open(screen).follow("Write an internal note").submit(text="Between us").text
    assert "Between us" in world.user("auditor").open(screen).text
    world.reviewer.post(f"filings/{filing}/deny/", grounds="No.")
    case = Case(world).file()
    world.reviewer.post("staff-notes/", 201, subject_type="appeal", subject_id=case.appeal["id"], text="Between us")
    seen = [
        world.acme.open(f"/filings/{filing}/").html,
        world.acme.get("events/"),
        case.committee.open(case.screen).html,
    ]
    assert "Between us" not in str([*seen, *(each.body for each in world.mail())])
    case.committee.get("staff-notes/", 403)


def test_a_saved_filter_is_its_owners_and_only_of_a_list(world, cro):
    desk = world.reviewer.open("/admin/filings/?show=late&q=acme")
    address = desk.follow("Save this view").response.request["QUERY_STRING"]
    desk = desk.submit(to=f"/admin/filters/save/?{address}", name="Acme, late")
    assert "Remove this view" in desk.text
    assert 'href="/admin/filings/?show=late&amp;q=acme"' in world.reviewer.open("/admin/").html
    desk.submit(409, to="/views/save/?path=/admin/people/", name="Acme, late")
    world.acme.open("/").submit(400, to="/views/save/?path=/admin/people/", name="Not theirs")
    assert "Acme, late" not in cro.open("/admin/").text
    desk.submit(400, to="/admin/filters/save/?path=//example.com/", name="Elsewhere")


@pytest.mark.parametrize(
    ("typed", "kinds"),
    [
        ("MUNOZ", {"association"}),
        ("łuk muñ", {"association"}),
        ("lukasz", {"association"}),
        ("7000001", {"association"}),
        ("acme", {"membership"}),
        ("nobody", set()),
    ],
)
def test_one_box_finds_names_without_their_accents_and_numbers(world, typed, kinds):
    world.register(first_name="Łukasz", last_name="Muñoz")
    assert {each["subject_type"] for each in world.reviewer.list(f"desk/search/?q={typed}")} == kinds
    assert ("Łukasz Muñoz" in world.acme.open(f"/people/?q={typed}").text) == ("association" in kinds)


def test_a_reference_opens_its_record_for_those_who_may_see_it(world):
    filing, invoice = world.apply(), world.bill()
    assert (
        world.reviewer.open(f"/admin/search/?q={filing['receipt'].lower()}").path == f"/admin/filings/{filing['id']}/"
    )
    assert world.reviewer.open(f"/admin/search/?q={invoice['reference']}").path == f"/admin/invoices/{invoice['id']}/"
    assert "Nothing matches" in world.user("board").open(f"/admin/search/?q={invoice['reference']}").text


@pytest.mark.parametrize(
    "name", ["Plain O'NAME", "Zoë ØSTERGÅRD-Weiß", "İpek Işık", "ΠΑΠΑΔΆΚΗΣ", "Ёлкин", "Nguyễn Đức", "李"]
)
def test_python_and_the_database_fold_alike(world, name):
    with scopes_disabled():
        Firm.objects.filter(crd=ACME).update(name=name)
        assert Firm.objects.annotate(plain=Folded("name")).get(crd=ACME).plain == fold(name)


def test_the_charts_count_what_waits_what_was_decided_and_what_is_due(world):
    for task in world.reviewer.list("tasks/"):
        world.reviewer.post(f"tasks/{task['id']}/finish/", reason="Known.")
    first, _ = world.apply(), world.apply(crd=7000002)
    world.go("2027-01-08")
    world.approve(first)
    world.go("2027-01-15")
    world.bill()
    age, decisions, ahead = (
        world.reviewer.open("/admin/charts/")
        .text.split(" Age of the queue")[1]
        .replace("Time to decision", "|")
        .replace("Deadlines ahead", "|")
        .split("|")
    )
    assert "6 to 10 0 11 to 20 1" in age and "0 to 2 0 3 to 5 1" in decisions and "Feb 8 1 Feb 15 0" in ahead


@pytest.mark.slow
def test_a_case_about_an_exam_names_its_person_on_the_desk_and_above_its_forms(world):
    world.register()
    result = world.exam("S24", by=world.acme)
    assert "Exam result to verify · Pat" in world.reviewer.open("/admin/").text
    assert "Pat Example: Series 24 passed" in world.reviewer.open(f"/admin/exam-results/{result['id']}/reject/").text
