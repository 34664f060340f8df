import pytest

from tests.world import RIVAL


@pytest.mark.slow
def test_a_death_gives_staff_a_task_and_tells_the_other_firm_nothing(world):
    world.register()
    world.register(by=world.rival)
    world.mail()
    seen = [world.rival.list(path) for path in ("events/", "changes/")]
    world.terminate(reason="deceased")
    (task,) = world.tasks("deceased")
    assert "Rival Example LP" in task["title"] and world.status(firm=RIVAL)["may_trade"]
    assert [world.rival.list(path) for path in ("events/", "changes/")] == seen
    assert not world.mail(world.rival.account.email)
    assert "Rival" not in str(world.acme.get("events/"))


@pytest.mark.slow
def test_the_task_follows_an_amended_reason(world):
    world.register()
    world.apply(by=world.rival)
    world.terminate()
    assert world.tasks("deceased") == []
    world.file("U5", "amendment", reason="deceased", learned_on=world.today)
    assert len(world.tasks("deceased")) == 1
    world.file("U5", "amendment", reason="voluntary", learned_on=world.today)
    assert world.tasks("deceased") == []


@pytest.mark.slow
def test_there_is_no_task_once_the_person_has_left_every_other_firm(world):
    world.register()
    world.register(by=world.rival)
    world.terminate(by=world.rival)
    world.terminate(reason="deceased")
    assert world.tasks("deceased") == []
