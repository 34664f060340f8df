"""Searching a list by index, however large its tables are.

Django's own search joins every table and tests every row. This finds the matching keys in each table first.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.search import SearchQuery, SearchVector, SearchVectorExact
from django.db.models import F, Func, Index, Lookup, Model, Q, QuerySet, TextField, Value

from portal.folding import Folded, containing, fold

MOST_WORDS, MOST_KEYS = 10, 500
# PostgreSQL would take St.John for a host name, and keep it whole.
PUNCTUATION = "-.,'/@_&\u2019"

Matcher = Callable[[type[Model], Sequence[str]], Q]


def word_index(name: str, *fields: str) -> GinIndex:
    """With this among a model's indexes, a search of these fields matches the beginnings of their words."""
    plain = (
        Func(
            Folded(each),
            Value(PUNCTUATION),
            Value(" " * len(PUNCTUATION)),
            function="translate",
            output_field=TextField(),
        )
        for each in fields
    )
    return GinIndex(SearchVector(*plain, config="simple"), name=f"{name}_words", gin_pending_list_limit=256)


def words_of(model: type[Model]) -> Index | None:
    return next((each for each in model._meta.indexes if each.name.endswith("_words")), None)


class _Among(Lookup[Any]):
    """Unlike IN, it has the planner find the keys first, and not walk the whole list in the hope of a match."""

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        (column, first), (keys, second) = compiler.compile(self.lhs), compiler.compile(self.rhs)
        return f"{column} = ANY({keys})", (*first, *second)


def among(column: str, keys: QuerySet[Any, Any]) -> Q:
    return Q(_Among(F(column), ArraySubquery(keys)))


def by_number(model: type[Model], paths: Sequence[str], number: int) -> Q:
    return _matching(model, paths, lambda _, fields: Q(*((each, number) for each in fields), _connector=Q.OR))


def by_words(model: type[Model], paths: Sequence[str], text: str) -> Q:
    """Rows for which one record, their own or one that they refer to, has all the words."""

    def match(table: type[Model], fields: Sequence[str]) -> Q:
        if index := words_of(table):
            starts = " & ".join(f"{word}:*" for word in re.findall(r"[^\W_]+", fold(text))[:MOST_WORDS])
            found = SearchVectorExact(index.expressions[0], SearchQuery(starts, config="simple", search_type="raw"))
            return Q(found) if starts else Q(pk__in=[])
        words = text.replace("\x00", "").split()[:MOST_WORDS]
        return Q(*(Q(*(containing(each, word) for each in fields), _connector=Q.OR) for word in words))

    return _matching(model, paths, match)


def _matching(model: type[Model], paths: Sequence[str], match: Matcher) -> Q:
    onward = defaultdict(list)
    for path in paths:
        if "__" in path:
            name, _, rest = path.partition("__")
            onward[name].append(rest)
    own = [path for path in paths if "__" not in path]
    ways = [match(model, own)] if own else []
    for name, rests in onward.items():
        relation: Any = model._meta.get_field(name)
        related = relation.related_model._base_manager.filter(_matching(relation.related_model, rests, match))
        column, key = (name, "pk") if relation.concrete else ("pk", relation.field.name)
        # Given the keys themselves, the planner knows how few rows to expect.
        keys = related.order_by().values_list(key, flat=True)
        ways.append(Q((f"{column}__in", list(keys))) if len(keys) <= MOST_KEYS else among(column, keys))
    return Q(*ways, _connector=Q.OR)
