"""Django takes any text for a checked box, so the API must not hand it "no"."""

import pytest

from portal import clock
from tests.membership.applicant import Applicant
from tests.world import errors


@pytest.mark.slow
def test_only_yes_signs_an_undertaking_or_joins_finra(world):
    applicant, undertaking = Applicant(world), next(iter(clock.book().undertakings))
    for answers, is_yes in ((("no", "No ", "0", "off", "false", "", False), False), (("yes", "on", True), True)):
        for answer in answers:
            step = applicant.save("undertakings", **{undertaking: answer})["working_copy"]["undertakings"]
            assert (step["status"] == "complete") == is_yes, answer
            step = applicant.save("memberships", is_joining_finra=answer)["working_copy"]["memberships"]
            assert step["answers"].get("is_joining_finra", False) == is_yes, answer


@pytest.mark.parametrize(("name", "answer"), [("is_joining_finra", "not yet"), ("examining_authority", True)])
def test_an_answer_of_the_wrong_kind_is_refused(world, name, answer):
    assert errors(Applicant(world).save("memberships", 400, **{name: answer})) == {(name, "invalid")}


def test_a_draft_reads_yes_and_no_the_same_way(world):
    path = f"drafts/{world.acme.post('drafts/', 201, kind='short')['id']}/save-step/"
    world.acme.post(path, step="form", answers={"ssn": "078-05-1120"})
    (step,) = world.acme.post(path, step="form", answers={"drop_ssn": "no", "any_yes": False})["steps"]
    assert (step["answers"]["ssn"], step["answers"]["any_yes"]) == ("***-**-1120", "no")
