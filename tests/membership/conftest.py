import pytest

from tests.membership.applicant import Applicant


@pytest.fixture
def applicant(world):
    return Applicant(world)
