"""Reading the rulebook's codes, such as a category or an exam, as people write them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from portal import clock, ssns, typed, wording
from portal.typed import squeezed

Reader = Callable[[Any], Any]


def one_of(
    names: Callable[[], Mapping[str, str]],
    what: str,
    other_names: Callable[[], Mapping[str, Iterable[str]]] = dict,
    key: Callable[[str], str] = squeezed,
) -> Reader:
    """A reader of a code, given as itself, by its name, or by another name that no second code has."""

    latest: tuple[object, dict[str, str]] = (None, {})

    def read(value: Any) -> str:
        nonlocal latest
        (made_for, spellings), book = latest, clock.book()
        if made_for is not book:
            known, others = names(), defaultdict(set)
            for code, texts in other_names().items():
                for text in texts:
                    others[key(text)].add(code)
            spellings = {text: codes.pop() for text, codes in others.items() if len(codes) == 1}
            spellings |= {key(text): code for code in reversed(list(known)) for text in (known[code], code)}
            latest = book, (spellings := spellings | {code: code for code in known})
        if isinstance(value, str) and value in spellings:
            return spellings[value]
        text = typed.line(value)
        if key(text) in spellings:
            return spellings[key(text)]
        offered = f" Use {wording.listed(names(), 'or')}." if len(names()) < 10 else ""
        raise ValueError(f"“{ssns.hidden(text)}” is not {what}.{offered}")

    return read


def category_names() -> dict[str, str]:
    return {code: each.name for code, each in clock.book().categories.items()}


def exam_names() -> dict[str, str]:
    return {code: each.name for code, each in clock.book().exams.items()}


def exam_key(text: str) -> str:
    """The same for Series 7, S-07 and 7."""
    return re.sub(r"^(series|ser|s)?0*(?=\d)", "", squeezed(text))


category = one_of(
    category_names, "a category", lambda: {code: each.also_called for code, each in clock.book().categories.items()}
)


exam = one_of(
    exam_names, "an exam", lambda: {code: each.also_called for code, each in clock.book().exams.items()}, exam_key
)
