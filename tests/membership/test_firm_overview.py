"""The top of the staff's page for a firm."""

import re
from html import unescape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests import lists
from tests.appeals.case import Case
from tests.world import PAT


def overview(world):
    page = world.reviewer.open(f"/admin/firms/{world.firms[900001].membership.pk}/")
    html = page.html.partition('class="overview"')[2].partition("</section>")[0]
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split()), html


@pytest.mark.slow
def test_it_gives_standing_balance_headcount_deficiencies_and_open_cases(world):
    for number in range(3):
        world.register(crd=PAT + number)
    world.register(by=world.rival)
    world.apply(by=world.rival, crd=PAT + 9)
    late, _, void = world.bill("1000.00"), world.bill("200.00"), world.bill("7.00")
    world.reviewer.post(f"invoices/{void['id']}/void/", reason="In error.")
    world.go("2027-03-10")
    world.pay(late)
    world.bill("50.00")
    world.terminate(crd=PAT + 2)
    world.apply(crd=PAT + 3)
    world.apply(crd=PAT + 4)
    text, _ = overview(world)
    assert "Standing Member" in text and "Deficiencies 2" in text and "Filing: 2" in text
    assert "Balance $262.00 $212.00 past due" in text  # with a month's late charge on each of the first two
    assert "People employed 4 2 may trade, 0 may supervise" in text

    world.user("cro").post("firms/900001/restrict/", grounds="Thin capital.", terms="No short sales.")
    assert "Standing Member, restricted" in overview(world)[0]

    Case.of_a_suspension(world).file()
    text, html = overview(world)
    assert "Standing Suspended" in text and "4 0 may trade" in text and "Appeal: 1" in text
    links = re.findall(r'<a href="([^"]+)">[^<]+: (\d+)</a>', html)
    assert [len(lists.shown(world.reviewer, unescape(address))) for address, _ in links] == [int(n) for _, n in links]
    assert f"Open cases {sum(int(size) for _, size in links)}" in text


def test_more_people_invoices_and_cases_take_no_more_queries(world):
    def queries(numbers):
        for number in numbers:
            world.apply(crd=PAT + number)
            world.bill()
        overview(world)
        with CaptureQueriesContext(connection) as seen:
            overview(world)
        return len(seen)

    assert queries([0]) == queries([1, 2, 3])
