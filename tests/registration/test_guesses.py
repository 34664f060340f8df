import pytest

from tests.batches import faults, row, send, table
from tests.world import BORN, RIVAL, errors


def traced(world, by=None):
    return [each for each in world.events("subject_type=person", by) if each["action"] == "birth_date_mismatch"]


@pytest.mark.slow
def test_wrong_birth_dates_are_traced_and_five_stop_the_firm_for_a_day(world):
    world.register()
    for day in (1, 1, 2, 3, 4, 5):
        refusal = world.apply(by=world.rival, date_of_birth=f"1980-06-0{day}", status=400)
        assert errors(refusal) == {("date_of_birth", "birth_date_mismatch")}
    assert ([each["firm_crd"] for each in traced(world)], traced(world, world.rival)) == ([RIVAL] * 5, [])

    stopped = world.rival.request("POST", "filings/", world.filing("U4", "initial", world.rival))
    assert (stopped.status_code, stopped["Retry-After"]) == (429, "86400")
    world.amend(last_name="Unaffected")
    world.go("2027-01-05")
    world.apply(by=world.rival)


def test_a_dry_run_cannot_try_every_date(world):
    world.register()
    dates = [*(f"1980-06-{day:02}" for day in range(1, 9)), BORN]
    batch = send(world.rival, table(*(row(firm_crd=RIVAL, date_of_birth=day) for day in dates)), "batches/?dry_run=1")
    assert [code for *_, code in faults(batch)] == ["birth_date_mismatch"] * 5 + ["too_many_guesses"] * 4
    assert len(traced(world)) == 5
    person = {"individual_crd": row()["individual_crd"], "first_name": "Pat", "last_name": "Example"}
    world.rival.post("exemptions/", 429, **person, date_of_birth=BORN, reason="clerical")
