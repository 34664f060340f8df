import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from portal import clock
from portal.workflow.idempotency import fingerprint
from registration.drafts.models import Draft
from registration.drafts.plan import Plan
from registration.filings import disclosures
from tests.registration.test_drafts import AGREED, ATTESTED, SHORT, content, send, start
from tests.world import ACME, PAT, PDF, RIVAL, errors, pdf

LIEN = {"lien_type": "tax", "party": "IRS", "owed_amount": "$12,500", "outstanding_amount": "0", "status": "final"}
WITH_LIEN = SHORT | {"any_yes": "yes", "disclosures": ["14M"]}


def opened(user, pk):
    """The status of a filing's document, which the page and the API must agree on."""
    page, api = user.browser.get(f"/filings/documents/{pk}/"), user.request("GET", f"filing-documents/{pk}/content/")
    assert page.status_code == api.status_code and (page.status_code != 200 or page.getvalue() == PDF)
    return page.status_code


def test_each_question_has_the_type_of_its_matter():
    types = {}
    for question in (*clock.book().questions("U4"), *clock.book().questions("U5")):
        types.setdefault(disclosures.type_of(question).title, set()).add(question.partition("(")[0])
    assert types == {
        "Criminal": {"14A", "14B", "7C"},
        "Regulatory": {"14C", "14D", "14E", "14F", "14G", "7A", "7D"},
        "Civil judicial": {"14H"},
        "Customer dispute": {"14I", "7E"},
        "Termination": {"14J", "7F"},
        "Financial": {"14K", "14L"},
        "Judgment or lien": {"14M"},
        "Internal review": {"7B"},
    }
    assert all({"occurred_on", "party", "status"} <= each.labels.keys() for each in disclosures.TYPES.values())


def test_a_yes_gets_its_own_page_whose_facts_and_attachments_reach_all_but_the_firms_viewers(world):
    page = start(world, "short").submit(**WITH_LIEN, signed_copy=pdf("signed"))
    assert "Amount outstanding" in page.text and "Plea" not in page.text
    files = [pdf("notice"), SimpleUploadedFile("bad.pdf", b"text"), pdf("extra")]
    page = page.submit(400, **LIEN, occurred_on="3/1/2024", resolved_on="2/1/2024", attachments=files)
    assert all(map(page.error_beside, ("description", "resolved_on", "attachments")))
    assert "Remove notice.pdf" in page.text and "Remove extra.pdf" in page.text
    notice, extra = world.acme.get(f"drafts/{page.path.split('/')[3]}/")["steps"][1]["answers"]["documents"]
    review = page.submit(**LIEN, description="Taxes for 2022.", occurred_on="3/1/2024", drop_documents=[extra])
    filed = review.submit(**ATTESTED)

    filing = world.acme.list("filings/")[0]
    assert filing["content"]["disclosure_details"]["14M"] == LIEN | {
        "description": "Taxes for 2022.",
        "occurred_on": "2024-03-01",
        "owed_amount": "12500.00",
        "outstanding_amount": "0.00",
        "documents": [notice],
    }
    person, viewer = world.user("individual", crd=PAT), world.user("firm_viewer", ACME)
    copy = PdfReader(io.BytesIO(world.acme.browser.get(f"{filed.path}pdf/").getvalue()))
    texts = [each.text for each in (filed, person.open(filed.path), world.reviewer.open(f"/admin{filed.path}"))]
    for text in (*texts, "".join(each.extract_text() for each in copy.pages)):
        assert all(each in text for each in ("Type: Tax lien", "Original amount: $12,500.00", "notice.pdf"))
    seen = viewer.open(filed.path).html + str(viewer.get(f"filings/{filing['id']}/"))
    assert not any(each in seen for each in ("IRS", "12500", "12,500", "notice.pdf", "filings/documents"))

    readers = (world.acme, person, world.reviewer, viewer, world.rival, world.user("individual", crd=PAT + 1))
    for pk in (notice, filing["signed_copy"]):
        assert [opened(each, pk) for each in readers] == [200, 200, 200, 403, 404, 404]
    assert opened(person, extra) == 404 and "Signed copy" in texts[1]


@pytest.mark.slow
def test_an_amendment_keeps_the_attachments_and_files_a_new_one(world):
    first = world.acme.upload("filing-documents/", 201, file=pdf("notice"))["id"]
    world.register(disclosures=["14M"], disclosure_details={"14M": {"description": "A lien.", "documents": [first]}})
    overview = start(world, "amendment", about=True)
    overview.follow("Details of 14M").submit(description="A lien.")
    assert "changes nothing" in overview.follow("Check and review").text
    overview.follow("Details of 14M").submit(description="A lien.", attachments=pdf("release"))
    consent = send(world, overview.follow("Check and review"), to=f"person{PAT}@example.com")
    assert consent.browser.get(f"{consent.path}documents/{first}/").getvalue() == PDF
    other = world.acme.upload("filing-documents/", 201, file=pdf())["id"]
    assert consent.browser.get(f"{consent.path}documents/{other}/").status_code == 404
    consent.submit(**AGREED)
    assert "release.pdf" in overview.follow("Check and review").submit().text
    assert content(world)["disclosure_details"]["14M"]["documents"] == [first, first + 1]


@pytest.mark.parametrize(
    ("detail", "code"),
    [
        ({"plea": "guilty"}, "invalid"),
        ({"owed_amount": "a lot"}, "invalid"),
        ({"documents": "1"}, "invalid"),
        ({"documents": [10**30]}, "invalid"),
        ({"documents": [999999]}, "unknown_document"),
        ({"resolved_on": "2027-01-05"}, "future_date"),
        ({"occurred_on": "2026-02-01", "resolved_on": "2026-01-01"}, "impossible_date"),
    ],
)
def test_details_that_cannot_be_right_are_refused(world, detail, code):
    details = {"14M": {"description": "A lien.", **detail}}
    refused = world.apply(status=400, disclosures=["14M"], disclosure_details=details)
    assert errors(refused) == {("disclosure_details", code)}


def test_another_firms_document_cannot_be_attached(world):
    theirs = world.rival.upload("filing-documents/", 201, file=pdf())
    details = {"14M": {"description": "A lien.", "documents": [theirs["id"]]}}
    assert theirs["firm_crd"] == RIVAL
    refused = world.apply(status=400, disclosures=["14M"], disclosure_details=details)
    assert errors(refused) == {("disclosure_details", "unknown_document")}


def test_a_draft_with_one_text_for_every_yes_is_signed_for_and_filed_as_before(world):
    api = f"drafts/{world.acme.post('drafts/', kind='short')['id']}/"
    answers = SHORT | {"any_yes": "yes", "disclosures": ["14L", "14M"], "disclosure_details": "Both from 2020."}
    draft = world.acme.post(f"{api}save-step/", step="form", answers=answers)
    assert {each["status"] for each in draft["steps"]} == {"complete"}
    # A link that was sent before details had pages rests on this fingerprint.
    assert Plan(Draft._base_manager.get(pk=draft["id"])).substance == fingerprint(
        {k: v for k, v in world.filing("U4", "initial", email="pat@example.com").items() if k != "signed_on"}
        | {"disclosures": ["14L", "14M"], "disclosure_details": "Both from 2020."}
    )
    step = world.acme.upload(f"{api}attach/", step="detail-q14m", file=pdf())["steps"][2]
    world.acme.upload(f"{api}attach/", 400, step="form", file=pdf())
    world.acme.post(f"{api}save-step/", step="detail-q14m", answers=step["answers"] | {"party": "IRS"})
    world.acme.post(f"{api}file/")
    assert content(world)["disclosure_details"] == {
        "14L": {"description": "Both from 2020."},
        "14M": {"description": "Both from 2020.", "party": "IRS", "documents": step["answers"]["documents"]},
    }
