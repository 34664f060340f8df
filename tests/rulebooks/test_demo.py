"""The demo under the other books: it builds, has a case in every register, and each of their pages opens."""

import pytest

from portal.accounts.models import User as Account
from portal.extension_points import optional_modules
from tests.world import User


@pytest.mark.slow
@pytest.mark.parametrize("name", ["options", "us-2026"])
def test_the_demo_has_a_case_in_every_register(load_demo, name):
    load_demo(name)
    cro, firm = (User(Account.objects.get(email=f"{each}@example.com")) for each in ("cro", "firm-admin"))
    for user, page in ((cro, "/admin/"), (firm, "/"), (firm, "/membership/"), (firm, "/education/?show=later")):
        user.open(page)
    for register in (each for each in optional_modules.values() if each.is_in_book):
        assert cro.list(f"{register.route}/"), register.route
        for user in (cro, firm) if "firm_admin" in register.readers else (cro,):
            assert register.title in user.open(f"/{register.route}/").text
            for record in user.list(f"{register.route}/")[:1]:
                user.open(f"/{register.route}/{record['id']}/")
