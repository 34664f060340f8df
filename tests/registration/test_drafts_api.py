from django.core.files.uploadedfile import SimpleUploadedFile

from tests.world import ACME, BORN, PAT, PDF, errors, link_in

ANSWERS = {
    "individual_crd": PAT,
    "first_name": "Pat",
    "last_name": "Example",
    "date_of_birth": "6/15/1980",
    "email": "pat@example.com",
    "ssn": "078-05-1120",
    "employed_on": "2027-01-04",
    "categories": ["AT"],
    "any_yes": "no",
}


def key_in(message):
    return link_in(message).strip("/").rpartition("/")[2]


def test_a_draft_is_filled_in_reviewed_by_the_person_and_filed(world):
    path = f"drafts/{world.acme.post('drafts/', 201, kind='short')['id']}/"
    (step,) = world.acme.post(f"{path}save-step/", step="form", answers={"first_name": "Pat"})["steps"]
    assert (step["status"], "last_name" in step["faults"]) == ("started", True)
    problem = world.acme.post(f"{path}save-step/", 400, step="form", answers={"frist_name": "Pat", "email": ["a"]})
    assert errors(problem) == {("frist_name", "unknown_field"), ("email", "invalid")}
    (step,) = world.acme.post(f"{path}save-step/", step="form", answers=ANSWERS)["steps"]
    assert (step["faults"], step["answers"]["ssn"]) == ({}, "***-**-1120")
    world.acme.post(f"{path}save-step/", step="form", answers=step["answers"])
    assert world.acme.get(f"{path}check/")["awaits_person"]
    world.rival.get(path, 404)

    person = world.user("individual", crd=PAT)
    world.acme.post(f"{path}send/")
    link = {"key": key_in(world.mail("pat@example.com")[0]), "date_of_birth": BORN}
    person.post("reviews/open/", 400, **link | {"date_of_birth": "1980-06-16"})
    assert person.post("reviews/open/", **link)["form"]["ssn"] == "***-**-1120"
    person.post("reviews/object/", **link, message="My name is Patricia.")
    assert world.acme.get(path)["objection"] == "My name is Patricia."
    world.acme.post(f"{path}send/")
    assert person.request("POST", "reviews/pdf/", link)["Content-Type"] == "application/pdf"
    assert person.post("reviews/sign/", **link, name="Pat Example", signed_on=world.today)["state"] == "signed"

    assert world.acme.upload(f"{path}signed-copy/", file=SimpleUploadedFile("u4.pdf", PDF))["signed_copy"]
    filed = world.acme.post(f"{path}file/")
    assert world.acme.get(f"filings/{filed['filing']}/")["content"]["signed_on"] == world.today
    world.acme.get(f"{path}check/", 409)


def test_a_person_claims_their_record_and_reads_their_notices(world):
    world.apply()
    newcomer, link = world.user("", name="pat"), {"key": key_in(world.mail(f"person{PAT}@example.com")[0])}
    newcomer.post("record-claims/", 400, **link, date_of_birth="1980-06-16")
    assert newcomer.post("record-claims/", 201, **link, date_of_birth=BORN)["firm_crd"] == ACME
    assert ["U4 filed" in each["subject"] for each in newcomer.list("notices/")] == [True]
    assert world.rival.list(f"notices/?individual_crd={PAT}") == []


def test_who_owes_education_is_listed_and_exported(world):
    world.register()
    assert [each["state"] for each in world.acme.list("education/?show=later")] == ["later"]
    world.go("2029-01-04")
    (owing,) = world.acme.list("education/")
    assert world.acme.get(f"education/{owing['id']}/")["individual_crd"] == PAT
    assert owing["due_on"] in world.acme.request("GET", "education/export/").content.decode()
    assert world.rival.list("education/") == []


def test_staff_answer_a_claim_to_a_crd_number(world):
    world.user("", name="claimant").open("/firms/dispute/").submit(crd=ACME, explanation="It is ours.")
    (claim,) = world.reviewer.list("claims/?state=open")
    world.acme.get("claims/", 403)
    assert world.reviewer.post(f"claims/{claim['id']}/answer-claim/", message="It is not.")["state"] == "closed"
