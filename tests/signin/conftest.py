import re

import pytest
from django.test import Client

from portal.settings import accounts as production
from tests.signin.codes import code_for
from tests.world import Page

PASSWORD = "a long enough password"


@pytest.fixture(autouse=True)
def production_rules(settings):
    for name in ("STAFF_NEED_SECOND_FACTOR", "SIGN_IN_IDLE_LIMIT", "SIGN_IN_LASTS"):
        setattr(settings, name, getattr(production, name))


class Visitor:
    """One browser, which signs in the way that people do."""

    def __init__(self, user=None, **options):
        self.client = Client(**{"SERVER_NAME": "localhost"} | options)
        if user:
            self.email = user.account.email
            if not user.account.has_usable_password():
                user.account.set_password(PASSWORD)
                user.account.save(update_fields=["password"])

    def open(self, path, status=200):
        return Page(self.client, self.client.get(path, follow=True), status)

    def sign_in(self, password=PASSWORD):
        return self.open("/accounts/login/").submit(login=self.email, password=password)

    def enrol(self):
        """Returns the app's key and the recovery codes."""
        page = self.open("/accounts/second-factor/").follow("Set up an app")
        if "reauthenticate" in page.path:
            page = page.submit(password=PASSWORD, next="/accounts/second-factor/app/activate/")
        key = re.search(r'id="key">(\w+)<', page.html)[1]
        return key, re.findall(r"<li><code>(\d+)<", page.submit(code=code_for(key)).html)

    def reaches(self, path):
        return self.client.get(path).status_code == 200
