import pytest

from tests.appeals.test_board import VOTE
from tests.membership.applicant import NEWCO, Applicant
from tests.world import ACME, RIVAL, errors

TAKEN = {("sec_number", "sec_number_taken")}
TWIN = {"crd": 5, "name": "Twin LLC", "sec_number": "8-00001"}


def test_a_second_member_cannot_be_recorded_with_a_members_number(world):
    assert errors(world.reviewer.post("firms/", 409, **TWIN, member_since="2020-01-06")) == TAKEN
    world.reviewer.get("firms/5/", 404)


def test_an_applicants_claim_to_a_number_does_not_keep_its_owner_out(world):
    world.reviewer.post("firms/", 201, **TWIN | {"sec_number": "8-77"})
    world.reviewer.post("firms/", 201, crd=6, name="Owner LLC", sec_number="8-77", member_since="2020-01-06")


def test_a_member_cannot_be_given_another_members_number(world):
    assert errors(world.reviewer.post(f"firms/{RIVAL}/change-details/", 409, sec_number="8-1")) == TAKEN


@pytest.mark.slow
def test_an_application_with_a_members_number_cannot_be_approved(world):
    applicant = Applicant(world).ready()
    world.reviewer.post(f"firms/{ACME}/change-details/", sec_number="8-3")
    assert "belongs to the member Acme" in world.reviewer.get(applicant.api)["review"]["obstacles"][0]
    assert errors(applicant.staff("approve", 409)) == TAKEN
    world.reviewer.post(f"firms/{ACME}/change-details/", sec_number="8-1")
    applicant.staff("approve")
    assert world.standing(NEWCO) == "member"


@pytest.mark.slow
def test_a_reversed_denial_is_carried_out_and_the_shared_number_goes_to_staff(world):
    applicant = Applicant(world).ready()
    applicant.staff("deny", grounds="The net capital is too low.")
    world.reviewer.post(f"firms/{ACME}/change-details/", sec_number="8-3")
    world.user("board").post(f"adverse-actions/{world.last_action()['id']}/reverse/", reasons="It is not.", vote=VOTE)
    assert (world.standing(NEWCO), len(world.tasks("shared_sec_number"))) == ("member", 1)
