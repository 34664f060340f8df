"""Building the spans for data from before they existed, and listing each answer that today's rules correct."""

import logging
from collections import defaultdict

from django_scopes import scopes_disabled

from appeals.actions.models import AdverseAction
from appeals.cases import recomputing as actions
from membership.authority import corrections, gathering, timeline
from membership.authority.models import CorrectedAnswer, FirmSpan, Rebuild
from membership.authority.timeline import Changes
from membership.standing import recomputing as standing
from membership.standing.models import Membership, StandingSpan
from portal import clock
from portal.accounts.models import Person
from portal.accounts.roles import TIMER
from portal.db import bulk, locks
from portal.db.locks import Lock
from portal.workflow.services import lock, service
from registration.history.outcome import History, State, StatusTimeline, Step
from registration.people import person_records
from registration.people import recomputing as people
from registration.people.models import Association, Registration, RegistrationSpan
from registration.people.person_records import PersonRecord

logger = logging.getLogger(__name__)


def rebuild() -> None:
    if not Rebuild.objects.exists():
        return
    with locks.turn(Lock.MIGRATIONS, wait=True), scopes_disabled():
        if Rebuild.objects.filter(after_person=None).exists():
            _copy_standing()
        while Rebuild.objects.exists():
            with bulk.collector_paused():
                _rebuild_next_people()


@service
def _copy_standing() -> None:
    FirmSpan.objects.bulk_create(
        FirmSpan(firm_id=each.firm_id, starts_on=each.starts_on, ends_on=each.ends_on, standing=each.state)
        for each in StandingSpan.objects.all()
    )
    Rebuild.objects.update(after_person=0)


@service
def _rebuild_next_people() -> None:
    later = Person.objects.filter(pk__gt=Rebuild.objects.get().after_person).order_by("pk")
    if not (chunk := list(later.select_for_update(no_key=True)[: people.CHUNK])):
        _finish()
        return
    loaded = list(person_records.load(chunk).values())
    sources = gathering.Sources(loaded)
    before = {each: own for person_record in loaded for each, own in _as_stored(person_record, sources).items()}
    people.recompute(loaded, by=TIMER, backdated=before.keys())
    after, corrected = gathering.changes_of_associations(each.pk for each in before), []
    for association, own in before.items():
        firm = gathering.changes_of(sources.firm_spans[association.firm_id])
        days = timeline.differences(timeline.combine(own, firm), timeline.combine(after[association.pk], firm))
        corrected += corrections.rows(association.firm_id, association, [d for d in days if d[0] <= clock.today()])
    corrections.record(corrected)
    Rebuild.objects.update(after_person=chunk[-1].pk)
    logger.info("The upgrade has worked out authority up to person %s", chunk[-1].pk)


def _as_stored(person_record: PersonRecord, sources: gathering.Sources) -> dict[Association, Changes]:
    """The answers that the earlier release gave, from the registration spans that it stored."""
    steps = defaultdict(list)
    for span in person_record.all(RegistrationSpan):
        steps[span.registration_id].append(Step(State(span.state), span.starts_on, span.why, span.citation))
    history = History([StatusTimeline(steps[each.pk]) for each in person_record.all(Registration)])
    return {
        association: timeline.changes_of(
            each[:3]
            for each in timeline.person_spans(sources.inputs(association, person_record, history), clock.book())
        )
        for association in person_record.all(Association)
    }


def _finish() -> None:
    """Adds what lies ahead, reversals and resignations, and each firm's conditions."""
    for action in AdverseAction.objects.filter(is_appealed=True, undone_on=None).order_by("pk"):
        actions.recompute(lock(action), by=TIMER)
    for membership in Membership.objects.order_by("pk"):
        standing.recompute(lock(membership), by=TIMER)
    CorrectedAnswer.objects.update(is_from_upgrade=True)
    Rebuild.objects.all().delete()
    corrections.report()
