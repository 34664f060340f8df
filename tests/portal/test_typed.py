from datetime import date
from decimal import Decimal

import pytest

from portal import ssns, typed


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-04",
        "3/4/2027",
        "03-04-2027",
        " 4 March 2027 ",
        "4-Mar-2027",
        "March 4th, 2027",
        "Mar.\u00a04 2027",
        "2027/3/4",
    ],
)
def test_dates_as_people_type_them(text):
    assert typed.typed_date(text) == date(2027, 3, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("24/3/2027", "month first"),
        ("2/30/2027", "no such date"),
        ("3/4/27", "four-digit"),
        ("3/4/0227", "Check the year"),
        ("soon", "Enter a date"),
    ],
)
def test_a_date_that_cannot_be_read_says_why(text, cause):
    with pytest.raises(ValueError, match=cause):
        typed.typed_date(text)


@pytest.mark.parametrize("value", [1234567, "1234567", " 1,234,567 ", "CRD# 1234567", "\u200b01234567"])
def test_crd_numbers_as_pasted(value):
    assert typed.crd(value) == 1234567


@pytest.mark.parametrize("value", [True, 0, -4, 1.5, "12a", 10**9, None, "١٢٣"])
def test_what_is_no_crd_number(value):
    with pytest.raises(ValueError, match="CRD"):
        typed.crd(value)


def test_other_values_are_tidied():
    assert typed.sec_number("008–012345") == "8-12345"
    assert typed.email(" mailto:Pat@Example.com ") == "pat@example.com"
    assert typed.line("Mun\u0303oz \t Jr") == "Muñoz Jr"
    assert typed.money("$5,000.5") == Decimal("5000.50")


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("is 987-65-4321.", True),
        ("987654321", True),
        ("212-555-0142", False),
        ("10004-1234", False),
        ("2027-01-04", False),
    ],
)
def test_an_ssn_is_noticed_in_free_text(text, found):
    assert ssns.appears_in(text) is found
