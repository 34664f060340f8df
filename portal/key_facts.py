"""What a reader of a record's page needs first. A model gives it as `key_fact`, and pages/key_fact.html shows it."""

from datetime import date
from typing import Literal, NamedTuple

from portal import wording


class KeyFact(NamedTuple):
    # A firm's viewers read it too, so it holds no grounds, disclosure or birth date.
    text: str
    tone: Literal["", "good", "bad"] = ""
    # Shown below it, in plain type.
    detail: str = ""


def on_day(event: str, day: date | None, tone: Literal["", "good", "bad"] = "") -> KeyFact | None:
    return KeyFact(f"{event} {wording.day(day)}", tone) if day else None


def filed_late(days: int | None, explanation: str = "") -> KeyFact | None:
    text = f"Filed {wording.counted(days or 0, 'day')} late"
    return KeyFact(text, "bad", explanation.removeprefix(f"{text}. ")) if days else None


def due(day: date, today: date, what: str = "Due") -> KeyFact:
    if day < today:
        return KeyFact(f"{wording.counted((today - day).days, 'day')} past due", "bad", f"{what} {wording.day(day)}.")
    left = f"in {wording.counted((day - today).days, 'day')}" if day > today else "today"
    return KeyFact(f"{what} {wording.day(day)}, {left}")
