import pytest

from tests.world import ACME, BORN, PAT, RIVAL, errors

BOTH = {"categories": ["AT", "PRINCIPAL"], "exams": {"S7": "2026-12-01", "S24": "2026-12-02"}}


def partial(world, categories, on=None, **more):
    return world.file("U5", "partial", categories=categories, terminated_on=on or world.today, **more)


@pytest.mark.slow
@pytest.mark.parametrize(("day", "late"), [("2027-03-03", 0), ("2027-03-04", 1)])
def test_a_u5_ends_registrations_on_its_date_and_is_timely_for_thirty_days(world, day, late):
    world.register(**BOTH)
    world.go(day, "23:59")
    world.mail()
    filing = world.terminate("2027-02-01")
    assert (filing["state"], filing["days_late"]) == ("accepted", late)
    assert world.states("2027-01-31") == {"AT": "active", "PRINCIPAL": "active"}
    assert world.states("2027-02-01") == {"AT": "terminated", "PRINCIPAL": "terminated"}
    assert "Full U5 filed" in world.mail(f"person{PAT}@example.com")[0].subject


@pytest.mark.slow
def test_a_post_dated_u5_takes_effect_at_midnight_with_or_without_the_timer(world):
    world.register()
    world.terminate("2027-02-01")
    world.go("2027-01-31", "23:59")
    assert world.status()["may_trade"]
    world.go("2027-02-01", "00:00", sweep=False)
    assert not world.status()["may_trade"]
    world.go("2027-02-10")
    (ending,) = [each for each in world.events() if each["action"] == "terminate"]
    assert (ending["effective_on"], ending["actor_role"]) == ("2027-02-01", "timer")


@pytest.mark.slow
def test_what_is_added_before_a_post_dated_u5_ends_with_it(world):
    world.register()
    world.terminate("2027-02-01")
    world.elevate()
    assert world.states("2027-02-01") == {"AT": "terminated", "PRINCIPAL": "terminated"}
    world.go("2027-02-01")
    assert world.due("principal_exam_window", "cancelled") == ["2027-04-04"]


def test_a_partial_u5_ends_only_the_named_categories(world):
    world.register(**BOTH)
    assert errors(partial(world, ["PRINCIPAL"], status=400, reason="voluntary")) == {("reason", "not_applicable")}
    partial(world, ["PRINCIPAL"])
    assert world.states() == {"AT": "active", "PRINCIPAL": "terminated"}
    assert errors(partial(world, ["PRINCIPAL"], status=409)) == {("categories", "not_registered")}


def test_a_pending_registration_is_withdrawn_and_its_u4_leaves_the_queue_until_the_u5_is_amended(world):
    filing = world.apply()
    world.terminate()
    assert (world.states(), world.acme.get(f"filings/{filing['id']}/")["state"]) == ({"AT": "withdrawn"}, "withdrawn")
    world.reviewer.post(f"filings/{filing['id']}/approve/", 409)
    world.file("U5", "amendment", terminated_on="2027-03-01")
    world.approve(filing)
    assert [world.states(day)["AT"] for day in ("2027-02-28", "2027-03-01")] == ["active", "terminated"]


@pytest.mark.parametrize(
    ("reason", "status"),
    [("voluntary", 201), ("deceased", 201), ("permitted_to_resign", 400), ("discharged", 400), ("other", 400)],
)
def test_which_reasons_need_an_explanation(world, reason, status):
    world.register()
    answer = world.terminate(reason=reason, status=status)
    assert status == 201 or errors(answer) == {("explanation", "required")}


def test_questions_7a_to_7f_need_details_and_go_to_review_without_delaying_the_end(world):
    world.register()
    world.terminate(status=400, disclosures=["7B"])
    filing = world.terminate(
        reason="discharged", explanation="See 7B.", disclosures=["7B"], disclosure_details="A review."
    )
    assert (filing["state"], world.states()) == ("submitted", {"AT": "terminated"})


@pytest.mark.slow
def test_a_u5_for_someone_not_at_the_firm_reveals_nothing_and_touches_nothing(world):
    world.register()
    answers = [
        world.terminate(by=world.rival, status=409, **who) for who in ({}, {"crd": 5}, {"date_of_birth": "1970-01-01"})
    ]
    assert answers[0] == answers[1] == answers[2]
    assert errors(answers[0]) == {("individual_crd", "not_at_firm")}
    world.register(by=world.rival)
    world.terminate()
    assert world.status(firm=RIVAL)["may_trade"]


@pytest.mark.slow
def test_impossible_and_repeated_u5s_are_refused(world):
    world.register()
    assert errors(world.terminate("2027-01-03", status=400)) == {("terminated_on", "impossible_date")}
    assert errors(world.terminate(status=400, date_of_birth="1970-01-01")) == {("date_of_birth", "birth_date_mismatch")}
    assert errors(world.file("U5", "amendment", status=409, reason="deceased")) == {("type", "no_u5")}
    world.terminate()
    assert errors(world.terminate(status=409)) == {("individual_crd", "already_terminated")}
    assert errors(world.amend(status=409, email="new@example.com")) == {("individual_crd", "not_registered")}


@pytest.mark.slow
@pytest.mark.parametrize(("day", "late"), [("2027-03-31", 0), ("2027-04-01", 1)])
def test_an_amendment_moves_the_date_and_is_timely_for_thirty_days(world, day, late):
    world.register()
    world.go("2027-02-10")
    world.terminate()
    world.go(day)
    assert errors(world.file("U5", "amendment", status=400, reason="discharged")) == {("explanation", "required")}
    assert world.file("U5", "amendment", terminated_on="2027-02-05", learned_on="2027-03-01")["days_late"] == late
    assert [world.states(day)["AT"] for day in ("2027-02-04", "2027-02-05")] == ["active", "terminated"]
    assert "terminated from Feb 10, 2027" in next(e["note"] for e in world.events() if e["action"] == "restate")


@pytest.mark.slow
def test_a_return_is_a_new_registration_without_the_old_titles(world):
    world.register(titles=["officer"])
    world.go("2027-02-01")
    world.terminate()
    world.go("2027-06-01")
    assert errors(world.apply(status=400, employed_on="2027-01-04")) == {("employed_on", "impossible_date")}
    world.register(exams=None)
    assert [world.states(day)["AT"] for day in ("2027-01-31", "2027-05-31", "2027-06-01")] == [
        "active",
        "terminated",
        "active",
    ]
    assert world.association().titles == []
    world.file("U5", "amendment", status=400, terminated_on="2020-01-01")
    assert errors(world.file("U5", "amendment", status=409, terminated_on="2027-06-02")) == {
        ("terminated_on", "overlap")
    }


@pytest.mark.slow
def test_a_pass_recorded_late_does_not_revive_an_expired_application_past_the_u5(world):
    world.register(categories=["AT", "PRINCIPAL"])
    world.go("2027-05-01")
    world.terminate()
    world.exam("S24", "2027-03-01")
    assert [world.states(day)["PRINCIPAL"] for day in ("2027-04-30", "2027-05-01")] == ["active", "terminated"]


@pytest.mark.slow
def test_a_registration_added_between_a_partial_and_a_full_u5_ends_with_the_full_one(world):
    world.register()
    partial(world, ["AT"], "2027-03-01")
    world.terminate("2027-04-01")
    world.approve(world.amend(categories=["PRINCIPAL"], exams={"S24": "2026-12-02"}))
    assert [world.states(day)["PRINCIPAL"] for day in ("2027-03-31", "2027-04-01")] == ["active", "terminated"]


@pytest.mark.slow
def test_moving_a_full_u5_later_leaves_a_partial_one_standing(world):
    world.register(**BOTH)
    world.go("2027-03-01")
    partial(world, ["PRINCIPAL"])
    world.terminate("2027-02-15")
    world.file("U5", "amendment", terminated_on="2027-04-15")
    assert world.states() == {"AT": "active", "PRINCIPAL": "terminated"}


@pytest.mark.slow
def test_an_amendment_cannot_revive_a_registration_under_an_exemption(world):
    world.register()
    world.terminate()
    person = {"first_name": "Pat", "last_name": "Example", "date_of_birth": BORN, "reason": "clerical"}
    world.acme.post("exemptions/", individual_crd=PAT, **person)
    assert errors(world.file("U5", "amendment", status=409, terminated_on="2027-06-01")) == {
        ("terminated_on", "overlap")
    }


@pytest.mark.slow
def test_deadlines_allow_for_a_post_dated_u5_while_the_timers_are_down(world):
    world.register()
    world.elevate()
    world.terminate("2027-02-01")
    assert world.due("principal_exam_window") == ["2027-04-04"]
    for day in ("2027-02-01", "2027-05-01"):
        world.go(day, sweep=False)
        found = [world.due("principal_exam_window", state) for state in ("open", "passed", "cancelled")]
        assert found == [[], [], ["2027-04-04"]]


@pytest.mark.slow
def test_a_firm_rescinds_a_u5_before_its_day_and_staff_set_one_aside_after(world):
    world.register()
    first = world.terminate("2027-02-01")
    world.file("U5", "amendment", terminated_on="2027-02-02")
    world.acme.open(f"/filings/{first['id']}/").follow("Rescind").submit(reason="Staying after all.")
    assert (world.states("2027-03-01"), world.association().left_on, world.due("u5_effective")) == (
        {"AT": "active"},
        None,
        [],
    )

    address = f"filings/{world.terminate()['id']}/set-aside/"
    assert errors(world.acme.post(address, 409, reason="A mistake.")) == {(None, "in_effect")}
    world.go("2027-01-10")
    assert world.reviewer.post(address, reason="Filed for the wrong person.")["state"] == "set_aside"
    assert world.states("2027-01-05") == {"AT": "active"}
    world.reviewer.post(address, 409, reason="Again.")


def revoke(world):
    world.user("cro").post(f"firms/{ACME}/people/{PAT}/revoke/", grounds="Unfit.")


@pytest.mark.slow
def test_a_backdated_u5_does_not_erase_a_revocation(world):
    world.register()
    world.go("2027-02-10")
    revoke(world)
    world.terminate("2027-02-09")
    world.go("2027-02-11")
    world.register(by=world.rival)
    assert world.states(firm=RIVAL) == {"AT": "pending"}


@pytest.mark.slow
def test_amending_a_u5_does_not_overrule_a_revocation(world):
    world.register(**BOTH)
    partial(world, ["AT"])
    world.go("2027-01-10")
    revoke(world)
    world.file("U5", "amendment", terminated_on="2027-06-01")
    assert world.states() == {"AT": "revoked", "PRINCIPAL": "revoked"}


@pytest.mark.slow
@pytest.mark.parametrize(("day", "status"), [("2027-02-03", 201), ("2027-02-04", 409)])
def test_a_u5_in_effect_can_be_postponed_only_briefly_under_review_and_never_rescinded(world, day, status):
    world.register()
    first = world.terminate()
    world.go(day)
    amendment = world.file("U5", "amendment", status=status, terminated_on="2027-06-01")
    world.acme.post(f"filings/{first['id']}/set-aside/", 409, reason="Staying.")
    if status == 201:
        assert (amendment["state"], world.states()) == ("submitted", {"AT": "active"})
        world.reviewer.post(f"filings/{amendment['id']}/set-aside/", reason="They did leave.")
    assert world.states() == {"AT": "terminated"}


@pytest.mark.slow
def test_an_amendment_finds_the_full_u5_past_a_later_partial_one(world):
    world.register(**BOTH)
    world.terminate("2027-06-01")
    partial(world, ["PRINCIPAL"], "2027-02-01")
    amendment = world.file("U5", "amendment", terminated_on="2027-03-01")
    assert world.states("2027-02-28") == {"AT": "active", "PRINCIPAL": "terminated"}
    assert world.states("2027-03-01")["AT"] == "terminated"
    assert "<del>Jun 1, 2027</del>" in world.acme.open(f"/filings/{amendment['id']}/").html


@pytest.mark.slow
def test_a_registration_that_a_late_u5_ends_before_it_began_never_counts(world):
    world.register()
    world.go("2027-06-01")
    world.approve(world.amend(categories=["PRINCIPAL"], exams={"S24": "2026-12-02"}))
    world.terminate("2027-02-01")
    assert world.states()["PRINCIPAL"] == "withdrawn"
    world.go("2029-03-01")
    world.register(by=world.rival)
    assert world.states(firm=RIVAL) == {"AT": "pending"}


@pytest.mark.slow
@pytest.mark.parametrize(("amended_to", "is_offered"), [("2027-03-01", True), ("2027-01-10", False)])
def test_rescinding_is_offered_by_the_amended_date(world, amended_to, is_offered):
    world.register()
    page = f"/filings/{world.terminate('2027-02-01')['id']}/"
    world.file("U5", "amendment", terminated_on=amended_to)
    for day in ("2027-01-20", "2027-02-10"):
        world.go(day)
        assert ("Rescind the U5" in world.acme.open(page).text) is is_offered
