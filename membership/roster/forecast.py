"""If nobody acts, who loses which authority on which day.

There are no rules here. The stored spans run on into the future, so a loss is a day on which one of them ends, and
on which the answer is no for someone for whom it was yes the day before.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import compress
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import JSONObject

from membership.authority.answers import Answer, Permission
from membership.authority.models import AuthoritySpan, FirmSpan
from membership.authority.timeline import GIVING_STATES, NOTHING
from membership.standing.models import Standing, StandingSpan
from portal import clock
from portal.workflow.models import Span
from registration.history import military
from registration.history.outcome import State
from registration.people.models import Association

FURTHEST = timedelta(days=366)
DAY = timedelta(days=1)
PERMISSIONS: tuple[Permission, ...] = ("trade", "supervise")


class Loss(NamedTuple):
    on: date
    association_id: int
    authorities: list[Permission]
    why: str
    citation: str
    # A key of `forecast_table.FUTURE`, and the exam that would prevent it.
    cause: str = ""
    exam: str = ""


Cause = tuple[date, int, str, str]
# A loss's day and association.
Key = tuple[date, int]


def between(first: date, last: date, firm_crd: int | None = None) -> list[Loss]:
    """In the caller's scope, by day. `first` and `last` are first days without the authority."""
    return explained(keys_between(first, last, firm_crd))


def keys_ahead(since: date | None, until: date | None, firm_crd: int | None) -> list[Key]:
    """Within the days that the forecast covers."""
    today = clock.today()
    return keys_between(max(since or today, today + DAY), until or today + FURTHEST, firm_crd or None)


def keys_between(first: date, last: date, firm_crd: int | None = None) -> list[Key]:
    """The same without the causes, which a page needs for only a few."""
    spans = AuthoritySpan.objects.filter(firm__crd=firm_crd) if firm_crd else AuthoritySpan.objects.all()
    keys = set(_ending(spans, first, last).values_list("ends_on", "association"))
    return sorted(keys | {(each.on, each.association_id) for each in _by_firm(spans, first, last)})


def explained(keys: Sequence[Key]) -> list[Loss]:
    """The keys are in order."""
    if not keys:
        return []
    spans, days = AuthoritySpan.objects.filter(association__among={key for _, key in keys}), (keys[0][0], keys[-1][0])
    found = {each[:2]: each for each in (*_by_person(spans, *days), *_by_firm(spans, *days))}
    return [found[key] for key in keys if key in found]


def _ending(spans: QuerySet[AuthoritySpan], first: date, last: date) -> QuerySet[Any]:
    was_member = FirmSpan._base_manager.filter(
        firm=OuterRef("firm"), standing=Standing.MEMBER, starts_on__lt=OuterRef("ends_on")
    ).exclude(ends_on__lt=OuterRef("ends_on"))
    return spans.filter(Exists(was_member), ends_in_loss=True, ends_on__range=(first, last))


def _by_person(spans: QuerySet[AuthoritySpan], first: date, last: date) -> Iterator[Loss]:
    following = AuthoritySpan._base_manager.filter(association=OuterRef("association"), starts_on=OuterRef("ends_on"))
    after = following.values(span=JSONObject(trade="may_trade", supervise="may_supervise", detail="detail"))
    ending = _ending(spans, first, last).annotate(after=Subquery(after))
    for on, key, *may, span in ending.values_list("ends_on", "association", "may_trade", "may_supervise", "after"):
        lost = [each for each, could in zip(PERMISSIONS, may, strict=True) if could and not span[each]]
        yield Loss(on, key, lost, *_cause(span["detail"], lost[0], on))


def _cause(detail: dict[str, Any], permission: Permission, on: date) -> tuple[str, str, str, str]:
    categories = clock.book().categories_giving(permission)
    for code, each in detail["registrations"].items():
        if code in categories and each["state"] not in GIVING_STATES[permission] and each["since"] == on.isoformat():
            exam = next((lack[3] for lack in each.get("lacks", ()) if lack[3]), "") * (each["state"] == State.LAPSED)
            return each["why"], each["citation"], "exam" if exam else _kind(each), exam
    reason = Answer(on, NOTHING, None, detail).reasons[0]
    is_bar = reason.code in ("access_barred", "directed_suspension", "participant_barred")
    why, cause = ("The SEC's stay ends.", "stay") if is_bar else (reason.message, reason.code)
    return why, reason.citation, cause, ""


def _kind(registration: dict[str, Any]) -> str:
    """An inactive one is told apart by its rule, since stored wording can be an earlier release's."""
    if registration["state"] != State.INACTIVE:
        return str(registration["state"])
    book, kinds = clock.book(), {"education_missed": "ce", military.RULE: "military"}
    found = (kind for rule, kind in kinds.items() if rule in book.rules and book.cite(rule) == registration["citation"])
    return next(found, "fingerprints" if book.fingerprints else "")


def _by_firm(spans: QuerySet[AuthoritySpan], first: date, last: date) -> Iterator[Loss]:
    """Few of these lie ahead at any time."""
    ending: QuerySet[Any] = FirmSpan._base_manager.filter(standing=Standing.MEMBER, ends_on__range=(first, last))
    for firm_id, on in ending.values_list("firm", "ends_on"):
        standing = StandingSpan._base_manager.get(Span.covering(on), firm=firm_id)
        if standing.state == Standing.MEMBER:
            continue
        why = f"The firm's standing becomes “{standing.get_state_display()}”."
        cause = "firm_suspended" if standing.state == Standing.SUSPENDED else "firm"
        people = spans.filter(Q(may_trade=True) | Q(may_supervise=True), Span.covering(on - DAY), firm=firm_id)
        for key, *may in people.values_list("association", "may_trade", "may_supervise"):
            yield Loss(on, key, list(compress(PERMISSIONS, may)), why, standing.citation, cause)


def with_people(losses: Sequence[Loss]) -> list[tuple[Loss, Association]]:
    people = Association.objects.select_related("firm", "person").in_bulk({each.association_id for each in losses})
    return [(each, people[each.association_id]) for each in losses]
