"""What a person can do about their own record."""

import pytest
from django.test import Client

from portal.refusals import Refusal
from registration.exams import services as exams
from registration.people import facts
from tests.registration.test_drafts import AGREED, ATTESTED, PERSON, ROLE, SHORT, content, send, start
from tests.world import ACME, PAT, RIVAL, Page, link_in, pdf


def invited(world, invitation, to="pat@example.com", **fields):
    world.mail()
    invitation.submit(**fields)
    link, browser = link_in(world.mail(to)[0]), Client(SERVER_NAME="localhost")
    gate = Page(browser, browser.get(link))
    assert "Pat" not in gate.text and "last_name" not in Page(browser, browser.get(f"{link}steps/form/")).html
    gate.submit(400, date_of_birth="1/1/1980")
    return gate.submit(date_of_birth="6/15/1980")


def test_the_person_fills_in_their_part_and_none_of_the_firms(world):
    form = start(world, "short")
    own = invited(world, form.submit(**ROLE, reference="HR-77", go="invite"), **PERSON)
    assert "is filling in their part" in world.acme.open(form.path.partition("steps")[0]).text
    own.submit(409)
    step = own.follow("Your details")
    assert step.value_of("last_name") == "Example" and "HR-77" not in step.html and "Hire date" not in step.text
    firms = {"titles": ["cco"], "signed_on": "1/4/2027", "email": "else@example.com", "signed_copy": pdf()}
    answers = {"individual_crd": PAT, "exam_S7": "12/1/2026", "any_yes": "yes", "disclosures": ["14M"]}
    details = step.submit(first_name="Pat", last_name="Example", **answers, **firms)
    details.submit(description="A lien.", attachments=pdf("notice")).submit()
    assert world.mail()[0].subject.startswith("Back from the person")
    assert Client(SERVER_NAME="localhost").get(own.path).status_code == 404

    overview = world.acme.open(form.path.partition("steps")[0])
    assert "filled in their part on Jan 4, 2027" in overview.text
    consent = send(world, overview.follow("Check and review"))
    assert consent.text.index("What to do") < consent.text.index("Yes to 14M") < consent.text.index("14A(1)(a)")
    consent.submit(**AGREED, signed_on="1/4/2027")
    assert "notice.pdf" in overview.follow("Check and review").submit(**ATTESTED).text
    filed = content(world)
    assert (filed["categories"], filed["reference"], filed["email"]) == (["AT"], "HR-77", "pat@example.com")
    assert "titles" not in filed and world.acme.list("filings/")[0]["signed_copy"] is None


@pytest.mark.slow
def test_the_full_form_and_an_amendment_ask_the_person_only_their_own_steps(world):
    own = invited(world, start(world, "full").follow("Ask the person"), **PERSON)
    assert "Address history" in own.text and "Categories" not in own.text and "Signature" not in own.text
    assert own.browser.get(f"{own.path}steps/role/").status_code == 404
    world.register(email="pat@example.com")
    overview = start(world, "amendment", about=True)
    own = invited(world, overview.follow("Ask the person"))
    own.follow("Your details").submit(first_name="Pat", last_name="Renamed").submit()
    overview.follow("Check and review").submit()
    assert (content(world)["last_name"], "email" in content(world)) == ("Renamed", False)


@pytest.mark.parametrize("change", ["invite", "cancel-invitation", "discard", "email", "wait"])
def test_the_persons_link_closes(world, change):
    form = start(world, "short")
    own, api = invited(world, form.submit(go="invite"), **PERSON), f"drafts/{form.path.split('/')[3]}/"
    if change == "email":
        world.acme.open(form.path).submit(**SHORT | {"email": "right@example.com"})
    elif change == "wait":
        world.go("2027-01-19", sweep=False)
    else:
        world.acme.post(f"{api}{change}/")
    own.submit(404, to=f"{own.path}steps/form/", last_name="Late")


@pytest.mark.slow
def test_someone_with_a_sign_in_finds_the_draft_on_home_and_loses_no_step_to_a_sign_out(world):
    world.register()
    person, other = world.user("individual", crd=PAT), world.user("individual", crd=PAT + 1)
    overview = start(world, "amendment", about=True)
    assert "waiting for you" not in person.open("/").text
    overview.follow("Ask the person").submit()
    assert "waiting for you" not in other.open("/").text
    step = person.open("/").follow("Open the form").submit(date_of_birth="6/15/1980").follow("Your details")
    step.browser.logout()
    step.submit(400, last_name="Forged", unlocked="made:up")
    step.submit(last_name="Renamed", unlocked=step.value_of("unlocked"))
    assert overview.follow("The person").value_of("last_name") == "Renamed"


@pytest.mark.slow
def test_an_invitation_needs_a_u4_and_someone_to_send_it_to(world):
    world.acme.post(f"drafts/{world.acme.post('drafts/', kind='full')['id']}/invite/", 400)
    world.register()
    world.acme.post(f"drafts/{world.acme.post('drafts/', kind='termination', individual_crd=PAT)['id']}/invite/", 409)


@pytest.mark.slow
def test_a_persons_own_pass_counts_only_once_it_is_verified(world):
    world.register(exams=None)
    person = world.user("individual", crd=PAT)
    world.mail()
    page = person.open(f"/people/{world.association().pk}/")
    page.follow("Report a result").submit(exam="S7", passed="pass", taken_on="1/4/2027")
    (result,) = world.acme.list("exam-results/")
    assert (result["state"], world.states()) == ("reported", {"AT": "pending"})
    assert "reported this themselves" in world.mail(world.acme.account.email)[0].body
    world.reviewer.post(f"exam-results/{result['id']}/verify/")
    assert world.states() == {"AT": "active"}


def test_a_person_reports_ce_and_results_for_nobody_else(world):
    world.register()
    world.register(crd=PAT + 1)
    person, own, other = world.user("individual", crd=PAT), world.association(), world.association(crd=PAT + 1)
    person.open(f"/people/{own.pk}/education/report/").submit(completed_on="1/3/2027")
    assert world.complete(by=person)["state"] == world.exam("S24", by=person)["state"] == "reported"
    assert [each["state"] for each in world.reviewer.list("ce-completions/")] == ["reported"] * 2
    world.exam("S24", by=person, crd=PAT + 1, status=404)
    person.open(f"/people/{other.pk}/exams/report/", 404)
    result = {"exam": "S24", "passed": True, "taken_on": own.employed_on}
    for crd, by in ((PAT, person.actor), (PAT + 1, facts.reporter(person.actor, own))):
        with pytest.raises(Refusal):
            exams.record([result | {"individual_crd": crd}], by=by)


@pytest.mark.slow
def test_an_error_reported_to_the_firm_is_answered_by_it(world):
    world.register()
    person, path = world.user("individual", crd=PAT), f"/people/{world.association().pk}/"
    world.mail()
    report = person.open(path).follow("Report an error").submit(sent_to="firm", message="Hired Jan 2. 987-65-4321")
    assert link_in(world.mail(world.acme.account.email)[0]) == report.path and "987-65" not in report.text
    viewer = world.user("firm_viewer", ACME)
    assert "Hired" not in viewer.open(path).text and world.rival.list("error-reports/") == []
    assert "Hired Jan 2" in world.acme.open(path).text
    form = world.acme.open("/").follow("Read it").follow("Answer")
    form.submit(message="Amended today.")
    assert link_in(world.mail(person.account.email)[0]) == report.path
    assert "Amended today." in person.open(report.path).text
    form.submit(409, message="Again.")


def test_the_firm_never_learns_of_an_error_reported_to_the_exchange(world):
    world.register()
    person, own = world.user("individual", crd=PAT), {"individual_crd": PAT, "sent_to": "exchange"}
    world.mail()
    person.post("error-reports/", 404, firm_crd=RIVAL, message="Not mine.", **own)
    pk = person.post("error-reports/", 201, firm_crd=ACME, message="My firm will not amend.", **own)["id"]
    world.acme.post(f"error-reports/{pk}/reply/", 404, message="We will.")
    for path in ("/", f"/people/{world.association().pk}/"):
        assert "error" not in world.acme.open(path).text.lower()
    assert "Error reported by Pat Example" in world.reviewer.open("/admin/?show=unassigned").text
    world.reviewer.open(f"/admin/error-reports/{pk}/").follow("Answer").submit(message="We have asked them to.")
    assert person.get(f"error-reports/{pk}/")["reply"] == "We have asked them to."
    assert [each.to for each in world.mail()] == [[person.account.email]]
    seen = [world.acme.list(each) for each in ("error-reports/", "events/", "changes/", "notices/")]
    assert "error" not in str(seen).lower()
