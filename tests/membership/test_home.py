import csv
import io
import re

import pytest

from tests.membership.applicant import CHIEF
from tests.world import ACME


@pytest.mark.slow
def test_the_home_page_lists_what_needs_the_firm_by_urgency_each_one_click_from_its_action(world):
    world.register(crd=1, last_name="Chief", **CHIEF)
    assert "Nothing needs you" in world.acme.open("/").text
    world.register(crd=2, last_name="Acting")
    world.elevate(crd=2)
    world.register(crd=3, last_name="Learner", base_date="2024-12-25")
    world.go("2027-03-30")
    world.bill()
    asked = world.apply(crd=4, last_name="Asked")
    world.reviewer.post(f"filings/{asked['id']}/request-information/", message="Why?")
    world.reviewer.post(f"filings/{world.apply(crd=5, last_name='Denied')['id']}/deny/", grounds="No.")

    home = world.acme.open("/")
    words = ["Needs you now", "Acting", "5 days left", "Asked", "Needs you soon", "Denied", "Learner", "Invoice INV"]
    assert sorted(words, key=home.text.index) == words
    assert (
        'name="taken_on"' in home.follow("Report a pass").html
        and 'name="completed_on"' in home.follow("Report CE").html
    )
    assert "The grounds No." in home.follow("Read it, and appeal").text

    world.go("2027-04-25")
    text = world.acme.open("/").text
    assert (
        text.index("Learner (CRD 3) is inactive")
        < text.index("Needs you soon")
        < text.index("Acting may not supervise")
    )
    viewer = world.user("firm_viewer", ACME)
    for address in re.findall(r'class="button quiet" href="([^"]+)"', viewer.open("/").html):
        viewer.open(address)


@pytest.mark.slow
def test_many_deadlines_of_one_kind_do_not_hide_a_later_one_of_another(world):
    for crd in range(1, 23):
        world.register(crd=crd, base_date="2024-09-10")
    world.reviewer.post(f"filings/{world.apply(crd=30)['id']}/deny/", grounds="No.")
    assert [each["rule"] for each in world.acme.list("deadlines/?state=open")][:23] == ["ce_window"] * 22 + [
        "appeal_filing"
    ]
    text = world.acme.open("/").text
    assert (text.count("Report CE"), text.count("Read it, and appeal")) == (10, 1)


@pytest.mark.slow
def test_people_are_searched_filtered_sorted_and_exported(world):
    world.register(crd=3, last_name="Abel")
    world.register(crd=2, last_name="Zoë")
    world.elevate(crd=2)
    world.apply(crd=1, last_name="Moss")
    world.register(crd=4, last_name="Other", by=world.rival)

    def names(query):
        text = world.acme.browser.get(f"/people/export/?{query}").getvalue().decode("utf-8-sig")
        exported = [row["last_name"] for row in csv.DictReader(io.StringIO(text))]
        assert re.findall(r">Pat (\w+)</a>", world.acme.open(f"/people/?{query}").html) == exported
        return exported

    assert (names(""), names("order=crd"), names("order=due")[0]) == (
        ["Abel", "Moss", "Zoë"],
        ["Moss", "Zoë", "Abel"],
        "Zoë",
    )
    assert names("q=zoe") == names("category=PRINCIPAL") == names("state=acting") == names("show=supervise") == ["Zoë"]
    assert (names("show=no"), names("category=AT&state=acting"), len(names("order=oops"))) == (["Moss"], [], 3)
