"""Each change of authority is told: in the feed, and for past days in a notice and a task too."""

import csv
import io

import pytest

from tests import batches
from tests.world import ACME, PAT, RIVAL


def told(user, firm=ACME):
    changes = [each for each in user.list("changes/?limit=1000") if each["type"] == "authority.changed"]
    return [(each["effective_on"], each["may_trade"]) for each in changes if each["firm_crd"] == firm]


@pytest.mark.slow
def test_the_feed_has_each_change_whatever_caused_it(world, cro):
    world.register()
    world.go("2027-02-01")
    cro.post(f"firms/{ACME}/suspend/", grounds="Too little capital.")
    world.go("2027-02-08")
    cro.post(f"firms/{ACME}/lift/", grounds="Restored.")
    world.go("2029-06-01")
    changes = [("2027-01-04", True), ("2027-02-01", False), ("2027-02-08", True), ("2029-05-05", False)]
    assert told(world.acme) == told(world.reviewer) == changes
    assert told(world.rival) == []


@pytest.mark.slow
def test_a_bar_reaches_every_firm_that_it_stops_and_names_no_other(world, cro):
    world.register()
    world.register(by=world.rival)
    world.go("2027-02-01")
    cro.post(f"firms/{ACME}/people/{PAT}/limit-access/", grounds="Barred by another exchange.")
    assert told(world.rival, RIVAL)[-1] == ("2027-02-01", False)
    assert "Acme" not in str(world.rival.list("changes/?limit=1000"))


def test_every_answer_says_through_which_day_it_holds(world):
    world.register()
    (line,) = world.acme.list("roster/")
    (row,) = csv.DictReader(io.StringIO(world.acme.request("GET", "roster/csv/").content.decode("utf-8-sig")))
    assert world.status()["valid_through"] == line["valid_through"] == row["valid_through"] == "2029-05-04"
    assert world.status("2029-05-05")["valid_through"] is None


def test_a_late_fact_gives_the_firm_a_notice_and_staff_a_task_that_name_the_days(world):
    world.register()
    world.go("2029-05-20")
    world.mail()
    world.complete("2029-05-01")
    (task,) = world.tasks("past_authority")
    (corrected,) = world.acme.list("corrected-answers/")
    assert (corrected["starts_on"], corrected["last_day"]) == ("2029-05-05", "2029-05-19")
    assert (corrected["could_trade"], corrected["may_trade"]) == (False, True)
    assert world.rival.list("corrected-answers/") == []
    assert "May" in task["detail"] and "Pat Example" in task["detail"]
    assert any("Authority changed for past days" in each.subject + each.body for each in world.mail())
    assert "Pat Example" in world.reviewer.open(f"/admin/corrected-answers/{corrected['id']}/").text


@pytest.mark.slow
def test_a_timely_u5_corrects_nothing_and_a_late_one_does(world):
    world.register()
    world.register(crd=PAT + 1)
    world.go("2027-04-01")
    world.terminate("2027-03-25")
    assert world.tasks("past_authority") == []
    world.terminate("2027-02-01", crd=PAT + 1)
    assert [each["individual_crd"] for each in world.reviewer.list("corrected-answers/")] == [PAT + 1]


@pytest.mark.slow
def test_a_batch_of_late_facts_gives_one_task(world):
    batches.send(world.acme, batches.table(*map(batches.row, range(3))))
    for filing in world.reviewer.list("filings/"):
        world.approve(filing)
    world.go("2027-06-01")
    ending = {"terminated_on": "2027-02-01", "reason": "voluntary"}
    batches.send(world.acme, batches.table(*(batches.about(n, "U5", "full", **ending) for n in range(3))))
    world.sweep()
    assert len(world.reviewer.list("corrected-answers/")) == 3
    assert len(world.tasks("past_authority")) == 1
