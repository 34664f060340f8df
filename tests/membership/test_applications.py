import pytest

from tests.membership.applicant import ANSWERS, NEWCO, Applicant
from tests.world import PAT, at_once, errors


@pytest.mark.slow
def test_approval_admits_the_firm_from_that_day(world, applicant):
    applicant.ready()
    assert world.status(firm=NEWCO)["reasons"][0]["code"] == "firm_not_member"
    world.go("2027-01-11")
    world.mail()
    assert applicant.staff("approve")["state"] == "approved"
    firm = applicant.user.get(f"firms/{NEWCO}/")
    assert (firm["standing"], firm["name"], firm["deficiencies"]) == ("member", "Newco Markets LLC", [])
    assert [world.status(day, firm=NEWCO)["may_trade"] for day in ("2027-01-10", "2027-01-11")] == [False, True]
    assert "is a member from Jan 11, 2027" in world.mail(applicant.user.account.email)[0].body
    applicant.user.post("applications/", 409)


def test_an_empty_application_lists_everything_that_it_lacks(applicant):
    assert {field for field, _ in errors(applicant.submit(409))} == {*ANSWERS, "documents", "principals"}


def test_a_partial_or_wrong_step_is_saved_and_the_error_stands_beside_its_field(applicant):
    page = applicant.user.open(f"{applicant.page}steps/identity/")
    assert page.value_of("name") == "Newco"
    page = page.submit(400, name="<b>Newco</b>", sec_number="eight", mpids="abcd, toolong")
    assert "8-12345" in page.error_beside("sec_number") and "TOOLONG" in page.error_beside("mpids")
    again = applicant.user.open(f"{applicant.page}steps/identity/")
    assert (again.value_of("name"), again.value_of("sec_number")) == ("<b>Newco</b>", "eight")
    assert "<b>Newco" not in again.html
    assert "About the firm SEC file number" in again.submit(go="later", name="Newco", sec_number="eight").text


@pytest.mark.slow
def test_changing_an_early_answer_reopens_what_it_newly_requires(applicant):
    applicant.fill().save("clearing", self_clearing="no", clearing_firm="Clearco")
    assert "Clearing Letter of Guarantee" in applicant.submit(409)["detail"]
    applicant.attach("clearing_guarantee")
    applicant.save("identity", legal_form="sole_proprietor")
    assert errors(applicant.submit(409)) == {("qualifications", "incomplete")}


def test_owners_shares_cannot_pass_100(applicant):
    owners = [{"name": name, "position": "Partner", "share": "60%"} for name in "AB"]
    saved = applicant.user.post(f"{applicant.api}save-step/", step="owners", answers=owners)
    assert "120%" in saved["working_copy"]["owners"]["lacks"][0]


def test_only_an_administrator_signs(world, applicant):
    filer = world.user("firm_filer", NEWCO)
    filer.post(f"{applicant.api}save-step/", 403, step="undertakings", answers=ANSWERS["undertakings"])
    assert "A firm administrator does this step" in filer.open(f"{applicant.page}steps/undertakings/").text
    filer.post(f"{applicant.api}save-step/", step="contacts", answers=ANSWERS["contacts"])


def test_starting_again_opens_the_same_draft_and_reviewers_do_not_see_it(world, applicant):
    assert applicant.user.post("applications/")["id"] == applicant.id
    world.reviewer.get(applicant.api, 404)
    world.reviewer.open(applicant.case, 404)
    assert world.user("auditor").get(applicant.api)["state"] == "draft"


def test_a_step_changed_in_another_tab_is_not_overwritten_unknowingly(applicant):
    tab = applicant.user.open(f"{applicant.page}steps/contacts/")
    applicant.save("identity")
    applicant.save("contacts")
    refused = tab.submit(412, **ANSWERS["contacts"] | {"contact_name": "Other"})
    assert refused.value_of("contact_name") == "Other"
    assert applicant.user.get(applicant.api)["working_copy"]["contacts"]["answers"]["contact_name"] == "Nia"
    refused.submit(**ANSWERS["contacts"] | {"contact_name": "Other"})


@pytest.mark.slow
def test_a_double_click_submits_once_and_both_clicks_get_the_receipt(world, applicant):
    review = applicant.fill().user.open(f"{applicant.page}review/")
    assert "user_agreement.pdf" in review.text
    first, second = review.submit(certified="on"), review.submit(certified="on")
    assert first.path == second.path == f"{applicant.page}receipts/1/"
    assert "user_agreement.pdf" in first.text
    assert len([each for each in world.mail() if "Receipt APP" in each.subject]) == 1


@pytest.mark.slow
def test_what_was_reviewed_is_what_is_submitted(applicant):
    review = applicant.fill().user.open(f"{applicant.page}review/")
    applicant.save("contacts", contact_name="Changed meanwhile")
    assert "Changed meanwhile" in review.submit(412, certified="on").text


@pytest.mark.slow
def test_a_submitted_or_approved_application_cannot_be_changed_from_an_old_tab(applicant):
    tab = applicant.fill().user.open(f"{applicant.page}steps/contacts/")
    applicant.submit()
    assert "Rule 2.6(a)" in tab.submit(409, contact_name="Late").text
    applicant.submit(409)


@pytest.mark.slow
def test_resubmission_shows_what_changed_gets_a_receipt_and_needs_fresh_findings(world, applicant):
    applicant.ready().staff("request-information", message="Who handles billing?")
    applicant.staff("approve", 409)
    assert "Who handles billing?" in applicant.user.open(applicant.page).text
    applicant.save("contacts", contact_name="Bo")
    applicant.attach("form_bd")
    world.mail()
    applicant.submit()
    assert world.mail()[0].subject.startswith(f"Receipt APP-{applicant.id:06}/2")
    case = world.reviewer.open(applicant.case)
    assert all(mark in case.html for mark in ("<del>Nia</del>", "<ins>Bo</ins>", "<ins>form_bd.pdf</ins>"))
    assert errors(applicant.staff("approve", 409)) == {(None, "finding_missing")}
    assert case.html.count(" checked") == 12
    applicant.find()
    applicant.staff("approve")
    assert applicant.staff("approve", 409)["citation"] == "Rule 2.6(c)"


@pytest.mark.slow
def test_an_adverse_answer_needs_an_explanation_and_the_finding_a_note(applicant):
    applicant.fill().save("qualifications", liens="yes")
    applicant.submit(409)
    applicant.save("qualifications", liens="yes", liens_on="2025-01-02", liens_explanation="Contested.")
    applicant.submit()
    assert errors(applicant.staff("findings", 400, findings={"liens": {"result": "met"}})) == {
        ("liens_note", "required")
    }


@pytest.mark.slow
def test_approval_needs_registered_principals(world, applicant):
    applicant.fill().submit()
    applicant.find()
    assert errors(applicant.staff("approve", 409)) == {(None, "no_principal"), (None, "cco_not_principal")}


def test_an_affiliate_needs_the_secs_approval(world, applicant):
    applicant.fill().save("memberships", is_affiliate="yes")
    applicant.submit()
    assert "Rule 2.10" in applicant.staff("approve", 409)["citation"]


@pytest.mark.slow
def test_a_denial_states_its_grounds_and_the_last_day_to_appeal_and_the_firm_can_apply_again(world, applicant):
    applicant.fill().submit()
    assert world.reviewer.open(f"{applicant.case}deny/").submit(400, grounds=" ").error_beside("grounds")
    world.mail()
    world.reviewer.open(f"{applicant.case}deny/").submit(grounds="Too little capital.")
    notice = world.mail(applicant.user.account.email)[0].body
    assert "Too little capital." in notice and "Tuesday, Jan 26, 2027" in notice
    assert "How it was counted" in applicant.user.open(applicant.page).follow("Membership of Newco denied").text
    again = applicant.user.post("applications/")
    assert [key for key, task in again["working_copy"].items() if task["status"] != "complete"] == ["undertakings"]


def test_a_case_is_taken_and_handed_back_without_the_applicant_being_told(world, applicant):
    applicant.fill().submit()
    world.mail()
    queue, colleague = "/admin/applications/?show=queue", world.user("cro")
    world.reviewer.open(applicant.case).submit(to=f"{applicant.case}take/")
    assert "Newco" not in colleague.open(queue).text
    assert errors(colleague.post(f"{applicant.api}deny/", 409, grounds="No.")) == {(None, "taken")}
    applicant.find()
    world.reviewer.open(applicant.case).submit(to=f"{applicant.case}hand-back/")
    assert "Newco" in colleague.open(queue).text
    seen = (
        applicant.user.open(applicant.page).text
        + str(applicant.user.get("events/"))
        + str(applicant.user.get(applicant.api))
    )
    assert not any(words in seen for words in ("Taken for review", "Findings recorded", "Handed back", "obstacles"))
    assert world.mail() == []


@pytest.mark.slow
def test_a_reviewers_stale_tab_cannot_approve_what_they_have_not_seen(world, applicant):
    tab = world.reviewer.open(applicant.ready().case).submit(to=f"{applicant.case}approve/", preview="")
    applicant.staff("request-information", message="More, please.")
    applicant.submit()
    applicant.find()
    assert "has changed since you opened it" in tab.submit(412).text


@pytest.mark.slow
def test_two_decisions_at_once_leave_one(live_world):
    applicant = Applicant(live_world).ready()
    answers = at_once(
        lambda: live_world.reviewer.request("POST", f"{applicant.api}approve/").status_code,
        lambda: live_world.reviewer.request("POST", f"{applicant.api}deny/", {"grounds": "No."}).status_code,
    )
    assert sorted(answers) == [200, 409]
    is_member = applicant.user.get(f"firms/{NEWCO}/")["standing"] == "member"
    assert is_member == (answers[0] == 200) != bool(applicant.user.list("adverse-actions/"))


def test_withdrawal_and_removing_a_document(world, applicant):
    applicant.fill()
    (document,) = applicant.user.list("documents/")
    applicant.user.post(f"{applicant.api}remove-document/", document_id=document["id"])
    assert errors(applicant.submit(409)) == {("documents", "incomplete")}
    assert "Withdrawn" in applicant.user.open(f"{applicant.page}withdraw/").submit().text


@pytest.mark.slow
def test_claiming_a_number_on_record_gives_no_access_and_staff_can_release_a_false_claim(world, applicant):
    applicant.fill().submit()
    rightful = world.user("", name="rightful")
    firm = {"name": "The Real Newco", "crd": str(NEWCO), "sec_number": "8-3"}
    refused = rightful.open("/firms/new/").submit(409, **firm)
    assert "already on record" in refused.error_beside("crd")
    rightful.open(applicant.page, 403)
    refused.follow("ask the exchange").submit(crd=str(NEWCO), explanation="That is not us.")

    claim = world.reviewer.open("/admin/").follow("Disputed CRD numbers").follow("Claim to CRD")
    claim.follow("Newco").follow("Release the CRD number").submit(reason="Claimed falsely.")
    assert "has been released" in world.mail("rightful@example.com")[0].body
    applicant.user.get("filings/", 401)
    applicant.user.open(applicant.page, 403)
    assert [world.reviewer.get(each)["state"] for each in (applicant.api, f"filings/{applicant.u4['id']}/")] == [
        "withdrawn"
    ] * 2

    assert "you are its administrator" in rightful.open("/firms/new/").submit(**firm).text
    assert rightful.list("filings/") == rightful.list("applications/") == rightful.list("documents/") == []
    # The false filing does not bind the person's birth date.
    rightful.account.refresh_from_db()
    world.apply(by=rightful, crd=PAT, date_of_birth="1971-01-01")


def test_a_members_number_cannot_be_released(world):
    assert world.reviewer.post("firms/900001/release/", 409, reason="No.")["citation"] == "Rule 2.3(a)"
