"""Serving an action that stops a person everywhere on each firm that it stops them at."""

from collections.abc import Sequence
from typing import Any

from django.apps import apps

from appeals.actions.kinds import Kind
from appeals.actions.models import AdverseAction
from appeals.cases import adverse_actions
from appeals.extension_points import action_kinds
from portal import clock
from portal.accounts.roles import TIMER, Actor
from portal.audit import trail
from registration.history.outcome import ENDED
from registration.people.models import Association, Registration
from registration.people.person_records import PersonRecord
from registration.people.recomputing import Replayed


def employers(person_record: PersonRecord) -> list[Association]:
    """Where the person holds a registration today, or has one approved. The latest comes first."""
    today = clock.today()
    held = [
        each
        for each, status_timeline in person_record.status_timelines()
        if each.approved_on and status_timeline.is_live_on(today)
    ]
    return list({each.firm_id: each.association for each in reversed(held)}.values())


def take(
    kind: Kind,
    subject: trail.Subject,
    associations: Sequence[Association],
    *,
    grounds: str,
    by: Actor,
    terms: str = "",
    copy_of: AdverseAction | None = None,
) -> None:
    """Each firm's notice names the person as that firm filed them, and says nothing of the others."""
    for association in associations:
        if copy_of and association.firm_id in {each.firm_id for each in (copy_of, *copy_of.copies())}:
            continue
        action = adverse_actions.take(
            kind,
            subject,
            title=kind.title_at_each_firm.format(name=association.label),
            grounds=grounds,
            terms=terms,
            against=association.parties,
            contact_email=association.email,
            contact_firm_id=association.firm_id,
            copy_of=copy_of,
            by=by,
        )
        copy_of = copy_of or action


def serve_new_employers(replayed: Replayed) -> None:
    """A firm whose U4 is approved while such an action stands is served then."""
    person_records = {
        person_record.person.pk: person_record
        for person_record, _ in replayed.people
        if any(each.approved_on and each.state not in ENDED for each in person_record.all(Registration))
    }
    if not person_records:
        return
    kinds = [key for key, kind in action_kinds.items() if kind.title_at_each_firm]
    actions = AdverseAction.objects.filter(person__among=person_records, kind__in=kinds, copy_of=None)
    for action in actions.filter(lifted_on=None).exclude(ends_on__lte=clock.today()):
        model: Any = next(each for each in apps.get_models() if trail.type_of(each) == action.subject_type)
        subject, firms = model._base_manager.get(pk=action.subject_id), employers(person_records[action.person_id or 0])
        take(
            action.nature, subject, firms, grounds=action.grounds, terms=action.original_terms, copy_of=action, by=TIMER
        )
