from types import SimpleNamespace

import pytest
from django.conf import settings
from django.db import transaction
from django.test import override_settings
from django_scopes import scopes_disabled

from portal.accounts.models import User
from tests import demo
from tests.books import BOOKS
from tests.isolation import extras
from tests.isolation.examples import Examples
from tests.isolation.routes import Caller, every_route


@pytest.fixture(scope="module")
def untried():
    """Some subjects exist only under a later rulebook, so each book takes the routes that those before it left."""
    return list(every_route())


@pytest.fixture(scope="module", params=BOOKS)
def exchange(request, untried, django_db_setup, django_db_blocker):
    """The demo's records, its accounts, and the routes that have a real address under this rulebook."""
    # Neither static files nor the rate limit bear on access, and there are thousands of requests.
    middleware = [each for each in settings.MIDDLEWARE if not each.endswith("NoiseMiddleware")]
    quick = override_settings(MIDDLEWARE=middleware, API_REQUESTS_PER_MINUTE=0)
    with django_db_blocker.unblock(), quick, transaction.atomic(), demo.loaded(request.param):
        with scopes_disabled():
            insiders = [Caller(each) for each in User.objects.order_by("pk")]
            by_role = {each.role: each for each in reversed(insiders)}
            extras.add(by_role)
        examples = Examples(untried, insiders)
        unfound = [each for each in untried if not each.is_public and not examples.addresses(each)]
        # The lists of those records go with them, since under this book they are empty.
        stems = {each.template.partition("%")[0] for each in unfound} - {"accounts/second-factor/passkeys/"}
        later = [each for each in untried if each in unfound or (not each.parameters and each.template in stems)]
        routes, untried[:] = [each for each in untried if each not in later], later
        examples.by_view = {each.view: each for each in routes}
        yield SimpleNamespace(
            routes=routes,
            by_role=by_role,
            examples=examples,
            is_first=request.param == BOOKS[0],
            left_over=unfound if request.param == BOOKS[-1] else [],
        )
        transaction.set_rollback(True)
