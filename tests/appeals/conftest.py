import pytest

from tests.appeals.case import Case


@pytest.fixture
def case(world):
    """Acme, with one trader, is suspended on Jan 4, 2027. The last day to appeal is Jan 26."""
    world.register()
    return Case.of_a_suspension(world)
