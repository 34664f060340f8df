from functools import cache

from django.urls import reverse

_PLACEHOLDER = "987654321"


def of(name: str, key: int | str) -> str:
    """`reverse` for a route with one part that needs no quoting, at a twentieth of the cost."""
    return _pattern(name).replace(_PLACEHOLDER, str(key))


@cache
def _pattern(name: str) -> str:
    return reverse(name, args=[_PLACEHOLDER])
