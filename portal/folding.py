"""Text without its case and accents, in Python and in SQL alike, so that munoz finds Muñoz."""

import re
import unicodedata
from typing import Any

from django.db.models import CharField, Q, TextField, Transform

# Letters whose stroke or ligature Unicode does not count as an accent.
_ONE_FOR_ONE = ("øłđðħŧıς", "olddhtiσ")  # noqa: RUF001
_SPELLED_OUT = {"ß": "ss", "æ": "ae", "œ": "oe", "þ": "th"}
_ACCENTS = "[\u0300-\u036f]"
_TABLE = str.maketrans(*_ONE_FOR_ONE) | str.maketrans(_SPELLED_OUT)


def fold(text: str) -> str:
    return re.sub(_ACCENTS, "", unicodedata.normalize("NFKD", text)).lower().translate(_TABLE)


class Folded(Transform):
    """As a lookup: `name__folded__contains=fold(word)`. It is immutable, so an index can hold it."""

    lookup_name = "folded"
    output_field = TextField()

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> Any:
        column, parameters = compiler.compile(self.lhs)
        sql = f"lower(regexp_replace(normalize({column}, NFKD), '{_ACCENTS}', '', 'g'))"
        sql = f"translate({sql}, '{_ONE_FOR_ONE[0]}', '{_ONE_FOR_ONE[1]}')"
        for letter, spelled in _SPELLED_OUT.items():
            sql = f"replace({sql}, '{letter}', '{spelled}')"
        # Most names are plain ASCII, one byte to a letter, and need none of that.
        is_plain = f"octet_length({column}) = length({column})"
        return f"(CASE WHEN {is_plain} THEN lower({column}) ELSE {sql} END)", [*parameters] * 4


CharField.register_lookup(Folded)
TextField.register_lookup(Folded)


def containing(field: str, word: str) -> Q:
    return Q((f"{field}__folded__contains", fold(word)))
