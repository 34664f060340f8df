"""The columns whose values are the rulebook's categories and exams, which several kinds of file share."""

from collections.abc import Iterable

from portal import clock, typed
from portal.tables import vocabulary
from portal.tables.columns import Choices, Column, Parts, PassedOver
from registration.people import codes as people_codes

# Beside an exam's name in a heading, these leave it the day of the pass. "Scheduled" or "expires" would not.
_OF_A_PASS = {"date", "dt", "on", "of", "pass", "passed", "exam", "completed", "completion"}


def category(text: str) -> str:
    """Also under a name that is only loosely its own."""
    try:
        return str(people_codes.category(text))
    except ValueError:
        if code := _only(code for code, each in clock.book().categories.items() if _among(text, each.loosely_called)):
            return code
        raise


def exam(text: str) -> str:
    try:
        return str(people_codes.exam(text))
    except ValueError:
        key = people_codes.exam_key(text)
        if name := next((each for each in clock.book().other_exams if people_codes.exam_key(each) == key), None):
            raise PassedOver(f"{name} was passed over, since no category here needs it.") from None
        raise


def _exam_columns() -> list[Column]:
    return [
        Column(f"exams.{code}", None, required=False, past=True, label=f"{name} pass date")
        for code, name in people_codes.exam_names().items()
    ]


def _exam_column_named(title: str) -> str:
    # A bare number is too little, and so is the name of a category.
    name = " ".join(word for word in vocabulary.words(title) if word not in _OF_A_PASS)
    if not name or name[0].isdigit() or CATEGORIES.knows(name):
        return ""
    for text in (name, f"{name} exam"):
        try:
            return f"exams.{people_codes.exam(text)}"
        except ValueError:
            continue
    return ""


def _among(text: str, names: Iterable[str]) -> bool:
    return typed.squeezed(text) in map(typed.squeezed, names)


def _only(codes: Iterable[str]) -> str:
    found = list(codes)
    return found[0] if len(found) == 1 else ""


CATEGORIES = Choices(people_codes.category_names, category, is_list=True)
# Where holding the registration stands for its exams.
HELD_CATEGORIES = Choices(people_codes.category_names, people_codes.category, is_list=True)
EXAMS = Choices(people_codes.exam_names, exam, is_list=True)
ONE_COLUMN_PER_EXAM = Parts(_exam_columns, _exam_column_named)
