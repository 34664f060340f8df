"""Filters on people, from the stored spans of authority."""

import json
from collections.abc import Iterable
from datetime import date

from django.db.models import BooleanField, Func, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.lookups import GreaterThan, IsNull

from membership.authority import answers
from membership.authority.models import AuthoritySpan
from registration.history.outcome import ENDED, State

# The firm may still have to appeal, file again or file a U5.
ENDED_BY_EXCHANGE = frozenset({State.DENIED, State.EXPIRED, State.REVOKED})


def _holding(states: Iterable[str], category: str = "") -> Q:
    """A filter on spans."""
    test = " || ".join(f"@ == {json.dumps(str(state))}" for state in sorted(states))
    path = f"$.registrations.{json.dumps(category) if category else '*'}.state ? ({test})"
    template = "jsonb_path_exists(%(expressions)s::jsonpath)"
    return Q(Func("detail", Value(path), template=template, output_field=BooleanField()))


def _any(spans: QuerySet[AuthoritySpan]) -> Q:
    """Not EXISTS, for which the planner may read every span. This way it walks the list, and stops at a page's end."""
    return Q(IsNull(Subquery(spans.values("pk")[:1]), False))


def registered(day: date, category: str = "", state: str = "") -> Q:
    """With a registration in this category, in this status, or both."""
    return _any(answers.spans_on(day).filter(_holding([state] if state else State, category)))


def current(day: date) -> Q:
    """Registered, applying or exempt, or else not yet gone from a firm where the exchange ended their registration."""
    is_employed = Q(IsNull(OuterRef("left_on"), True)) | Q(GreaterThan(OuterRef("left_on"), Value(day)))
    spans = AuthoritySpan._base_manager.filter(Q(ends_on=None) | Q(ends_on__gt=day), association=OuterRef("pk"))
    there = _holding(set(State) - ENDED) | Q(detail__has_key="exemption") | (_holding(ENDED_BY_EXCHANGE) & is_employed)
    return _any(spans.filter(there))
