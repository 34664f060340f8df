"""Raising tasks for staff. Each cause raises one, however often it is found."""

from datetime import date

from django.db.models import Model

from portal import clock
from portal.accounts.roles import CRO, DECIDERS, TIMER, Actor
from portal.audit import trail
from portal.notices import outbox
from portal.pages.tags import staff_url
from portal.workflow.services import lock, service
from portal.workflow.transitions import perform
from portal.worklist.models import State, Task


def raise_task(
    kind: str,
    subject: trail.Subject,
    title: str,
    detail: str,
    *,
    citation: str,
    page: Model,
    on: date | None = None,
    is_urgent: bool = False,
    is_for_cro: bool = False,
) -> None:
    """`page` is the record on whose admin page the work is done. An urgent task, or the CRO's, is also mailed."""
    task, is_new = Task.objects.exclude(state=State.DROPPED).get_or_create(
        kind=kind,
        subject_type=trail.type_of(subject),
        subject_id=subject.pk,
        defaults={
            "firm_id": subject.parties.firm_id,
            "title": title,
            "detail": detail,
            "citation": citation,
            "path": staff_url(page),
            "is_urgent": is_urgent,
            "is_for_cro": is_for_cro,
            "raised_on": on or clock.today(),
        },
    )
    if not is_new:
        return
    trail.record(task, "raised", f"Task raised: {title}", by=TIMER, effective=on, citation=citation, internal=True)
    for address in outbox.staff_addresses(CRO if is_for_cro else DECIDERS) if is_urgent or is_for_cro else ():
        subject_line = f"{'Urgent' if is_urgent else 'For you'}: {title}"
        outbox.mail(address, subject_line, f"{title} ({citation}).\n\n{outbox.link(staff_url(task))}")


def drop_task(kind: str, subject: trail.Subject) -> None:
    """Its cause has gone. If that comes back, it is a new task."""
    found = Task.objects.filter(kind=kind, subject_type=trail.type_of(subject), subject_id=subject.pk)
    perform(Task.drop, found.exclude(state=State.DROPPED).select_for_update(), by=TIMER)


@service
def finish(task: Task, reason: str, *, by: Actor, version: int | None = None) -> None:
    task = lock(task, version)
    by.require(CRO if task.is_for_cro else DECIDERS)
    perform(Task.finish, [task], by=by, note=reason)
