"""Assigning cases, writing internal notes, and saving filters."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import Resolver404, resolve

from portal import clock, ssns
from portal.accounts.access import actor_of, rule_of
from portal.accounts.models import User
from portal.accounts.roles import DECIDERS, FIRM_USERS, INDIVIDUALS, STAFF, Actor
from portal.audit import trail
from portal.desk.cases import case_of
from portal.desk.models import Assignment, SavedFilter, StaffNote
from portal.notices import outbox
from portal.pages.tags import staff_url
from portal.refusals import Conflict, Invalid, NotFound
from portal.workflow.services import lock, service

MOST_FILTERS = 30
VIEW_SAVERS = STAFF | FIRM_USERS | INDIVIDUALS


def staff_record(subject_type: str, pk: int, request: HttpRequest) -> Any:
    """A record whose admin page the actor may open."""
    site: Any = admin.site
    for screen in site.screens(actor_of(request).role):
        if (
            trail.type_of(screen.model) == subject_type
            and screen.has_timeline
            and (found := screen.get_queryset(request).filter(pk=pk).first())
        ):
            return found
    raise NotFound.because("not_found", "There is no such record.")


@service
def assign(record: Any, holder: User | None, *, by: Actor) -> None:
    """With no holder, it goes back to the queue."""
    by.require(DECIDERS)
    if holder and not (holder.role in DECIDERS and holder.is_active):
        raise Invalid.because("invalid", "Choose a reviewer or the Chief Regulatory Officer.", "holder")
    record = lock(record)
    if not (case := case_of(record)):
        raise Conflict.because("wrong_state", "This is not waiting for the exchange.")
    if holder == case.holder:
        return
    if case.kind.assign:
        case.kind.assign(record, holder, by)
    else:
        which = {"subject_type": case.kind.key, "subject_id": record.pk}
        Assignment.objects.filter(**which).delete()
        if holder:
            Assignment.objects.create(**which, holder=holder)
        trail.record(
            record, "assigned", f"Assigned to {holder}" if holder else "Returned to the queue", by=by, internal=True
        )
    if holder and holder.pk != by.user_id:
        outbox.mail(
            holder.email,
            f"A case for you: {case.kind.label}",
            f"{by.name} has assigned it to you.\n\n{outbox.link(staff_url(record))}",
        )


@service
def write_note(record: Any, text: str, *, by: Actor) -> StaffNote:
    by.require(DECIDERS)
    about = {"subject_type": trail.type_of(record), "subject_id": record.pk}
    return StaffNote.objects.create(**about, text=ssns.hidden(text), author_id=by.user_id, written_at=clock.now())


@service
def save_filter(path: str, name: str, *, by: Actor) -> None:
    """One of the same name is replaced."""
    by.require(VIEW_SAVERS)
    if not is_list_for(by, path.partition("?")[0]) or len(path) > 1000 or not path.isprintable():
        raise Invalid.because("invalid", "Only a filter of one of your lists can be saved.")
    if SavedFilter.objects.filter(owner=by.user_id or 0).exclude(name=name).count() >= MOST_FILTERS:
        raise Conflict.because("too_many", f"You can keep {MOST_FILTERS} filters. Remove one first.")
    SavedFilter.objects.update_or_create(owner_id=by.user_id, name=name, defaults={"path": path})


def is_list_for(by: Actor, path: str) -> bool:
    """The address of a page that is about no one record, and that the actor may open."""
    try:
        match = resolve(path)
    except Resolver404:
        return False
    rule = rule_of(match.func)
    return isinstance(rule, frozenset) and by.role in rule and "pk" not in match.kwargs
