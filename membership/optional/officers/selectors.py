"""Where a firm falls short in the people that some rulebooks ask for."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from membership.applications.models import Application
from membership.applications.models import State as ApplicationState
from membership.applications.step_forms import SOLE_PROPRIETOR
from membership.optional.officers.models import Officer, Position, PrincipalWaiver, State, WaiverState
from portal import clock
from portal.workflow.models import Span
from registration.history import outcome
from registration.history.outcome import ENDED, Reason
from registration.people.models import RegistrationSpan

WHERE = "The list is under More, as Officers and owners."


def with_u4s(officers: QuerySet[Officer], filed_is_enough: bool = False, on: date | None = None) -> QuerySet[Officer]:
    live = RegistrationSpan.objects.filter(
        Span.covering(on or clock.today()), firm=OuterRef("firm"), person__crd=OuterRef("individual_crd")
    )
    live = live.exclude(state__in=ENDED)
    return officers.annotate(
        u4_is_approved=Exists(live if filed_is_enough else live.filter(registration__approved_on__isnull=False))
    )


def missing_officers(
    firm_ids: set[int], states: Iterable[outcome.State], promised: int, on: date | None = None
) -> dict[int, list[Reason]]:
    book = clock.book()
    if "officers" not in book.rules or not firm_ids:
        return {}
    listed = defaultdict(list)
    for each in with_u4s(
        Officer.objects.filter(firm__in=firm_ids, state=State.ACTIVE), outcome.State.PENDING in states, on
    ):
        listed[each.firm_id].append(each)
    lacking = defaultdict(list)
    for firm_id in firm_ids:
        # A waive-in's people are registered only by its approval, which looks again once they are.
        officers = listed[firm_id]
        is_supervised = any(
            e.position == Position.RESPONSIBLE and e.is_in_us and (e.has_u4 or promised) for e in officers
        )
        if "responsible_person" in book.rules and not is_supervised:
            message = (
                f"The firm lists no Responsible Person who is based in the United States and has a Form U4. {WHERE}"
            )
            lacking[firm_id].append(Reason("no_responsible_person", message, book.cite("responsible_person")))
        is_listed = any(each.position != Position.RESPONSIBLE for each in officers)
        if not is_listed or any(each.individual_crd and not (each.has_u4 or promised) for each in officers):
            message = (
                "The firm must list its officers, directors, "
                f"general partners and principal shareholders, each with a Form U4. {WHERE}"
            )
            lacking[firm_id].append(Reason("officer_without_u4", message, book.cite("officers")))
    return lacking


def too_few_principals(
    firm_ids: set[int], states: Iterable[outcome.State], promised: int, on: date | None = None
) -> dict[int, list[Reason]]:
    book = clock.book()
    if not (least := book.least_principals) or not firm_ids:
        return {}
    principals = RegistrationSpan.objects.filter(
        Span.covering(on or clock.today()),
        firm__in=firm_ids,
        state__in=states,
        registration__category__in=book.principal_categories(),
    )
    held = Counter(firm_id for firm_id, _ in principals.values_list("firm_id", "person_id").distinct())
    short = {firm_id for firm_id in firm_ids if held[firm_id] + promised < least.number}
    excused = _sole_proprietors(short) | set(
        PrincipalWaiver.objects.filter(firm__in=short, state=WaiverState.GRANTED).values_list("firm_id", flat=True)
    )
    # A firm with none at all is told so by the rule that every book has.
    short = {pk for pk in short if pk not in excused or 0 < held[pk] + promised < least.reduced_to}
    message = f"The firm needs {least.number} registered Principals, unless it is a sole proprietor or has a waiver."
    return {firm_id: [Reason("second_principal", message, least.citation)] for firm_id in short}


def _sole_proprietors(firm_ids: set[int]) -> set[int]:
    """By the latest application of each."""
    standing = Application.objects.filter(firm__in=firm_ids).exclude(
        state__in=[ApplicationState.DENIED, ApplicationState.WITHDRAWN]
    )
    forms = dict(standing.order_by("pk").values_list("firm_id", "answers__identity__legal_form"))
    return {firm_id for firm_id, form in forms.items() if form == SOLE_PROPRIETOR}
