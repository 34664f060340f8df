import threading

import pytest
from django.db import transaction

from registration.filings import receiving
from tests.world import ACME, PAT, at_once


@pytest.mark.slow
def test_the_feed_says_what_changed_and_where_to_read_it(world):
    cursor = world.acme.get("changes/?cursor=now")["cursor"]
    filing = world.register()
    world.amend(last_name="Renamed", disclosures=["14M"], disclosure_details="A lien.", signed_on=world.today)
    world.apply(by=world.rival, crd=PAT + 1)
    page = world.user("firm_viewer", ACME).get(f"changes/?cursor={cursor}&types=filing,registration.activate")
    assert [(c["type"], c["state_before"], c["state_after"], c["changed_fields"]) for c in page["results"]] == [
        ("filing.filed", None, "submitted", []),
        ("filing.approve", "submitted", "approved", []),
        ("registration.activate", "pending", "active", []),
        ("filing.filed", None, "submitted", ["confidential", "last_name"]),
    ]
    first, _, activated, _ = (world.acme.get(each["url"].partition("/api/v1/")[2]) for each in page["results"])
    assert (first["id"], activated["may_trade"], page["next"]) == (filing["id"], True, None)
    assert world.acme.list(f"changes/?cursor={page['cursor']}") == []
    of_another_trail = page["cursor"].partition("-")[0] + "-0123456789ab"
    for query in (
        "cursor=x",
        "cursor=99999999",
        f"cursor={of_another_trail}",
        "types=filling",
        "types=filing.approved",
    ):
        world.acme.get(f"changes/?{query}", 400)


@pytest.mark.slow
def test_pages_of_the_feed_join_up(world):
    world.register()
    seen, address = [], "changes/?limit=2"
    while address:
        page = world.acme.get(address)
        seen += [each["id"] for each in page["results"]]
        address = page["next"] and page["next"].partition("/api/v1/")[2]
    assert seen == [each["id"] for each in world.events("", by=world.acme)]


def test_a_change_that_commits_after_a_later_one_is_not_skipped(live_world):
    world, written, read = live_world, threading.Event(), threading.Event()

    def slow():
        with transaction.atomic():
            receiving.file_all([world.filing("U4", "initial")], by=world.acme.actor)
            written.set()
            assert read.wait(60)

    def quick():
        try:
            assert written.wait(60)
            world.apply(crd=PAT + 1)
            return world.acme.get("changes/?types=filing")
        finally:
            read.set()

    _, before = at_once(slow, quick)
    (early,), (late,) = before["results"], world.acme.list(f"changes/?types=filing&cursor={before['cursor']}")
    assert (early["individual_crd"], late["individual_crd"]) == (PAT + 1, PAT)
    assert late["id"] < early["id"]
