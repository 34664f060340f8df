import pytest

from tests.world import PAT


def cycles(user):
    return [(each["state"], each["opens_on"], each["due_on"]) for each in user.list(f"ce-cycles/?individual_crd={PAT}")]


def timeline(world):
    return [(each["action"], each["effective_on"]) for each in world.events() if each["subject_type"] == "cecycle"]


def test_a_window_opens_is_missed_and_is_made_up(world):
    world.register()
    assert cycles(world.acme)[0] == ("upcoming", "2029-01-04", "2029-05-04")
    world.go("2029-01-04", sweep=False)
    assert cycles(world.acme)[0][0] == "open"
    world.go("2029-06-01")
    assert cycles(world.acme)[0][0] == "overdue"
    world.complete()
    assert [state for state, *_ in cycles(world.acme)][:2] == ["completed", "upcoming"]
    steps = [("open", "2029-01-04"), ("miss", "2029-05-05"), ("complete", "2029-06-01")]
    assert timeline(world) == steps


@pytest.mark.slow
def test_a_completion_recorded_late_restates_an_overdue_window(world):
    world.register()
    world.go("2029-06-01")
    world.complete("2029-03-01")
    assert cycles(world.reviewer)[0][0] == "completed"
    assert timeline(world)[-1][0] == "restate"


@pytest.mark.slow
def test_the_persons_page_leads_to_each_windows_timeline(world):
    world.register()
    world.go("2029-06-01")
    window = world.acme.list("ce-cycles/")[0]["id"]
    assert f"/education/windows/{window}/" in world.acme.open(f"/people/{world.association().pk}/").html
    assert "is overdue" in world.acme.open(f"/education/windows/{window}/").text
    world.rival.open(f"/education/windows/{window}/", 404)


@pytest.mark.slow
def test_a_former_employer_sees_no_windows(world):
    world.register()
    world.go("2027-06-01")
    world.terminate()
    world.register(by=world.rival)
    assert cycles(world.rival) and not cycles(world.acme)
