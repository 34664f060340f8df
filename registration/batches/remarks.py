from typing import NamedTuple, Self

from portal.refusals import Problem


class Remark(NamedTuple):
    """An error or a warning, about one row or about the whole file."""

    row: int | None
    field: str | None
    code: str
    message: str
    citation: str = ""

    @classmethod
    def of(cls, row: int | None, problem: Problem) -> Self:
        return cls(row, problem.field, problem.code, problem.message, problem.citation)

    @property
    def text(self) -> str:
        return f"{self.message} ({self.citation})" if self.citation else self.message

    def __str__(self) -> str:
        return f"row {self.row}{f', {self.field}' if self.field else ''}: {self.text}" if self.row else self.text
