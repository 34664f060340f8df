"""The CSV file of a firm's people at people/export/, whose columns are fixed. The page is in `table`."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest

from membership.authority import answers
from membership.roster import filters
from membership.roster.selectors import gives
from portal import clock
from portal.chunking import chunks
from portal.deadlines.models import Deadline
from portal.pages.forms import Form
from portal.pages.paging import search_words
from registration.history.outcome import State
from registration.people.models import Association
from registration.people.selectors import named_like

TABS = {"": "Everyone", "trade": "May trade", "supervise": "May supervise", "no": "May not trade"}
ORDERS: dict[str, tuple[str, list[Any]]] = {
    "name": ("Last name", ["last_name", "first_name"]),
    "crd": ("CRD number", ["person__crd"]),
    "newest": ("Newest first", [F("employed_on").desc(nulls_last=True)]),
    "due": ("Next deadline", [F("next_due").asc(nulls_last=True)]),
}
HEADINGS = (
    "individual_crd",
    "first_name",
    "last_name",
    "email",
    "titles",
    "employed_on",
    "registrations",
    "may_trade",
    "may_supervise",
    "next_deadline",
)
CHUNK = 2000


class PersonLine(NamedTuple):
    association: Association
    states: list[tuple[str, State]]
    may_trade: bool
    may_supervise: bool
    next_due: date | None

    @property
    def cells(self) -> list[Any]:
        who, states = self.association, "; ".join(f"{name}: {state}" for name, state in self.states)
        named = [
            who.person.crd,
            who.first_name,
            who.last_name,
            who.email,
            "; ".join(who.titles),
            str(who.employed_on or ""),
        ]
        return [
            *named,
            states,
            *("yes" if each else "no" for each in (self.may_trade, self.may_supervise)),
            str(self.next_due or ""),
        ]


def _next_due() -> Subquery:
    ahead = Deadline.ahead().filter(person=OuterRef("person")).exclude(rule="jurisdiction")
    return Subquery(ahead.values("due_on")[:1])


def chosen(request: HttpRequest, form: Form) -> QuerySet[Any]:
    """The keys of those asked for, in order. A choice that the form does not offer is passed over."""
    form.is_valid()
    today, asked = clock.today(), form.cleaned_data
    trades = gives("trade", today)
    shown = {"trade": trades, "supervise": gives("supervise", today), "no": ~trades}.get(
        request.GET.get("show", ""), Q()
    )
    rows = Association.objects.filter(shown, named_like(search_words(request)))
    if asked.get("category") or asked.get("state"):
        rows = rows.filter(filters.registered(today, asked.get("category", ""), asked.get("state", "")))
    return (
        rows.alias(next_due=_next_due())
        .order_by(*ORDERS[asked.get("order") or "name"][1], "pk")
        .values_list("pk", flat=True)
    )


def lines(keys: Sequence[int]) -> Iterator[PersonLine]:
    today, names = clock.today(), {code: each.name for code, each in clock.book().categories.items()}
    rows: Any = Association.objects.select_related("person").defer("ssn")
    rows = rows.annotate(next_due=_next_due())
    for chunk in chunks(keys, CHUNK):
        found = rows.in_bulk(chunk)
        stored = answers.answers(list(found.values()), today)
        for each in (found[pk] for pk in chunk):
            answer = stored[each.pk]
            each.is_exempt = "exemption" in answer.detail
            held = [(names[code], state) for code, state in answer.registrations.items()]
            yield PersonLine(each, held, *answer.may, each.next_due)
