"""The hold for FINRA, the criteria, agreements and the clearing guarantee."""

import hashlib

import pytest

from membership.applications.step_forms import criteria_for
from portal import clock
from tests.membership.applicant import NEWCO
from tests.world import ACME, Page, errors, link_in, pdf


def test_a_joint_applicant_is_neither_approved_nor_denied_until_finra_admits_it(world, applicant):
    applicant.fill().save("memberships", is_joining_finra=True, memberships="", examining_authority="")
    assert applicant.submit()["state"] == "held"
    world.approve(applicant.u4)
    applicant.find()
    for action, body in (("approve", {}), ("deny", {"grounds": "No."})):
        problem = applicant.staff(action, 409, **body)
        assert (errors(problem), problem["citation"]) == ({(None, "held_for_finra")}, "Rule 2.4(a)")

    applicant.staff("request-information", message="More, please.")
    assert errors(applicant.staff("deny", 409, grounds="No.")) == {(None, "held_for_finra")}
    assert applicant.submit()["state"] == "held"
    applicant.user.open(applicant.page).follow("Report your FINRA").submit(member_on="1/4/2027")
    assert len(world.tasks("finra")) == 1
    applicant.staff("release-hold", 400, member_on="2027-01-05")
    assert applicant.staff("release-hold", member_on="2027-01-04")["state"] == "submitted"
    applicant.find()
    assert (applicant.staff("approve")["state"], world.tasks("finra")) == ("approved", [])


@pytest.mark.slow
@pytest.mark.parametrize("key", clock.book().criteria)
def test_each_criterion_failing_alone_stops_approval_with_its_rule(world, applicant, key):
    legal_form = "llc" if key in criteria_for("llc") else "sole_proprietor"
    applying = criteria_for(legal_form)
    applicant.fill().save("identity", legal_form=legal_form)
    answers = {name: each.qualifying_answer for name, each in applying.items()}
    applicant.user.post(f"{applicant.api}save-step/", step="qualifications", answers=answers)
    applicant.submit()
    world.approve(applicant.u4)
    applicant.staff(
        "findings",
        findings={name: {"result": "met"} for name in applying} | {key: {"result": "not_met", "note": "No."}},
    )

    problem = applicant.staff("approve", 409)
    assert (errors(problem), problem["citation"]) == ({(key, "criterion_not_met")}, applying[key].citation)
    applicant.staff("findings", findings={key: {"result": "met"}})
    applicant.staff("approve")


@pytest.mark.parametrize(("ended_on", "status"), [("2024-01-04", 409), ("2024-01-03", 200)])
def test_a_bankruptcy_bars_admission_for_three_years_whatever_the_reviewer_finds(world, applicant, ended_on, status):
    applicant.fill().save(
        "qualifications", bankruptcy="yes", bankruptcy_on=ended_on, bankruptcy_explanation="Long ago."
    )
    applicant.submit()
    world.approve(applicant.u4)
    applicant.find(bankruptcy={"result": "not_met", "note": "By its date."})
    applicant.staff(
        "findings", 400 if status == 409 else 200, findings={"bankruptcy": {"result": "met", "note": "Fine."}}
    )
    answer = applicant.staff("approve", status)
    assert status == 200 or "Jan 4, 2027" in answer["detail"]


def test_a_lien_needs_explaining_once_it_is_over_six_months_old_even_if_that_is_after_submission(world, applicant):
    applicant.fill().save("qualifications", liens="yes", liens_on="2026-07-03")
    assert "explain" in applicant.submit(409)["detail"]
    applicant.save("qualifications", liens="yes", liens_on="2026-07-04")
    applicant.submit()
    world.approve(applicant.u4)
    applicant.find()
    assert world.reviewer.get(applicant.api)["review"]["obstacles"] == []

    world.go("2027-01-05")
    assert ("liens", "criterion_not_met") in errors(applicant.staff("approve", 409))
    assert "Fails by its date" in world.reviewer.open(applicant.case).text


def publish(world, text, item="user_agreement", status=201):
    return world.reviewer.post("agreements/", status, item=item, text=text)


def test_an_agreement_is_signed_with_name_title_time_and_hash_and_a_new_version_must_be_signed_again(world, applicant):
    applicant.save("clearing")
    first = publish(world, "The first text.")
    publish(world, "The first text.", status=409)
    page = applicant.user.open(f"{applicant.page}documents/").follow("Read and sign version 1")
    assert "The first text." in page.text
    assert "signed by Nia, CEO, on Jan 4, 2027, 12:00 PM ET" in page.submit(signer_name="Nia", signer_title="CEO").text
    (signature,) = applicant.user.list("agreement-signatures/")
    assert signature["sha256"] == first["sha256"] == hashlib.sha256(b"The first text.").hexdigest()
    assert applicant.user.request("GET", f"agreement-signatures/{signature['id']}/pdf/").getvalue().startswith(b"%PDF")
    assert applicant.user.get(applicant.api)["working_copy"]["documents"]["lacks"] == []
    assert world.rival.list("agreement-signatures/") == []

    world.mail()
    second = publish(world, "The second text.")
    assert [each.to for each in world.mail()] == [[applicant.user.account.email]]
    assert applicant.user.get(applicant.api)["working_copy"]["documents"]["lacks"] == ["Sign the User Agreement."]
    signer = {"signer_name": "Nia", "signer_title": "CEO"}
    assert errors(world.acme.post(f"agreements/{first['id']}/sign/", 409, **signer)) == {(None, "superseded")}
    world.user("firm_filer", NEWCO).post(f"agreements/{second['id']}/sign/", 403, **signer)
    applicant.user.post(f"agreements/{second['id']}/sign/", 201, **signer)


def ask_clearing_firm(world, user, client):
    user.post("guarantees/", 201, clearing_firm="Clearco", nscc_number="12", contact_email="desk@example.com")
    return Page(client, client.get(link_in(world.mail("desk@example.com")[0])))


SIGNER = {"signer_name": "Cal Clearer", "signer_title": "Director"}


@pytest.mark.slow
def test_a_clearing_firm_confirms_and_revokes_through_its_own_link(world, applicant, client):
    applicant.fill().save("clearing", self_clearing="no", clearing_firm="Clearco")
    page = ask_clearing_firm(world, applicant.user, client)
    applicant.submit(409)
    assert "Signed by Cal Clearer, Director" in (confirmed := page.submit(**SIGNER)).text
    applicant.submit()
    world.approve(applicant.u4)
    applicant.find()

    assert "It was revoked on Jan 4, 2027" in confirmed.follow("Revoke it").submit(**SIGNER, reason="Unpaid.").text
    assert errors(applicant.staff("approve", 409)) == {(None, "guarantee_revoked")}
    page.submit(409, **SIGNER)


def test_a_members_revoked_guarantee_is_a_deficiency_and_an_urgent_task_until_staff_accept_another(world, client):
    world.register()
    confirmed = ask_clearing_firm(world, world.acme, client).submit(**SIGNER)
    confirmed.follow("Revoke it").submit(**SIGNER, reason="Unpaid.")

    assert "guarantee_revoked" in world.acme.get(f"firms/{ACME}/")["deficiencies"]
    (task,) = [each for each in world.tasks("deficiency") if each["is_urgent"]]
    assert [each.subject[:7] for each in world.mail(world.reviewer.account.email)] == ["Urgent:"]
    assert world.status()["may_trade"]

    world.acme.upload("guarantees/", 201, clearing_firm="Otherco", nscc_number="13", file=pdf())
    assert "guarantee_revoked" in world.acme.get(f"firms/{ACME}/")["deficiencies"]
    world.reviewer.post(f"deficiencies/{task['subject_id']}/cure/", reason="Checked with Otherco.")
    assert "guarantee_revoked" not in world.acme.get(f"firms/{ACME}/")["deficiencies"]


def test_a_guarantees_link_is_for_the_text_that_was_read_and_dies_when_replaced(world, client):
    own = world.acme.post(
        "guarantees/", 400, clearing_firm="Us", nscc_number="1", contact_email=world.acme.account.email
    )
    assert errors(own) == {("contact_email", "own_address")}
    page = ask_clearing_firm(world, world.acme, client)
    publish(world, "New words.", item="clearing_guarantee")
    assert "New words." in page.submit(412, **SIGNER).text

    world.acme.post(f"guarantees/{world.acme.list('guarantees/')[0]['id']}/send-link/")
    assert client.get(page.path).status_code == 404
    assert client.get(link_in(world.mail("desk@example.com")[0])).status_code == 200


def test_a_letter_uploaded_with_the_application_goes_on_record_so_that_staff_can_record_its_revocation(
    world, applicant
):
    applicant.fill().save("clearing", self_clearing="no", clearing_firm="Clearco")
    applicant.attach("clearing_guarantee")
    applicant.submit()
    world.approve(applicant.u4)
    applicant.find()
    applicant.staff("approve")
    (guarantee,) = applicant.user.list("guarantees/")
    world.reviewer.post(f"guarantees/{guarantee['id']}/revoke/", reason="By letter.")
    assert applicant.user.get(f"firms/{NEWCO}/")["deficiencies"] == ["guarantee_revoked"]


def test_a_reworded_letter_is_used_from_then_on_and_goes_as_mail_with_a_pdf(world, applicant):
    wording = {"key": "admission", "subject": "Welcome, $firm"}
    assert errors(world.reviewer.post("letter-templates/", 400, **wording, body="Hello $frim.")) == {
        ("body", "invalid"),
        ("body", "required"),
    }
    world.reviewer.post("letter-templates/", 201, **wording, body="$firm is in from $effective.\n\n$people")
    applicant.ready()
    world.mail()
    applicant.staff("approve")

    (message,) = world.mail(applicant.user.account.email)
    assert (message.subject, message.body[:43]) == (
        "Welcome, Newco Markets LLC",
        "Newco Markets LLC is in from Jan 4, 2027.\n\n",
    )
    (letter,) = applicant.user.list("letters/")
    assert message.attachments[0].content == applicant.user.request("GET", f"letters/{letter['id']}/pdf/").getvalue()
    world.rival.get(f"letters/{letter['id']}/pdf/", 404)


@pytest.mark.slow
def test_an_earlier_letter_does_not_hide_a_revocation_even_when_the_board_admits_the_firm(world, applicant, client):
    applicant.fill().save("clearing", self_clearing="no", clearing_firm="Clearco")
    applicant.attach("clearing_guarantee")
    ask_clearing_firm(world, applicant.user, client).submit(**SIGNER).follow("Revoke it").submit(**SIGNER, reason="No.")
    applicant.submit()
    assert (None, "guarantee_revoked") in errors(applicant.staff("approve", 409))
    applicant.staff("deny", grounds="No guarantee.")
    world.user("board").post(
        f"adverse-actions/{world.last_action()['id']}/reverse/", reasons="Yes.", vote={"in_favor": ["A"], "seats": 1}
    )
    assert "guarantee_revoked" in applicant.user.get(f"firms/{NEWCO}/")["deficiencies"]
