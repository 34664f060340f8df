import pytest

from tests.appeals.case import Case


@pytest.fixture
def case(world):
    """Acme, with one trader, is suspended on 4 January 2027. The last day to appeal is 26 January."""
    world.register()
    return Case.of_a_suspension(world)
