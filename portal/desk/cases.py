"""What waits for staff, of every kind: who has it, and for how long it has waited."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models import DateTimeField, Exists, F, Model, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import TruncDate

from portal import clock
from portal.accounts.models import User
from portal.accounts.roles import DECIDERS, Actor
from portal.audit import trail
from portal.audit.models import Event
from portal.desk.models import Assignment
from portal.extension_points import case_kinds

SHOW = {"mine": "My cases", "unassigned": "Unassigned", "overdue": "Overdue"}


@dataclass(frozen=True)
class CaseKind:
    model: type[Model]
    label: str
    waiting: Q | Callable[[QuerySet[Any]], QuerySet[Any]]
    # The field that says since when. With none, the record's first event does.
    since: str = ""
    # The field with the day of the decision, for the chart.
    decided: str = ""
    joined: Sequence[str] = ("firm",)
    # For a record that keeps its own holder: that field, and the service that sets it.
    holder_field: str = ""
    assign: Callable[[Any, User | None, Actor], None] | None = None
    # The rulebook entry without which there are none.
    entry: str = ""
    # Adds `person_name`, for a record whose own title leaves it out.
    naming: Callable[[QuerySet[Any]], QuerySet[Any]] = QuerySet.all
    # Narrows the cases to those on which this reviewer can act.
    open_to: Callable[[Actor], Q] = field(default=lambda by: Q())

    def __post_init__(self) -> None:
        case_kinds[trail.type_of(self.model)] = self

    @property
    def key(self) -> str:
        return trail.type_of(self.model)

    def dated(self) -> QuerySet[Any]:
        """Every record in scope, with the day `since`."""
        rows = self.model._default_manager.all()
        if not self.since:
            events = Event._base_manager.filter(subject_type=self.key, subject_id=OuterRef("pk")).order_by("pk")
            return rows.annotate(since=Subquery(events.values("effective_on")[:1]))
        day = TruncDate(self.since, tzinfo=clock.book().zone) if self._since_is_moment else F(self.since)
        return rows.annotate(since=day)

    def pending(self) -> QuerySet[Any]:
        return self.dated().filter(self.waiting) if isinstance(self.waiting, Q) else self.waiting(self.dated())

    def cases(self) -> QuerySet[Any]:
        """Those that wait, with `held_by`. Someone who has lost their role holds nothing."""
        return self.pending().annotate(held_by=Subquery(self._holders()))

    def holders_of(self, keys: Iterable[int]) -> dict[int, int | None]:
        """By record, whether or not it still waits."""
        rows = self.model._base_manager.filter(pk__in=keys).annotate(held_by=Subquery(self._holders()))
        return dict(rows.values_list("pk", "held_by"))

    def shown(self, show: str, by: Actor) -> QuerySet[Any]:
        """Oldest first. It compares and sorts stored columns, so that an index can stop at the first few."""
        cases = self.pending().order_by(*filter(None, [self.since, "pk"]))
        if show == "mine":
            mine = self._assignments().filter(holder=by.user_id).values("subject_id")
            return cases.filter(Q((self.holder_field, by.user_id)) if self.holder_field else Q(pk__in=mine))
        if show == "unassigned":
            return cases.filter(~Exists(self._holders()))
        before = clock.start_of(overdue_before()) if self._since_is_moment else overdue_before()
        return cases.filter(Q((f"{self.since or 'since'}__lt", before)))

    @property
    def _since_is_moment(self) -> bool:
        return bool(self.since) and isinstance(self.model._meta.get_field(self.since), DateTimeField)

    def _holders(self) -> QuerySet[Any]:
        if self.holder_field:
            return User.objects.filter(pk=OuterRef(self.holder_field), role__in=DECIDERS).values("pk")
        return self._assignments().filter(subject_id=OuterRef("pk"), holder__role__in=DECIDERS).values("holder")

    def _assignments(self) -> QuerySet[Any]:
        return Assignment._base_manager.filter(subject_type=self.key)


def in_book() -> list[CaseKind]:
    return [each for each in case_kinds.values() if not each.entry or clock.book().has(each.entry)]


class DeskCase(NamedTuple):
    kind: CaseKind
    record: Any
    holder: User | None

    @property
    def days(self) -> int:
        return int((clock.today() - self.record.since).days)

    @property
    def is_overdue(self) -> bool:
        return bool(self.record.since < overdue_before())


def overdue_before() -> date:
    return clock.today() - timedelta(days=settings.REVIEW_DAYS)


def oldest(show: str, by: Actor, most: int) -> list[tuple[date, str, int]]:
    """The day, kind and key of the cases that have waited longest, in one query."""
    first, *others = (_keys(kind, kind.shown(show, by))[:most] for kind in in_book())
    return sorted(first.union(*others, all=True))[:most]


def load(keys: Iterable[tuple[date, str, int]]) -> list[DeskCase]:
    wanted = defaultdict(list)
    found: dict[tuple[str, int], Any] = {}
    for _, key, pk in keys:
        wanted[key].append(pk)
    for key, pks in wanted.items():
        kind = case_kinds[key]
        found |= {
            (key, each.pk): each for each in kind.naming(kind.cases().filter(pk__in=pks)).select_related(*kind.joined)
        }
    holders = User.objects.in_bulk({each.held_by for each in found.values()} - {None})
    cases = (DeskCase(case_kinds[key], each, holders.get(each.held_by)) for (key, _), each in found.items())
    return sorted(cases, key=lambda case: (case.record.since, case.kind.key, case.record.pk))


def case_of(record: Model) -> DeskCase | None:
    key = trail.type_of(record)
    return next(iter(load([(date.min, key, record.pk)])), None) if key in case_kinds else None


def next_for(by: Actor, after: CaseKind) -> DeskCase | None:
    """The reviewer's own oldest case, or else the oldest unassigned one, of the same kind if there is any."""
    for show, kinds in (("mine", in_book()), ("unassigned", [after]), ("unassigned", in_book())):
        first, *others = (_keys(kind, kind.shown(show, by).filter(kind.open_to(by)))[:1] for kind in kinds)
        if found := load(sorted(first.union(*others, all=True) if others else first)[:1]):
            return found[0]
    return None


def _keys(kind: CaseKind, cases: QuerySet[Any]) -> QuerySet[Any, tuple[date, str, int]]:
    return cases.annotate(kind_key=Value(kind.key)).values_list("since", "kind_key", "pk")
