"""Writing `authority.changed` to the feed, so that the latest event for a firm and a person is today's answer."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, OuterRef
from django_scopes import scopes_disabled

from membership.authority import answers, gathering, timeline
from membership.authority.models import Authority, FirmSpan, Rebuild, describe
from membership.authority.timeline import Changes, May
from portal import clock, queues
from portal.accounts.models import Person
from portal.accounts.roles import TIMER
from portal.audit import trail
from portal.audit.models import Event
from portal.db import bulk
from portal.workflow.services import service
from registration.people.models import Association

QUEUE, CHUNK = "changes of authority", 2000


class News(NamedTuple):
    association: Association
    # What the person's own spans allow, and that with the firm's standing.
    own: Changes
    changes: Changes
    # The same before the change that is being stored.
    before: Changes
    has_past_changed: bool = False
    # The number by which the feed has known the person, if staff have just replaced it.
    former_crd: int | None = None


def announce(news: Sequence[News]) -> None:
    """The caller holds each person's lock."""
    if not (news := [each for each in news if each.own or each.before]):
        return
    today, told = clock.today(), Authority.objects.filter(association__among=[each.association.pk for each in news])
    rows = {each.association_id: each for each in told}
    new, changed, said, renumbered = [], [], [], []
    for each in news:
        if not (row := rows.get(each.association.pk)):
            keys = {name: getattr(each.association, name) for name in ("firm_id", "person_id")}
            new.append(row := bulk.new(Authority, association_id=each.association.pk, announced_on=today, **keys))
        untold = _untold(row, each, today)
        wake_on = next((day for day, _ in each.own if day > today), None)
        if untold or wake_on != row.wake_on:
            row.may_trade, row.may_supervise = untold[-1][1] if untold else row.may
            row.announced_on, row.wake_on = today, wake_on
            changed += [row] if row.pk else []
        if each.former_crd:
            renumbered.append((row, today, each.former_crd))
        said += [(row, day, may, timeline.valid_through(each.changes, day)) for day, may in untold]
    bulk.insert(new)
    bulk.update(changed, ["may_trade", "may_supervise", "announced_on", "wake_on"])
    trail.write([*(_withdrawal(*each) for each in renumbered), *(_event(*each) for each in said)])


def _untold(row: Authority, news: News, today: date) -> Changes:
    """Each change since the feed was last told, even one that has been undone again, and then today's answer."""
    missed = [(day, may) for day, may in news.before if row.announced_on < day <= today]
    if row.announced_on < today:  # the firm's standing may have changed later on that day
        missed.insert(0, (row.announced_on, timeline.answer_on(news.before, row.announced_on)))
    untold: Changes = []
    for day, may in missed:
        if may != (untold[-1][1] if untold else row.may):
            untold.append((day, may))
    since, now = next((each for each in reversed(news.changes) if each[0] <= today), (today, timeline.NOTHING))
    if now != (untold[-1][1] if untold else row.may):
        # An answer that was undone on its own day leaves an older one in force, but only from today.
        was_told = since < row.announced_on and not news.has_past_changed and row.pk
        untold.append((today if was_told else since, now))
    elif news.has_past_changed:
        untold.append((since, now))
    elif news.former_crd:
        untold.append((today, now))
    return untold


def _event(row: Authority, day: date, may: May, valid_through: date | None) -> Event:
    # No cause and no actor: either could come from another firm.
    details = {"may_trade": may.trade, "may_supervise": may.supervise, "valid_through": valid_through}
    citation = clock.book().cite("registration")
    return trail.event(row, "changed", describe(may), by=TIMER, effective=day, citation=citation, details=details)


def _withdrawal(row: Authority, day: date, former_crd: int) -> Event:
    """Or a reader who goes by CRD number would let the old one trade for good."""
    event = _event(row, day, timeline.NOTHING, None)
    event.summary = f"{event.summary} under the former number {former_crd}"
    event.details["former_crd"] = former_crd
    return event


def withdraw_number(association: Association, former_crd: int) -> None:
    """After a duplicate at the same firm was merged into it, and its person recomputed."""
    if row := Authority.objects.filter(association=association).first():
        today = clock.today()
        through = answers.answers([association], today)[association.pk].valid_through
        trail.write([_withdrawal(row, today, former_crd), _event(row, today, row.may, through)])


def is_behind() -> bool:
    """Whether the feed has yet to be told of a change to anyone in the caller's scope."""
    today, in_scope = clock.today(), Exists(Association.objects.filter(firm=OuterRef("firm")))
    return (
        FirmSpan._base_manager.filter(in_scope, is_announced=False, starts_on__lte=today).exists()
        or Authority.objects.filter(wake_on__lte=today).exists()
        or Rebuild.objects.exists()
    )


def announce_due() -> None:
    """Tell what the calendar has changed, and what a change to a firm has done to each of its people."""
    with scopes_disabled():
        today, due = clock.today(), defaultdict(list)
        for pk, firm_id in FirmSpan.objects.filter(is_announced=False, starts_on__lte=today).values_list("pk", "firm"):
            due[firm_id].append(pk)
        for firm_id, spans in due.items():
            keys = list(Association.objects.filter(firm=firm_id).order_by("pk").values_list("pk", flat=True))
            queues.process(QUEUE, keys, _announce_stored, CHUNK)
            if set(keys).isdisjoint(queues.failing(QUEUE)):
                FirmSpan.objects.filter(pk__among=spans).update(is_announced=True)
        waking = Authority.objects.filter(wake_on__lte=today).values_list("association", flat=True)
        queues.process(QUEUE, sorted(waking), _announce_stored, CHUNK)


@service
def _announce_stored(keys: Sequence[int]) -> None:
    associations = list(Association.objects.filter(pk__among=keys).only("firm", "person"))
    people = Person.objects.filter(pk__among={each.person_id for each in associations})
    list(people.order_by("pk").select_for_update(no_key=True).values_list("pk"))
    own = gathering.changes_of_associations(keys)
    spans = gathering.spans_of_firms(each.firm_id for each in associations)
    firms = {firm_id: gathering.changes_of(each) for firm_id, each in spans.items()}
    combined = [timeline.combine(own[each.pk], firms[each.firm_id]) for each in associations]
    announce([News(each, own[each.pk], now, now) for each, now in zip(associations, combined, strict=True)])
