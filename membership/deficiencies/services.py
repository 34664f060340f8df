"""Finding that a member falls short, telling it and the staff, and noticing when it no longer does."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db.models import QuerySet
from django.urls import reverse

from membership.deficiencies.models import GUARANTEE_REVOKED, OF_PRINCIPALS, Deficiency, State
from membership.standing.models import ADMITTED, FORMER, Membership, Standing, Term
from membership.standing.selectors import missing_principals
from portal import clock, queues, wording
from portal.accounts.roles import DECIDERS, TIMER, Actor
from portal.audit import trail
from portal.notices import outbox
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, perform
from portal.worklist import services as worklist
from registration.history.outcome import Reason


def current(memberships: Sequence[Membership]) -> dict[int, list[Reason]]:
    """By firm. What it lacks in Principals is read from the registrations, so it waits for nothing."""
    firm_ids = [each.firm_id for each in memberships if each.state not in (*FORMER, Standing.RELEASED)]
    found = defaultdict(list, missing_principals(firm_ids))
    for each in (
        Deficiency.objects.filter(firm__in=firm_ids, state=State.OPEN).exclude(code__in=OF_PRINCIPALS).order_by("pk")
    ):
        found[each.firm_id].append(Reason(each.code, each.message, each.citation))
    return found


def review_principals(firm_ids: set[int]) -> None:
    # By the terms, which are ahead of the state of a membership that is ending in this very transaction.
    lacking = missing_principals(
        Term.objects.filter(firm__in=firm_ids, ended_on=None).values_list("firm_id", flat=True)
    )
    known = Deficiency.objects.filter(firm__in=firm_ids, state=State.OPEN, code__in=OF_PRINCIPALS)
    stored = {(each.firm_id, each.code): each for each in known}
    for firm_id, lacks in lacking.items():
        if new := [lack for lack in lacks if not stored.pop((firm_id, lack.code), None)]:
            find(Membership.objects.get(firm=firm_id), new, by=TIMER)
    if stored:
        close(known.filter(pk__in=[each.pk for each in stored.values()]), by=TIMER)


def review_every_member() -> None:
    """Two filings at once can each miss that the other took the last Principal."""
    firm_ids = list(Membership._base_manager.filter(state__in=ADMITTED).values_list("firm_id", flat=True))
    queues.process("members to check for Principals", firm_ids, service(lambda ids: review_principals(set(ids))), 500)


def find(
    membership: Membership, lacks: Sequence[Reason], *, by: Actor, note: str = "", is_urgent: bool = False
) -> list[Deficiency]:
    """Returns those that are new."""
    new = []
    for lack in lacks:
        found = {"message": lack.message, "citation": lack.citation, "found_on": clock.today()}
        deficiency, is_new = Deficiency.objects.get_or_create(
            firm_id=membership.firm_id, code=lack.code, state=State.OPEN, defaults=found
        )
        if is_new:
            new.append(deficiency)
            trail.record(deficiency, "found", f"Deficiency: {deficiency}", by=by, note=note, citation=lack.citation)
            _raise_task(membership, deficiency, is_urgent)
    if new:
        warning = (
            "Correct this promptly: "
            f"the exchange may act against a member that falls short ({clock.book().cite('members_rights')})."
        )
        paragraphs = [*(f"{each} ({each.citation})" for each in new), note, warning]
        outbox.send(
            [
                outbox.Letter(
                    f"{membership} falls short of a requirement",
                    paragraphs,
                    membership.firm_id,
                    path=reverse("firm"),
                    is_legal=False,
                )
            ]
        )
    return new


def _raise_task(membership: Membership, deficiency: Deficiency, is_urgent: bool = False) -> None:
    worklist.raise_task(
        "deficiency",
        deficiency,
        f"{membership}: {deficiency}",
        "The firm has been told. It is not suspended for this unless the Chief Regulatory Officer acts.",
        citation=deficiency.citation,
        page=membership,
        is_urgent=is_urgent,
    )


def follow_return(membership: Membership, ended_on: date, on: date, by: Actor) -> None:
    """The tasks for its deficiencies closed when its membership ended."""
    for deficiency in Deficiency.objects.filter(firm=membership.firm_id, state=State.OPEN):
        _raise_task(membership, deficiency, deficiency.code == GUARANTEE_REVOKED)


def close(deficiencies: QuerySet[Deficiency], *, by: Actor, note: str = "") -> None:
    closing = list(deficiencies.filter(state=State.OPEN).select_for_update())
    perform(Deficiency.cure, closing, by=by, note=note)
    for each in closing:
        worklist.drop_task("deficiency", each)


@service
def record(membership: Membership, criterion: str, explanation: str, *, by: Actor) -> Deficiency:
    """A criterion of admission that the member no longer meets."""
    by.require(DECIDERS)
    membership = lock(membership)
    membership.require_admitted("qualifications")
    if not (terms := clock.book().criteria.get(criterion)):
        raise Invalid.because("invalid", f"The criteria are {wording.listed(clock.book().criteria)}.", "criterion")
    if not (
        new := find(
            membership, [Reason(criterion, f"No longer met: {terms.title}.", terms.citation)], by=by, note=explanation
        )
    ):
        raise Conflict.because("duplicate", "That deficiency is open already.", "criterion", terms.citation)
    return new[0]


@service
def cure(deficiency: Deficiency, reason: str, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    check(Deficiency.cure, lock(deficiency, version), by)
    if deficiency.code in OF_PRINCIPALS:
        raise Conflict.because(
            "follows_registrations",
            "This ends by itself when the Principal is registered.",
            citation=deficiency.citation,
        )
    close(Deficiency.objects.filter(pk=deficiency.pk), by=by, note=reason)
