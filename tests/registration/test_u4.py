import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.refusals import Invalid
from registration.filings import receiving, review
from tests.world import ACME, BORN, PAT, RIVAL, at_once, errors

HOME = {"street": "1 Example St", "city": "Albany", "country": "US"}
FULL = {
    "crd": None,
    "addresses": [{"from": "2020-01", **HOME}],
    "employment": [{"from": "2015-01", "employer": "Example College"}],
    "disclosures": [],
}


@pytest.mark.slow
def test_a_registration_is_active_from_the_later_of_approval_and_the_pass(world):
    filing = world.apply()
    assert [lack["code"] for lack in world.status()["deficiencies"]["AT"]] == ["approval", "exam"]
    world.go("2027-01-08")
    world.approve(filing)
    assert [world.states(day)["AT"] for day in ("2027-01-07", "2027-01-08")] == ["pending", "active"]
    assert (world.status()["may_trade"], world.status()["reasons"], world.status()["base_date"]) == (
        True,
        [],
        "2027-01-08",
    )

    world.register(crd=PAT + 1, exams=None)
    assert [lack["code"] for lack in world.status(crd=PAT + 1)["deficiencies"]["AT"]] == ["exam"]
    world.go("2027-02-01")
    world.exam("S7", "2027-01-20", crd=PAT + 1)
    assert [world.states(day, crd=PAT + 1)["AT"] for day in ("2027-01-19", "2027-01-20")] == ["pending", "active"]


@pytest.mark.parametrize(
    ("fields", "field", "code"),
    [
        ({"date_of_birth": "1991-02-30"}, "date_of_birth", "invalid"),
        ({"date_of_birth": "2026-01-01"}, "date_of_birth", "impossible_date"),
        ({"signed_on": None}, "signed_on", "required"),
        ({"signed_on": "2027-01-05"}, "signed_on", "future_date"),
        ({"employed_on": "1970-01-01"}, "employed_on", "impossible_date"),
        ({"employed_on": "2072-01-01"}, "employed_on", "impossible_date"),
        ({"exams": {"S7": "2027-01-05"}}, "exams", "future_date"),
        ({"exams": {"S99": "2026-01-05"}}, "exams", "invalid"),
        ({"exams": ["S7"]}, "exams", "invalid"),
        ({"categories": []}, "categories", "required"),
        ({"categories": [{"a": 1}]}, "categories", "invalid"),
        ({"email": "nowhere"}, "email", "invalid"),
        ({"first_name": 5}, "first_name", "invalid"),
        ({"last_name": "x" * 201}, "last_name", "invalid"),
        ({"ssn": 87654321}, "ssn", "invalid"),
        ({"crd": None}, "individual_crd", "required"),
        ({"crd": 995000000}, "individual_crd", "invalid"),
        ({"type": "full"}, "type", "invalid"),
        ({"terminated_on": "2027-01-04"}, "terminated_on", "not_applicable"),
        ({"frist_name": "Pat"}, "frist_name", "unknown_field"),
        ({"disclosures": ["14M"]}, "disclosure_details", "required"),
        ({"disclosures": ["7A"], "disclosure_details": "x"}, "disclosures", "invalid"),
        ({"disclosure_details": "x"}, "disclosures", "required"),
    ],
)
def test_bad_input_is_refused_with_its_field(world, fields, field, code):
    assert errors(world.apply(status=400, **fields)) == {(field, code)}


def test_codes_and_lists_are_read_as_people_write_them(world):
    filing = world.apply(
        categories=" at; Principal", titles="CCO", exams="Series 7=2026-12-01; s24=2026-12-02", reference="007"
    )
    assert (filing["content"]["categories"], filing["content"]["titles"], filing["reference"]) == (
        ["AT", "PRINCIPAL"],
        ["cco"],
        "007",
    )
    assert filing["content"]["exams"] == {"S7": "2026-12-01", "S24": "2026-12-02"}


def test_a_duplicate_initial_another_firms_number_and_a_wrong_birth_date_are_refused(world):
    world.apply()
    assert errors(world.apply(status=409)) == {("categories", "duplicate")}
    assert errors(world.apply(status=404, firm_crd=RIVAL)) == {("firm_crd", "other_firm")}
    mismatch = world.apply(by=world.rival, status=400, date_of_birth="1980-06-16")
    assert errors(mismatch) == {("date_of_birth", "birth_date_mismatch")}
    assert not any(known in str(mismatch) for known in (BORN, "Pat", "Acme"))


def test_two_identical_filings_at_once_register_once(live_world):
    body = live_world.filing("U4", "initial")
    statuses = at_once(*[lambda: live_world.acme.request("POST", "filings/", body).status_code] * 2)
    assert sorted(statuses) == [201, 409]


@pytest.mark.slow
def test_a_denial_is_an_adverse_action_served_on_firm_and_person_and_a_new_u4_may_follow(world):
    filing = world.apply()
    world.reviewer.post(f"filings/{filing['id']}/deny/", 400)
    world.mail()
    world.reviewer.post(f"filings/{filing['id']}/deny/", grounds="The pass is unconfirmed.")
    served = world.mail()
    assert {each.to[0] for each in served} == {world.acme.account.email, f"person{PAT}@example.com"}
    assert all("unconfirmed" in each.body and "Jan 26, 2027" in each.body for each in served)
    assert world.states() == {"AT": "denied"}
    world.register()
    assert world.states() == {"AT": "active"}


@pytest.mark.slow
def test_a_request_for_information_goes_to_the_firm_and_back(world):
    page = f"/filings/{world.apply()['id']}/"
    world.reviewer.open(f"/admin{page}").follow("Request information").submit(message="Which test center?")
    assert "Pat Example" not in world.reviewer.open("/admin/filings/?show=queue").text
    world.acme.open("/").follow("Initial U4 for Pat").submit(reply_1="In Albany.")
    assert "In Albany." in world.reviewer.open("/admin/filings/?show=queue").follow("Pat Example").text


@pytest.mark.slow
def test_an_administrative_amendment_needs_no_signature_and_is_a_new_version(world):
    first = world.register(middle_name="Q", titles=["officer"])
    amendment = world.amend(last_name="Renamed", clear=["middle_name"], titles=[])
    assert (amendment["state"], amendment["number"]) == ("accepted", 2)
    assert (str(world.association()), world.association().titles) == ("Pat Renamed", [])
    assert world.acme.get(f"filings/{first['id']}/")["content"] == first["content"]
    html = world.reviewer.open(f"/admin/filings/{amendment['id']}/").html
    assert "<del>Example</del>" in html and "<ins>Renamed</ins>" in html
    assert errors(world.amend(status=400, last_name="Renamed")) == {(None, "no_change")}
    world.reviewer.post(f"filings/{amendment['id']}/approve/", 409)


@pytest.mark.slow
@pytest.mark.parametrize(
    "consent", [{"signed_on": "2027-01-04"}, {"acknowledged_on": "2027-01-04"}, {"efforts": "Wrote twice."}]
)
def test_a_disclosure_amendment_needs_one_kind_of_consent_and_does_not_stop_trading(world, consent):
    world.register()
    disclosure = {"disclosures": ["14a(1)(b)"], "disclosure_details": "Charged in 2026."}
    assert world.amend(status=400, **disclosure)["citation"] == "Rule 2.5.03"
    amendment = world.amend(**disclosure, **consent)
    assert (amendment["state"], world.status()["may_trade"]) == ("submitted", True)
    assert errors(world.reviewer.post(f"filings/{amendment['id']}/deny/", 409, grounds="No.")) == {
        (None, "nothing_to_deny")
    }


@pytest.mark.slow
def test_earlier_disclosures_stand_until_they_are_cleared(world):
    world.register(disclosures=["14M"], disclosure_details="A lien.")
    second = world.amend(disclosures=["14L"], disclosure_details="A bond.", efforts="Wrote.")
    assert all(words in world.acme.open(f"/filings/{second['id']}/").text for words in ("A lien.", "A bond."))
    world.amend(status=400, clear=["14M"])
    third = world.amend(clear=["14M"], signed_on=world.today)
    assert "<del>Yes. A lien.</del>" in world.acme.open(f"/filings/{third['id']}/").html


@pytest.mark.parametrize(("day", "late"), [("2027-02-03", 0), ("2027-02-04", 1)])
def test_an_amendment_is_timely_through_the_thirtieth_day(world, day, late):
    world.register()
    world.go(day, "23:59")
    amendment = world.amend(email="new@example.com", learned_on="2027-01-04")
    assert (amendment["days_late"], bool(amendment["lateness"])) == (late, bool(late))


@pytest.mark.slow
def test_the_queue_has_disclosures_first_and_only_clean_filings_go_in_bulk(world):
    plain = [world.apply(crd=PAT + n, last_name=f"Plain{n}") for n in range(2)]
    flagged = world.apply(crd=PAT + 2, last_name="Flagged", disclosures=["14M"], disclosure_details="A lien.")
    queue = world.reviewer.open("/admin/filings/?show=queue")
    assert queue.text.index("Flagged") < queue.text.index("Plain0") < queue.text.index("Plain1")
    ids = [each["id"] for each in plain]
    assert flagged["receipt"] in world.reviewer.post("filings/approve-clean/", 409, ids=[*ids, flagged["id"]])["detail"]
    picker = queue.follow("Approve clean filings")
    assert "Flagged" not in picker.text
    assert "2 filings approved" in picker.submit(chosen=ids).text
    assert [world.states(crd=PAT + n)["AT"] for n in range(3)] == ["active", "active", "pending"]


def test_a_reviewer_sees_what_approval_would_do_and_it_changes_nothing(world):
    filing = world.apply()
    assert (
        "Authorized Trader registration: active from Jan 4"
        in world.reviewer.open(f"/admin/filings/{filing['id']}/").text
    )
    assert world.states() == {"AT": "pending"}


@pytest.mark.slow
def test_the_full_form_gives_a_provisional_number_that_staff_replace(world):
    number = world.register(**FULL, email="new@example.com")["individual_crd"]
    assert world.status(crd=number)["crd_is_provisional"]
    assert errors(world.apply(status=409, **FULL, email="new@example.com")) == {("categories", "duplicate")}
    world.reviewer.post(f"firms/{ACME}/people/{number}/record-crd/", crd=PAT, reason="From CRD.")
    assert world.status()["may_trade"]
    assert "Initial U4 filed" in [each["summary"] for each in world.events()]


@pytest.mark.slow
def test_someone_without_a_crd_number_is_recognised_at_another_firm_by_their_ssn(world):
    world.register(ssn="987-65-4321")
    world.sanction("disqualification")
    again = FULL | {"email": "new@example.com", "ssn": "987654321", "last_name": "Married"}
    assert world.register(by=world.rival, **again)["individual_crd"] == PAT
    assert world.states(firm=RIVAL) == {"AT": "suspended"}


@pytest.mark.parametrize(
    ("spells", "fault"),
    [
        ([{"from": "2020-01", "to": "2024-01"}, {"from": "2024-05"}], None),
        ([{"from": "2020-01", "to": "2024-01"}, {"from": "2024-06"}], "Feb 2024 to May 2024"),
        ([{"from": "2020-01", "to": "2025-01"}, {"from": "March 2023"}], None),
        ([{"from": "4/2022"}], None),
        ([{"from": "5/2022"}], "Jan 2022 to Apr 2022"),
        ([{"from": "2020-01", "to": "2026-09"}], "Oct 2026 to Jan 2027"),
        ([{"from": "2020-01"}, {"from": "2024-06", "to": "2024-01"}], "ends before it begins"),
        ([{"from": "2020-01", "to": "2027-02"}], "runs into the future"),
    ],
)
def test_histories_may_overlap_but_have_no_gap_over_three_months(world, spells, fault):
    answer = world.apply(
        status=400 if fault else 201, **FULL | {"email": "new@example.com", "addresses": [s | HOME for s in spells]}
    )
    assert not fault or (fault in answer["detail"] and errors(answer) == {("addresses", "history_gap")})


def test_the_full_form_needs_both_histories_and_its_answers(world):
    problem = world.apply(status=400, **FULL | {"email": "new@example.com", "employment": None, "disclosures": None})
    assert errors(problem) == {("employment", "history_gap"), ("disclosures", "required")}


@pytest.mark.slow
def test_a_list_applies_in_order_and_is_all_or_nothing(world):
    rows = [
        world.filing("U4", "initial"),
        world.filing("U4", "amendment", email="new@example.com"),
        world.filing("U5", "full", terminated_on="2027-01-20", reason="voluntary"),
        world.filing("U5", "amendment", terminated_on="2027-01-25"),
    ]
    with pytest.raises(Invalid) as refusal:
        receiving.file_all([{"form": "U9"}, *rows, rows[0]], by=world.acme.actor)
    assert {problem.index for problem in refusal.value.problems} == {0, 5}
    assert world.acme.list("filings/") == []
    assert [each.number for each in receiving.file_all(rows, by=world.acme.actor)] == [1, 2, 1, 2]
    assert [world.states(day)["AT"] for day in ("2027-01-24", "2027-01-25")] == ["pending", "withdrawn"]


@pytest.mark.slow
def test_filing_and_approving_many_take_as_many_queries_as_few(world):
    def queries_for(numbers):
        rows, firm, reviewer = (
            [world.filing("U4", "initial", crd=n) for n in numbers],
            world.acme.actor,
            world.reviewer.actor,
        )
        with CaptureQueriesContext(connection) as queries:
            review.approve_clean(receiving.file_all(rows, by=firm), by=reviewer)
        return len(queries)

    assert queries_for(range(1, 3)) == queries_for(range(10, 60))


@pytest.mark.slow
def test_a_new_u4_that_drops_an_earlier_yes_says_no_and_is_flagged(world):
    world.register(disclosures=["14M"], disclosure_details="A lien.")
    world.terminate()
    again = world.apply()
    assert "Disclosures" in world.reviewer.open(f"/admin/filings/?q={again['receipt']}").text
    html = world.reviewer.open(f"/admin/filings/{again['id']}/").html
    assert "<del>Yes. A lien.</del>" in html and "<ins>No</ins>" in html


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ending", "name", "hint"),
    [
        ({"reason": "discharged", "explanation": "Rude."}, "Example", "records a dismissal"),
        ({}, "Other", "another name"),
    ],
)
def test_a_dismissal_or_another_name_at_another_firm_needs_a_look(world, ending, name, hint):
    world.register()
    world.terminate(**ending)
    filing = world.apply(by=world.rival, last_name=name)
    world.reviewer.post("filings/approve-clean/", 409, ids=[filing["id"]])
    assert hint in world.reviewer.open(f"/admin/filings/{filing['id']}/").text


@pytest.mark.slow
def test_an_approval_given_in_error_is_taken_back_and_can_be_given_again(world):
    filing = world.register()
    world.go("2027-01-06")
    world.reviewer.open(f"/admin/filings/{filing['id']}/").follow("Rescind the approval").submit(
        acts="always", reason="The wrong filing."
    )
    assert world.states("2027-01-05") == {"AT": "pending"}
    world.approve(filing)
    assert [world.states(day)["AT"] for day in ("2027-01-05", "2027-01-06")] == ["pending", "active"]
