"""One kind of request for information, about an application, a filing or a firm."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django_scopes import scopes_disabled

from portal.deadlines.models import Deadline
from portal.information_requests import following
from portal.information_requests.models import InformationRequest, RequestItem
from tests.appeals.case import Case
from tests.membership.applicant import Applicant
from tests.world import ACME, errors, pdf

RULE = "further_information"


def ask(world, status=201, **body):
    return world.reviewer.post("information-requests/", status, **{"firm_crd": ACME, "items": ["A?", "B?"]} | body)


def latest(user):
    return user.list("information-requests/")[0]


def test_staff_ask_a_member_who_answers_each_item_and_then_they_ask_again_and_close(world):
    saved = world.reviewer.post("saved-wording/", 201, text="Send your latest FOCUS report.")
    form = world.reviewer.open(f"/admin/firms/{world.firms[ACME].membership.pk}/").follow("Request information")
    assert form.value_of("due_on") == "01/18/2027"
    world.mail()
    form.submit(message="Who is your CFO?\r\n\r\nWhere are the books?", saved=[saved["id"]], due_on="1/20/27")
    (message,) = world.mail(world.acme.account.email)
    assert "Jan 20, 2027" in message.body
    assert "CFO" not in message.body
    assert world.due(RULE) == ["2027-01-20"]

    box = world.acme.open("/").follow("Answer")
    box = box.submit(reply_1="Ann, SSN 123-45-6789.", files_3=[pdf("focus"), pdf("wrong")], draft="yes")
    assert [each["reply"] or each["documents"] for each in latest(world.reviewer)["items"]] == [[], [], []]
    staff_page = f"/admin/requests-for-information/{latest(world.acme)['id']}/"
    assert "focus.pdf" not in world.reviewer.open(staff_page).text
    typed = {"reply_1": box.value_of("reply_1"), "removed_3": latest(world.acme)["items"][2]["documents"][1:]}
    refused = box.submit(400, **typed)
    assert [bool(refused.error_beside(f"reply_{n}")) for n in (1, 2, 3)] == [False, True, False]
    refused.submit(**typed, reply_2="In Albany.")
    assert (world.due(RULE), world.due(RULE, "met")) == ([], ["2027-01-20"])

    page = world.reviewer.open("/admin/").follow("Request for information")
    assert [each in page.text for each in ("In Albany.", "focus.pdf", "wrong.pdf", "123-45")] == [
        True,
        True,
        False,
        False,
    ]
    again = page.follow("Ask again").submit(message="Which street?")
    world.acme.open("/").follow("Answer").submit(reply_1="State Street.")
    world.reviewer.open(again.path).submit(to=f"{again.path}close/")
    assert [each["state"] for each in world.acme.list("information-requests/")] == ["closed", "closed"]


def test_only_the_firms_filers_and_staff_see_a_request(world):
    asked = ask(world, items=["Explain the lien."])
    viewer, address = world.user("firm_viewer", ACME), f"information-requests/{asked['id']}/"
    for user, status in ((world.rival, 404), (viewer, 403)):
        user.get(address, status)
        user.post(f"{address}reply/", status, item=1, text="No.")
        user.open(f"/requests/{asked['id']}/", status)
    assert "Request for information" in viewer.open("/").text
    assert "lien" not in viewer.open("/").text + viewer.open("/membership/").text + str(world.events("", by=viewer))


def test_the_firm_is_reminded_and_a_missed_date_raises_a_task_that_more_time_closes(world):
    address = f"information-requests/{ask(world)['id']}/"
    news = []
    for day in ("2027-01-10", "2027-01-11", "2027-01-17", "2027-01-19", "2027-01-20"):
        world.mail()
        world.go(day)
        news.append(sum("Request for information" in each.body for each in world.mail(world.acme.account.email)))
    assert news == [0, 1, 1, 1, 0]
    assert len(world.tasks("request_overdue")) == 1
    assert "Overdue" in world.acme.open("/").text
    world.reviewer.post(f"{address}reschedule/", due_on="2027-01-25")
    assert (world.tasks("request_overdue"), world.due(RULE)) == ([], ["2027-01-25"])
    world.reviewer.post(f"{address}reschedule/", 400, due_on="2027-01-22")
    world.reviewer.post(f"{address}close/")
    assert world.due(RULE) == []
    world.acme.post(f"{address}send/", 409)


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ({"items": []}, ("message", "required")),
        ({"items": [str(n) for n in range(30)], "message": "More."}, ("items", "too_many")),
        ({"due_on": "2027-01-03"}, ("due_on", "impossible_date")),
    ],
)
def test_a_bad_request_is_refused_by_name(world, body, fault):
    assert errors(ask(world, 400, **body)) == {fault}


def test_a_refused_file_sends_nothing_and_keeps_what_was_typed(world):
    page = world.acme.open(f"/requests/{ask(world)['id']}/")
    page = page.submit(400, reply_1="Yes.", reply_2="See this.", files_2=SimpleUploadedFile("a.exe", b"MZ"))
    assert "a.exe" in page.error_beside("files_2")
    assert (page.value_of("reply_1"), latest(world.acme)["state"]) == ("Yes.", "open")


def test_a_filing_goes_back_to_staff_with_its_answer_and_its_decision_closes_the_request(world):
    filing = f"filings/{world.apply()['id']}/"
    world.reviewer.post(f"{filing}request-information/", items=["Which center?", "Send the report."])
    address = f"information-requests/{latest(world.acme)['id']}/"
    assert 'name="reply_2"' in world.acme.open(f"/{filing}").html
    world.reviewer.post(f"{address}close/", 409)
    world.acme.post(f"{address}reply/", item=1, text="Albany.")
    world.acme.post(f"{address}reply/", 400, item=3, text="There is none.")
    assert errors(world.acme.post(f"{address}send/", 400)) == {("reply_2", "required")}
    world.acme.upload(f"{address}reply/", item=2, file=pdf("score"))
    assert world.acme.post(f"{address}send/")["state"] == "answered"
    assert world.reviewer.get(filing)["state"] == "submitted"
    assert "score.pdf" in world.reviewer.open(f"/admin/{filing}").text

    again = world.reviewer.post(f"{address}ask-again/", 201, message="Is that all?")
    assert world.reviewer.get(filing)["state"] == "information_requested"
    world.reviewer.post(f"{filing}deny/", grounds="No pass.")
    assert (latest(world.acme)["id"], latest(world.acme)["state"], world.due(RULE)) == (again["id"], "closed", [])
    case = Case(world).file()
    assert all(each in case.committee.open(case.screen).text for each in ("Albany.", "score.pdf"))


def test_release_1s_calls_ask_and_answer_the_same_request(world):
    filing = f"filings/{world.apply()['id']}/"
    assert world.reviewer.post(f"{filing}request-information/", message="Why?\nSay.")["message"] == "Why?\nSay."
    world.acme.post(f"{filing}answer-request/", message="Because.")
    (item,) = (asked := latest(world.reviewer))["items"]
    assert (asked["state"], item["text"], item["reply"]) == ("answered", "Why?\nSay.", "Because.")


@pytest.mark.slow
def test_answering_about_an_application_submits_it_again(world):
    applicant = Applicant(world).ready()
    applicant.staff("request-information", items=["Send the audit."])
    page, to = applicant.user.open(applicant.page), f"/requests/{latest(applicant.user)['id']}/"
    assert page.submit(400, to=to, reply_1="Here.").error_beside("certified")
    page.submit(to=to, reply_1="Here.", files_1=pdf("audit"), certified="on")
    assert applicant.user.get(applicant.api)["state"] == "submitted"
    assert "Reply: audit.pdf" in world.reviewer.open(applicant.case).text

    applicant.staff("request-information", items=["One?", "Two?"])
    applicant.user.post(f"{applicant.api}submit/", cover_note="Both are yes.")
    assert (latest(applicant.user)["state"], latest(applicant.user)["note"]) == ("answered", "Both are yes.")


@pytest.mark.slow
def test_a_request_that_release_1_stored_gets_a_reply_box_and_no_due_date(world):
    filing = f"filings/{world.apply()['id']}/"
    world.reviewer.post(f"{filing}request-information/", message="Why?")
    with scopes_disabled():
        for rows in (RequestItem.objects, InformationRequest.objects, Deadline.objects.filter(rule=RULE)):
            rows.all().delete()
    world.go("2027-01-08")
    following.adopt_earlier()
    following.adopt_earlier()
    (asked,) = world.acme.list("information-requests/")
    assert (asked["requested_on"], asked["due_on"], asked["items"][0]["text"]) == ("2027-01-04", None, "Why?")
    world.acme.open(f"/{filing}answer/").submit(reply_1="Because.")
    assert world.acme.get(filing)["state"] == "submitted"
