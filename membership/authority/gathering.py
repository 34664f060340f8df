"""Reading what `timeline` needs for some people, in a fixed number of queries, with what will happen if nobody acts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import pairwise

from django.db.models import Q, prefetch_related_objects

from appeals.actions.models import AdverseAction
from appeals.cases.models import Outcome
from membership.access import placing
from membership.access.models import Block, Placement, Sponsorship
from membership.applications.waive_in import foreseeing
from membership.authority import timeline
from membership.authority.models import AuthoritySpan, FirmSpan, Pending
from membership.authority.timeline import Changes, During, Inputs, May, Registered
from membership.standing import outlook
from membership.standing.models import Standing, Term
from portal import clock, wording
from portal.workflow import date_ranges
from registration.history.outcome import History, Reason
from registration.people import firms, restoring
from registration.people.models import Association, Exemption, Registration
from registration.people.person_records import PersonRecord

# Every answer needs it, and the ORM takes longer to write this than PostgreSQL does to answer.
_SPANS_OF_FIRMS = f"SELECT * FROM {FirmSpan._meta.db_table} WHERE firm_id = ANY(%s::bigint[]) ORDER BY starts_on"


def spans_of_firms(firm_ids: Iterable[int]) -> dict[int, list[FirmSpan]]:
    found = defaultdict(list)
    for span in FirmSpan._base_manager.raw(_SPANS_OF_FIRMS, [list(set(firm_ids))]):
        found[span.firm_id].append(span)
    return found


def changes_of(spans: Sequence[AuthoritySpan] | Sequence[FirmSpan]) -> Changes:
    return timeline.changes_of((each.starts_on, each.ends_on, each.may) for each in spans)


def changes_of_associations(keys: Iterable[int]) -> dict[int, Changes]:
    """What each one's own spans allow."""
    spans = defaultdict(list)
    rows = AuthoritySpan._base_manager.filter(Q(may_trade=True) | Q(may_supervise=True), association__among=set(keys))
    for key, starts_on, ends_on, *may in rows.order_by("starts_on").values_list(
        "association", "starts_on", "ends_on", "may_trade", "may_supervise"
    ):
        spans[key].append((starts_on, ends_on, May(*may)))
    return defaultdict(list, {key: timeline.changes_of(own) for key, own in spans.items()})


def conditions_of(actions: Sequence[AdverseAction]) -> list[During[str]]:
    """The terms of restrictions, limits and modifications. They do not stop trading."""
    actions = [each for each in actions if each.terms or each.is_appealed]
    prefetch_related_objects(actions, "stays")
    modified_on: dict[int, date] = {}
    for action in actions:
        if action.is_appealed and action.final_on and not action.modified_on:
            decision = action.decisions.order_by("pk").last()
            if decision and decision.outcome == Outcome.MODIFY:
                action.modified_on, action.terms = action.final_on, decision.terms or action.terms
        if action.modified_on:
            modified_on[action.copy_of_id or action.pk] = action.modified_on
    found = []
    for action in actions:
        # Terms that an appeal has changed for one firm are changed for all.
        until = date.max if action.modified_on else modified_on.get(action.copy_of_id or action.pk, date.max)
        stays = [day for stay in action.stays.all() for day in (stay.starts_on, stay.ends_on)]
        days = {action.taken_on, action.ends_on, action.lifted_on, action.modified_on, until, *stays}
        for start, stop in pairwise(sorted(day for day in days if day and day <= until)):
            if start < (action.lifted_on or date.max) and (terms := action.terms_on(start)):
                found.append(During(start, stop, terms))
    return found


class Sources:
    """Scopes must be off."""

    def __init__(self, person_records: Sequence[PersonRecord]) -> None:
        associations = [each for person_record in person_records for each in person_record.all(Association)]
        self.firm_spans = spans_of_firms(each.firm_id for each in associations)
        self.crds = {each.person.crd for each in person_records}
        self.waive_ins: dict[int, foreseeing.WaiveIn | None] = {}
        self.placements: dict[int, list[Placement]] = defaultdict(list)
        placed = Placement.objects.filter(association__among=[each.pk for each in associations])
        for placement in placed.select_related("sponsorship").order_by("pk"):
            self.placements[placement.association_id].append(placement)

        listed_by = {each.sponsorship for own in self.placements.values() for each in own}
        self.merges = {each.pk: merge for each in listed_by if (merge := placing.pending_merge(each))}
        sponsorships = {each.pk for each in listed_by} | {into.pk for into, _ in self.merges.values()}
        about = Q(person__among=[each.person.pk for each in person_records])
        about |= Q(subject_type="sponsorship", subject_id__among=sponsorships) if sponsorships else Q()
        actions = list(AdverseAction.objects.filter(about).order_by("pk"))
        self.of_person: dict[int, list[AdverseAction]] = defaultdict(list)
        self.of_sponsorship: dict[int, list[AdverseAction]] = defaultdict(list)
        for action in actions:
            (self.of_person[action.person_id] if action.person_id else self.of_sponsorship[action.subject_id]).append(
                action
            )
        self.blocks: dict[int, list[Block]] = defaultdict(list)
        for block in Block.objects.filter(action__in=actions).order_by("starts_on"):
            self.blocks[block.action_id].append(block)

    def foreseen(self, person_record: PersonRecord) -> list[tuple[date, PersonRecord]]:
        """The person's record from each day on which a reversal will be final or a resignation will take effect.

        Each holds only from its day: a reversal can verify an old pass, which must count for nothing until then.
        """
        ahead: list[tuple[date, Callable[[PersonRecord], object]]] = []
        for association in person_record.all(Association):
            for span in self.firm_spans.get(association.firm_id, ()):
                if span.pending == Pending.ADMISSION:
                    ahead.append((span.starts_on, partial(self._waive_in, span.firm_id, span.starts_on)))
                elif span.pending:
                    change = _end_with_firm if span.pending == Pending.ENDING else _return_with_firm
                    ahead.append((span.starts_on, partial(change, span.firm_id, span.starts_on)))
        for action in self.of_person.get(person_record.person.pk, ()):
            if (on := action.to_be_undone_on) and action.nature.preview:
                ahead.append((on, partial(action.nature.preview, action, on)))
        stages = {}
        for on, apply in sorted(ahead, key=lambda each: each[0]):
            stages[on] = person_record = person_record.scratch_copy()
            apply(person_record)
        return list(stages.items())

    def foreseen_on(self, person_record: PersonRecord, day: date) -> PersonRecord:
        return next((each for on, each in reversed(self.foreseen(person_record)) if on <= day), person_record)

    def _waive_in(self, firm_id: int, on: date, person_record: PersonRecord) -> None:
        if firm_id not in self.waive_ins:
            self.waive_ins[firm_id] = foreseeing.pending(firm_id, self.crds)
        if waive_in := self.waive_ins[firm_id]:
            waive_in.preview(person_record, on)

    def inputs(self, association: Association, person_record: PersonRecord, history: History) -> Inputs:
        firm_id = association.firm_id
        inputs = Inputs(
            [
                Registered(each.category, status_timeline, bool(each.approved_on))
                for each, status_timeline in person_record.status_timelines(history)
                if each.firm_id == firm_id
            ],
            history.base_dates,
            person_record.reported_exams(firm_id),
            [
                During(each.starts_on, each.ended_on or date.max, each.reason)
                for each in person_record.all(Exemption)
                if each.association_id == association.pk
            ],
        )
        if actions := self.of_person.get(association.person_id):
            everywhere = [each for each in actions if each.nature.title_at_each_firm]
            here = [each for each in actions if each.firm_id == firm_id and each not in everywhere]
            inputs.obstacles_everywhere = self._blocked(everywhere, "access_barred", "barred their access")
            inputs.obstacles = self._blocked(here, "directed_suspension", "directed their suspension")
            inputs.conditions_everywhere, inputs.conditions = conditions_of(everywhere), conditions_of(here)
        for placement in self.placements.get(association.pk, ()):
            start, end = placement.starts_on, placement.ends_on or date.max
            into, on = self.merges.get(placement.sponsorship_id, (None, date.max))
            self._add_placement(inputs, placement.sponsorship, (start, min(end, on)))
            if into and on < end:
                self._add_placement(inputs, into, (max(start, on), end))
        return inputs

    def _blocked(self, actions: Sequence[AdverseAction], code: str, done: str) -> list[During[Reason]]:
        return [
            During(
                each.starts_on,
                each.ends_on or date.max,
                Reason(code, f"The exchange has {done} from {wording.day(each.starts_on)}.", each.citation),
            )
            for action in actions
            for each in self.blocks.get(action.pk, ())
        ]

    def _add_placement(self, inputs: Inputs, sponsorship: Sponsorship, placed: date_ranges.DateRange) -> None:
        actions, cite = self.of_sponsorship.get(sponsorship.pk, []), clock.book().cite
        unsponsored = date_ranges.without([placed], _sponsored(sponsorship, actions, self.firm_spans))
        bars = [(each.starts_on, each.ends_on or date.max) for a in actions for each in self.blocks.get(a.pk, ())]
        barred = date_ranges.without(date_ranges.within(bars, placed), unsponsored)
        trades_for = f"They trade for {sponsorship}"
        inputs.participants = [*inputs.participants, During(*placed, str(sponsorship))]
        not_sponsored = Reason(
            "not_sponsored", f"{trades_for}, which is not sponsored on this day.", cite("sponsorship")
        )
        is_barred = Reason("participant_barred", f"{trades_for}, whose access is barred.", cite("access_limit"))
        inputs.obstacles = [
            *inputs.obstacles,
            *(During(*days, not_sponsored) for days in unsponsored),
            *(During(*days, is_barred) for days in barred),
        ]
        inputs.conditions = [
            *inputs.conditions,
            *(
                During(*days, each.value)
                for each in conditions_of(actions)
                for days in date_ranges.within([each[:2]], placed)
            ),
        ]


def _sponsored(
    sponsorship: Sponsorship, actions: Sequence[AdverseAction], firm_spans: Mapping[int, list[FirmSpan]]
) -> Iterator[date_ranges.DateRange]:
    pending = {span.pending: span.starts_on for span in firm_spans.get(sponsorship.firm_id, ())}
    ended_on = None if sponsorship.ended_with_membership and Pending.RETURN in pending else sponsorship.ended_on
    approvals = (each.to_be_undone_on for each in actions if each.kind == "sponsorship_denial")
    if began_on := sponsorship.began_on or min(filter(None, approvals), default=None):
        yield began_on, ended_on or pending.get(Pending.ENDING, date.max)


def _end_with_firm(firm_id: int, on: date, person_record: PersonRecord) -> None:
    Registration.mark_closed(
        [each for each in person_record.all(Registration) if each.firm_id == firm_id], "firm_ended", on
    )


def _return_with_firm(firm_id: int, on: date, person_record: PersonRecord) -> None:
    cancelled = Term.objects.filter(firm=firm_id, ended_as=Standing.CANCELLED, ended_on__lte=on)
    if term := cancelled.order_by("pk").last():
        restoring.reverse(person_record, firms.ended_with_firm(person_record, firm_id, term.ended_on or on), on)
        resigns_on = outlook.resigns_on(Term(firm_id=firm_id, admitted_on=term.admitted_on))
        if resigns_on and resigns_on <= on:
            _end_with_firm(firm_id, resigns_on, person_record)
