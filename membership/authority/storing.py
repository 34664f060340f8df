"""Keeping the stored spans in line with their sources. Every change to those ends here, in the same transaction."""

from collections import defaultdict
from datetime import date
from operator import attrgetter, gt

from appeals.actions.models import AdverseAction
from membership.access import placing
from membership.access.models import Sponsorship
from membership.applications.waive_in import foreseeing
from membership.authority import announcing, answers, corrections, gathering, timeline
from membership.authority.answers import LINE_START, Answer
from membership.authority.gathering import changes_of
from membership.authority.models import AuthoritySpan, FirmSpan, Pending
from membership.authority.timeline import Changes, PersonSpan
from membership.standing import outlook
from membership.standing import recomputing as standing
from membership.standing.models import Membership, StandingSpan
from portal import clock
from portal.accounts.roles import TIMER, Actor
from portal.db import bulk
from portal.workflow.services import lock
from registration.people import recomputing as people
from registration.people.models import Association

COMPARED = attrgetter("starts_on", "ends_on", "may", "individual_crd", "roster_line", "ends_in_loss", "detail")


def store_people(replayed: people.Replayed) -> None:
    book, today = clock.book(), clock.today()
    sources = gathering.Sources([person_record for person_record, _ in replayed.people])
    firms = {firm_id: changes_of(spans) for firm_id, spans in sources.firm_spans.items()}
    keys = [each.pk for person_record, _ in replayed.people for each in person_record.all(Association)]
    stored = defaultdict(list)
    for span in AuthoritySpan.objects.filter(association__among=keys).order_by("starts_on"):
        stored[span.association_id].append(span)

    backdated = {each.pk for each in replayed.backdated}
    new: list[AuthoritySpan] = []
    dropped: list[int] = []
    news, corrected = [], []
    for recorded, history in replayed.people:
        for association in recorded.all(Association):
            placing.end_with_u5(sources.placements.get(association.pk, ()), recorded, history)
        ahead = [(on, each, each.history()) for on, each in sources.foreseen(recorded)]
        for association in recorded.all(Association):
            spans = timeline.person_spans(sources.inputs(association, recorded, history), book)
            for on, person_record, later in ahead:
                spans = timeline.join(
                    spans, timeline.person_spans(sources.inputs(association, person_record, later), book), on
                )
            own, old = timeline.changes_of(each[:3] for each in spans), stored.get(association.pk, [])
            rows = [_row(association, recorded.person.crd, each, own) for each in spans]
            wanted, kept = list(map(COMPARED, rows)), list(map(COMPARED, old))
            new += [row for row, values in zip(rows, wanted, strict=True) if values not in kept]
            dropped += [row.pk for row, values in zip(old, kept, strict=True) if values not in wanted]
            if own or old:
                firm = firms.get(association.firm_id, [])
                before, after = timeline.combine(changes_of(old), firm), timeline.combine(own, firm)
                past = timeline.differences(before, after, today)
                former = next((each.individual_crd for each in old if each.individual_crd != recorded.person.crd), None)
                news.append(announcing.News(association, own, after, before, bool(past), former))
                if association.pk not in backdated:
                    corrected += corrections.rows(association.firm_id, association, past)
    if dropped:
        AuthoritySpan.objects.filter(pk__among=dropped).delete()
    bulk.insert(new)
    announcing.announce(news)
    corrections.record(corrected)


def _row(association: Association, crd: int, span: PersonSpan, changes: Changes) -> AuthoritySpan:
    return bulk.new(
        AuthoritySpan,
        association_id=association.pk,
        firm_id=association.firm_id,
        person_id=association.person_id,
        individual_crd=crd,
        starts_on=span.starts_on,
        ends_on=span.ends_on,
        may_trade=span.may.trade,
        may_supervise=span.may.supervise,
        detail=span.detail,
        ends_in_loss=span.ends_on is not None and any(map(gt, span.may, timeline.answer_on(changes, span.ends_on))),
        roster_line=_roster_line(association, crd, span, changes) if span.may.trade else "",
    )


def _roster_line(association: Association, crd: int, span: PersonSpan, changes: Changes) -> str:
    """As it reads at a member in good standing with no conditions and no change ahead."""
    own = Answer(span.starts_on, span.may, timeline.valid_through(changes, span.starts_on), span.detail)
    cells = answers.cells(own.may, own.participant, own.conditions, own.reasons, own.valid_through)
    line = answers.csv_line([crd, association.first_name, association.last_name, *cells])
    return LINE_START + line.replace(LINE_START, " ")


def store_firm(membership: Membership) -> None:
    """A suspension, a stay or a restriction changes these few rows, however many people the firm has."""
    old, today = gathering.spans_of_firms([membership.firm_id])[membership.firm_id], clock.today()
    spans = firm_spans(membership)
    before, after = changes_of(old), changes_of(spans)
    is_behind = before != after or any(not each.is_announced and each.starts_on <= today for each in old)
    for span in spans:
        span.is_announced = span.starts_on <= today and not (is_behind and span.covers(today))
    FirmSpan.objects.filter(firm=membership.firm_id).delete()
    FirmSpan.objects.bulk_create(spans)

    associations = Association.objects.filter(firm=membership.firm_id)
    # One whose day has come and that has gone has been carried out, which stored everyone's spans.
    was, now = (
        {(each.pending, each.starts_on, each.standing) for each in side if each.pending} for side in (old, spans)
    )
    if Pending.ADMISSION in {kind for kind, *_ in now - was} and (waive_in := foreseeing.pending(membership.firm_id)):
        waive_in.enter_people()
    if now - was or any(day > today for _, day, _ in was - now):
        people.recompute_people(associations.values_list("person_id", flat=True), by=TIMER)
    if past := timeline.differences(before, after, today):
        affected = [each for each in past if _anyone_qualified(membership, each.starts_on, each.ends_on)]
        corrections.record(corrections.rows(membership.firm_id, None, affected))


def store_pending_waive_ins() -> None:
    """Whom a reversal will register depends on the waive-in settings."""
    admitting = FirmSpan.objects.filter(pending=Pending.ADMISSION).values("firm")
    for membership in Membership.objects.filter(firm__in=admitting).order_by("pk"):
        if waive_in := foreseeing.pending(lock(membership).firm_id):
            waive_in.enter_people()
            at_firm = Association.objects.filter(firm=membership.firm_id)
            people.recompute_people(at_firm.values_list("person_id", flat=True), by=TIMER)


def firm_spans(membership: Membership) -> list[FirmSpan]:
    standings = list(StandingSpan.objects.filter(firm=membership.firm_id).order_by("starts_on"))
    own = AdverseAction.objects.filter(firm=membership.firm_id, person=None).exclude(subject_type="sponsorship")
    conditions = gathering.conditions_of(list(own.order_by("pk")))
    ends_on, returns_on = outlook.pending_changes(membership)
    pending = {ends_on: Pending.ENDING, returns_on: Pending.RETURN}
    if denial := outlook.pending_admission(membership.firm_id):
        pending[denial.to_be_undone_on] = Pending.ADMISSION
    days = {*(each.starts_on for each in standings), *(day for each in conditions for day in each[:2]), *pending}
    ordered = sorted(day for day in days if day and standings[0].starts_on <= day < date.max)
    return [
        FirmSpan(
            firm_id=membership.firm_id,
            starts_on=day,
            ends_on=until,
            standing=next(each.state for each in standings if each.covers(day)),
            conditions=timeline.holding_on(conditions, day),
            pending=pending.get(day, ""),
        )
        for day, until in zip(ordered, [*ordered[1:], None], strict=True)
    ]


def _anyone_qualified(membership: Membership, starts_on: date, ends_on: date) -> bool:
    spans = AuthoritySpan.objects.filter(firm=membership.firm_id, starts_on__lt=ends_on).exclude(ends_on__lte=starts_on)
    return (spans.filter(may_trade=True) | spans.filter(may_supervise=True)).exists()


def follow_action(action: AdverseAction, by: Actor) -> None:
    """An action that has neither terms nor an appeal, and does not last until lifted, was stored as it was taken."""
    if not (action.terms or action.nature.is_summary or action.is_appealed or action.undone_from):
        return
    if action.person_id:
        people.recompute_people([action.person_id], by=TIMER)
    elif action.subject_type == "sponsorship":
        placing.recompute_participant(Sponsorship.objects.get(pk=action.subject_id))
    elif action.firm_id:
        standing.recompute(lock(Membership.objects.get(firm=action.firm_id)), by=TIMER)
