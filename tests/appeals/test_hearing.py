import csv
import hashlib
import io
import zipfile

import icalendar
import pytest
from pypdf import PdfReader

from tests.appeals.case import VOTE, Case
from tests.world import PDF, errors, pdf

SECRET = "Between ourselves"


def send(case, by=None):
    return (by or case.appellant).upload(f"{case.api}add-material/", title="Ledger", file=pdf("ledger"))["papers"][-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hearing", "last_day", "last_moment"),
    [("2027-03-15T10:00:00-04:00", "2027-03-12", "09:00"), ("2027-11-08T10:00:00-05:00", "2027-11-05", "11:00")],
    ids=["clocks go forward", "clocks go back"],
)
def test_material_is_due_72_elapsed_hours_before_across_a_clock_change(world, case, hearing, last_day, last_moment):
    case.file().do(case.committee, "schedule-hearing", at=hearing)
    assert world.acme.list("deadlines/?rule=hearing_materials")[0]["due_at"][:16] == f"{last_day}T{last_moment}"
    world.go(last_day, last_moment)
    assert not send(case)["is_late"]
    world.go(last_day, f"{last_moment}:01")
    assert send(case)["is_late"]


@pytest.mark.slow
def test_moving_the_hearing_moves_the_deadline_and_replaces_the_invitation(world, case):
    case.file()
    page = case.committee.open(case.screen).follow("Set or move the hearing")
    assert page.submit(400, day="1/3/2027", hour="10").error_beside("day")
    page.submit(day="2/10/2027", hour="2:30 pm", place="Room 2")
    case.do(case.committee, "schedule-hearing", at="2027-02-17T10:00:00")
    assert world.due("hearing_materials") == ["2027-02-14"]

    invitations = [each.attachments[0] for each in world.mail(world.acme.account.email) if "hearing" in each.subject]
    first, second = (icalendar.Calendar.from_ical(each.content).events[0] for each in invitations)
    assert (first["uid"], first["sequence"] + 1) == (second["uid"], second["sequence"])
    assert first.start.isoformat() == "2027-02-10T19:30:00+00:00"


def test_late_material_is_kept_and_ruled_on_before_the_decision_and_each_side_sees_the_others(world, case):
    case.file().do(case.committee, "schedule-hearing", at="2027-01-11T10:00:00")
    world.go("2027-01-11")
    late = send(case, world.reviewer)
    assert world.acme.request("GET", f"{case.api}documents/{late['document']}/").getvalue() == PDF
    assert errors(case.do(case.committee, "decide", 409, outcome="affirm", reasons="R.")) == {(None, "ruling_needed")}
    case.committee.open(case.screen).follow("Rule on late material").submit(
        paper=late["id"], allowed="no", reasons="No cause."
    )
    assert "Late material excluded: Ledger" in world.acme.open(case.page).text
    case.do(case.committee, "decide", outcome="affirm", reasons="R.")


@pytest.mark.slow
def test_short_notice_needs_a_reason_on_the_page_and_material_is_then_due_at_the_hearing(world, case):
    page = case.file().committee.open(case.screen).follow("Set or move the hearing")
    assert "less than 72 hours' notice" in page.submit(400, day="1/7/2027", hour="11:59").error_beside("reason")
    page.submit(day="1/7/2027", hour="11:59", reason="The firm cannot trade meanwhile.")
    assert case.appeal["materials_due_at"] == case.appeal["hearing_at"]
    assert "The firm cannot trade meanwhile." in world.acme.open(case.page).text
    assert any("short notice: The firm cannot trade" in each.body for each in world.mail(world.acme.account.email))
    world.go("2027-01-07", "11:59")
    assert not send(case)["is_late"]
    world.go("2027-01-07", "11:59:01")
    assert send(case)["is_late"]


@pytest.mark.slow
def test_notice_is_judged_each_time_the_hearing_moves_and_the_api_needs_no_reason(world, case):
    def schedule(at, **more):
        return case.do(case.committee, "schedule-hearing", at=at, **more)["materials_due_at"][:16]

    case.file()
    assert schedule("2027-01-05T10:00:00") == "2027-01-05T10:00"
    assert schedule("2027-01-07T12:00:00", reason="Unneeded.") == "2027-01-04T12:00"
    assert (case.appeal["is_short_notice"], case.appeal["short_notice_reason"]) == (False, "")
    world.go("2027-01-06")
    assert schedule("2027-01-07T12:00:00", place="Room 2") == "2027-01-04T12:00"


def test_more_time_for_material(world, case):
    case.file().do(case.committee, "schedule-hearing", at="2027-02-10T10:00:00")
    case.do(world.acme, "ask-for-time", until="2027-02-09", cause="The auditor is away.")
    case.do(case.cro, "extend", until="2027-02-09", cause="Granted.")
    world.go("2027-02-09", "23:00")
    assert (world.due("hearing_materials"), send(case)["is_late"]) == (["2027-02-09"], False)


@pytest.mark.slow
def test_a_decision_needs_a_hearing_and_reasons_and_keeps_what_was_typed(world, case):
    case.file().do(case.committee, "decide", 409, outcome="affirm", reasons="R.")
    case.do(case.committee, "schedule-hearing", at="2027-01-05T10:00:00")
    assert errors(case.do(case.committee, "decide", 409, outcome="affirm", reasons="R.")) == {(None, "not_heard")}
    world.go("2027-01-05")
    refused = (
        case.committee.open(case.screen)
        .follow("Write the decision")
        .submit(400, outcome="modify", terms="Small orders only.")
    )
    assert refused.error_beside("reasons") and refused.value_of("terms") == "Small orders only."

    world.mail()
    refused.submit(outcome="affirm", reasons="The deficit was real.")
    told = {each.to[0] for each in world.mail() if "The deficit was real." in each.body}
    assert {world.acme.account.email, case.cro.account.email} <= told


@pytest.mark.slow
def test_the_docket_has_summary_suspensions_first(world):
    world.reviewer.post(f"filings/{world.apply()['id']}/deny/", grounds="No.")
    Case(world).file()
    world.go("2027-01-11")
    case = Case.of_a_suspension(world).file()
    assert [each["is_summary"] for each in case.committee.list("appeals/")] == [True, False]
    text = case.committee.open("/admin/appeals/?show=docket").text
    assert text.index("suspended") < text.index("denied")


def change_role(world, user, role):
    world.user("administrator").open(f"/admin/accounts/{user.account.pk}/staff-role/").submit(role=role)


def test_whoever_acted_below_or_stood_aside_cannot_sit(world, case):
    def refused(user, name, **body):
        return errors(case.do(user, name, 409, **body)) == {(None, "recused")}

    case.file()
    aside = world.user("committee", name="aside")
    case.do(aside, "recuse", reason="A former employer.")
    assert refused(aside, "schedule-hearing", at="2027-02-01T10:00:00")
    change_role(world, case.cro, "committee")
    assert refused(case.cro, "schedule-hearing", at="2027-02-01T10:00:00")

    case.decide("affirm")
    change_role(world, case.committee, "board")
    assert refused(case.committee, "call-for-review")
    case.do(case.board, "call-for-review")
    vote = VOTE | {"in_favor": ["Ann", "Committee"]}
    assert errors(case.do(case.board, "board-decide", 409, outcome="affirm", reasons="R.", vote=vote)) == {
        ("vote", "recused")
    }


def unpack(case, by):
    archive = zipfile.ZipFile(io.BytesIO(by.request("GET", f"{case.api}record/").getvalue()))
    return {name: archive.read(name) for name in archive.namelist()}


def text_of(name, content):
    is_ours = name.endswith(".pdf") and content != PDF
    return (
        " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages) if is_ours else content.decode()
    )


def test_the_record_has_an_index_with_every_hash_and_the_timeline(world, case):
    case.file().do(case.committee, "schedule-hearing", at="2027-02-01T10:00:00")
    send(case)
    world.go("2027-02-01")
    case.do(case.committee, "keep-minutes", text="Both were heard.")
    case.do(case.committee, "decide", outcome="affirm", reasons="The deficit was real.")
    files = unpack(case, world.acme)

    index = list(csv.DictReader(io.StringIO(files["index.csv"].decode("utf-8-sig"))))
    assert {row["File"]: row["SHA-256"] for row in index} == {
        name: hashlib.sha256(content).hexdigest() for name, content in files.items() if name[0].isdigit()
    }
    assert PDF in files.values()
    whole = " ".join(text_of(*each) for each in files.items())
    assert all(
        words in whole
        for words in (
            "Too little capital.",
            "It is wrong.",
            "Both were heard.",
            "The deficit was real.",
            "Hearing set for",
        )
    )


def test_deliberation_notes_reach_nobody_outside_their_panel(world, case):
    case.file(counsel_name="Lee", counsel_email="lee@example.com")
    case.do(case.committee, "write-note", text=SECRET)
    case.decide("affirm").do(world.acme, "petition", exceptions="All of it.")
    assert SECRET in case.committee.open(case.screen).text
    assert [each["text"] for each in case.committee.list("deliberation-notes/")] == [SECRET]

    seen = [each.message().as_string() + each.body for each in world.mail()] + case.board.list("deliberation-notes/")
    for user in (world.acme, world.user("counsel", name="lee"), case.cro, world.user("auditor"), case.board):
        seen += [
            user.open(case.page).html,
            user.get(case.api),
            *(text_of(*each) for each in unpack(case, user).items()),
        ]
        seen += [
            user.request("GET", path).content for path in ("events/?limit=1000", "deliberation-notes/", "letters/")
        ]
    assert SECRET not in str(seen)
