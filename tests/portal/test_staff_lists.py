import pytest

from portal.staff import counting
from portal.staff.records import RecordAdmin
from tests.world import ACME, PAT, RIVAL

NAMES = ["van der Berg", "Smith-St.John", "O\u2019Brien", "Ñúñez", "Иванова"]


@pytest.fixture
def found(world):
    for n, name in enumerate(NAMES):
        world.apply(crd=PAT + n, last_name=name, by=world.rival if n == 4 else world.acme)

    def search(screen, words):
        response = world.reviewer.browser.get(f"/admin/{screen}/", {"q": words})
        return sorted(each.person.crd - PAT for each in response.context["page"].records)

    return search


@pytest.mark.slow
@pytest.mark.parametrize("screen", ["people", "filings", "exam-results"])
def test_a_search_matches_the_beginnings_of_names_and_exact_numbers(found, screen):
    expected = {
        "berg": [0],
        "Berg, Pat": [0],
        "van der b": [0],
        "john": [1],
        "Smith-St.John": [1],
        "pat nobody": [],
        "O'Brien": [2],
        "O\u2019Brien": [2],
        "ÑÚÑ": [3],
        "иванов": [4],
        "pat": [0, 1, 2, 3, 4],
        str(PAT + 1): [1],
        str(ACME): [0, 1, 2, 3],
        str(RIVAL): [4],
        "9" * 18: [],
        "' & !(": [],
        "berg:* | pat": [0],
        "x" * 3000: [],
    }
    assert {words: found(screen, words) for words in expected} == expected


def test_filings_are_found_by_the_firms_name_too(found):
    assert found("filings", "rival") == [4]


@pytest.mark.slow
def test_counting_stops_but_every_page_can_be_reached(world, found, monkeypatch):
    monkeypatch.setattr(counting, "MOST_COUNTED", 3)
    monkeypatch.setattr(RecordAdmin, "list_per_page", 2)
    first = world.reviewer.open("/admin/").follow("Filings to review")
    assert "Filings to review 3+" in world.reviewer.open("/admin/").text and "More than 3 in all" in first.text
    last = world.reviewer.open("/admin/filings/?show=queue&p=3")
    assert "5 in all" in last.text and "Page 3" in last.text and "Next" not in last.text and NAMES[4] in last.text
    assert "Page 1" in world.reviewer.open(f"/admin/filings/?p={10**30}").text
