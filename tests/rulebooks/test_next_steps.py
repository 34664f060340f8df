import pytest

from tests.waiting import Checker


@pytest.mark.slow
def test_the_duty_to_disclose_a_disqualification_has_its_button(us):
    us.trader()
    us.sanction("disqualification")
    checker = Checker()
    assert checker.faults() == []
    assert "amend-u4" in {route for _, route, _, _ in checker.pressed}
