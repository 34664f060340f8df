"""Masking Social Security numbers, and noticing one in free text."""

import re
from typing import Any

# It starts with a plain digit, and looks behind from there, which lets the search skip other text quickly.
# Nine digits that begin with 99 are left alone: provisional person numbers do, and no SSN does.
_LIKE_AN_SSN = re.compile(r"\d(?<![\d-]\d)\d\d(?<!000|666|99\d)([- .]?)(?!00)\d\d\1(?!0000)\d{4}(?![\d-])")

_DIGEST = re.compile(r"[0-9a-f]{32,}")
_NINE_DIGITS = re.compile(r"(?<!\d)(\d{3})[- .]?(\d\d)[- .]?(\d{4})(?!\d)")


def masked(digits: str) -> str:
    return f"***-**-{digits[-4:]}" if digits else ""


def appears_in(text: str) -> bool:
    return len(text) > 8 and bool(_LIKE_AN_SSN.search(text))


def hidden(text: str) -> str:
    return _LIKE_AN_SSN.sub(lambda match: masked(match[0]), text)


def hidden_in(data: Any) -> Any:
    """JSON data with every text masked by `hidden`. A hexadecimal digest can hold nine digits by chance, and stays."""
    if isinstance(data, dict):
        return {key: hidden_in(value) for key, value in data.items()}
    if isinstance(data, list):
        return [hidden_in(value) for value in data]
    return hidden(data) if isinstance(data, str) and len(data) > 8 and not _DIGEST.fullmatch(data) else data


def without(digits: str, data: Any) -> Any:
    """JSON data with one known SSN masked wherever it was typed into a text."""
    if not digits:
        return data
    if isinstance(data, dict):
        end = digits[5:]
        return {k: v if type(v) is str and end not in v else without(digits, v) for k, v in data.items()}
    if isinstance(data, list):
        return [without(digits, value) for value in data]
    if not isinstance(data, str) or digits[5:] not in data:
        return data
    return _NINE_DIGITS.sub(lambda match: masked(digits) if "".join(match.groups()) == digits else match[0], data)
