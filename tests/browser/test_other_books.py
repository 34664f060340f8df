"""The pages that only the other rulebooks have, held to the same checks as the rest."""

import pytest
from django.utils.text import slugify

from portal.extension_points import optional_modules
from tests.browser.conftest import serving_demo
from tests.browser.walking import walk

pytestmark = pytest.mark.browser
INSPECTED = set()
CHANGED_BY_A_BOOK = ["/more/", "/rulebook/", "/education/", "/people/", "/admin/people/"]
OF_REGISTERS = [
    start
    for each in optional_modules.values()
    for start in (f"/{each.route}/", f"/admin/{each.admin_slug or slugify(each.title)}/")
]


@pytest.mark.parametrize(("book", "own_page"), [("options", "/floor-passes/0/"), ("us-2026", "/late-fees/0/")])
def test_every_link_leads_to_a_sound_page(chromium, book, own_page):
    with serving_demo(SEATBOOK_RULEBOOK=book) as demo:
        (firm_faults, seen), (staff_faults, _) = (
            walk(chromium, demo, each, INSPECTED, CHANGED_BY_A_BOOK + OF_REGISTERS) for each in ("firm-admin", "cro")
        )
    assert firm_faults + staff_faults == []
    assert own_page in seen
