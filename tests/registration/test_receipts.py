import threading

import pytest
from django.db import connection, transaction

from registration.batches import running
from registration.drafts import services as drafts
from registration.drafts.models import Kind
from registration.filings import receiving


def send(world, query, *filings):
    batch = world.acme.post(f"batches/?{query}", 202, filings=filings)
    running.finish_all()
    return world.acme.get(f"batches/{batch['id']}/")


def receipts(world):
    return sorted(int(each["receipt"][3:]) for each in world.reviewer.list("filings/"))


@pytest.mark.slow
def test_trials_refusals_and_rejected_batches_use_no_number(world):
    world.apply()
    draft = drafts.start(Kind.AMENDMENT, by=world.acme.actor, association=world.association())
    drafts.save_step(draft, "role", {"titles": ["officer"], "employed_on": world.today}, by=world.acme.actor)
    assert "If you file it now" in world.acme.open(f"/filings/drafts/{draft.pk}/review/").text
    two, duplicate, three = (world.filing("U4", "initial", **who) for who in ({"crd": 2}, {}, {"crd": 3}))
    assert send(world, "dry_run=true", two, three)["accepted"] == 2
    assert send(world, "", two, duplicate, three)["state"] == "rejected"
    assert send(world, "mode=each", two, duplicate, three)["accepted"] == 2
    last = world.terminate()
    assert (receipts(world), last["receipt"]) == ([1, 2, 3, 4], "U5-000004")
    assert last["id"] != 4
    for user, address in ((world.acme, "/filings/"), (world.reviewer, "/admin/search/")):
        assert "Full U5" in user.open(f"{address}?q=U5-000004").text
        assert "Full U5" not in user.open(f"{address}?q=U5-{last['id']:06}").text


def test_a_filing_of_release_1_is_found_by_the_number_that_it_had(world):
    (old,) = receiving.file_all([world.filing("U4", "initial")], by=world.acme.actor, is_trial=True)
    assert (old.serial, old.receipt) == (None, f"U4-{old.pk:06}")
    assert "Initial U4" in world.acme.open(f"/filings/?q={old.receipt}").text


@pytest.mark.slow
def test_nobody_waits_for_a_batch_and_the_numbers_of_one_that_fails_are_used_next(live_world):
    world, has_filed, may_end = live_world, threading.Event(), threading.Event()
    by, rows = world.acme.actor, [world.filing("U4", "initial", crd=crd) for crd in (1, 2)]

    def long_batch():
        with transaction.atomic():
            receiving.file_all(rows, by=by)
            has_filed.set()
            may_end.wait(60)
            transaction.set_rollback(True)
        connection.close()

    thread = threading.Thread(target=long_batch)
    thread.start()
    assert has_filed.wait(60)
    assert world.apply(crd=3)["receipt"] == "U4-000003" and thread.is_alive()
    may_end.set()
    thread.join()
    assert [world.apply(crd=crd)["receipt"][-1] for crd in (4, 5, 6)] == ["1", "2", "4"]
