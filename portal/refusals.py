"""The ways a service says no. Pages and the API both show these, never a server error."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self


@dataclass(frozen=True)
class Problem:
    code: str
    message: str
    field: str | None = None
    citation: str = ""
    # The position in the list that the service was given.
    index: int | None = None
    # In how many seconds the same request may succeed.
    retry_after: int | None = None

    def __str__(self) -> str:
        return f"{self.message} ({self.citation})" if self.citation else self.message


class Refusal(Exception):
    status: int
    title: str

    def __init__(self, *problems: Problem) -> None:
        super().__init__(" ".join(map(str, problems)))
        self.problems = problems

    @classmethod
    def because(cls, code: str, message: str, field: str | None = None, citation: str = "") -> Self:
        return cls(Problem(code, message, field, citation))

    def at(self, index: int) -> Self:
        return type(self)(*(replace(problem, index=index) for problem in self.problems))


class Invalid(Refusal):
    status, title = 400, "The input is not valid"


class Forbidden(Refusal):
    status, title = 403, "Your role does not allow this"


class NotFound(Refusal):
    status, title = 404, "No such record"


class LinkClosed(NotFound):
    title = "This link is no longer open"


class Conflict(Refusal):
    status, title = 409, "The record's state or a rule forbids this"


class Stale(Refusal):
    status, title = 412, "The record has changed"


class TooLarge(Refusal):
    status, title = 413, "The input is past a limit"


class Throttled(Refusal):
    status, title = 429, "Too many tries"

    @classmethod
    def for_seconds(cls, seconds: float, code: str, message: str, field: str | None = None) -> Self:
        return cls(Problem(code, message, field, retry_after=max(1, math.ceil(seconds))))


def raise_together(refusals: Iterable[Refusal]) -> None:
    """Raise every problem at once, as the kind of the first."""
    if found := list(refusals):
        raise type(found[0])(*(problem for refusal in found for problem in refusal.problems))
