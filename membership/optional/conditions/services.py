"""Accepting a firm on conditions, and keeping track of each."""

from collections.abc import Sequence
from datetime import date

from dateutil.relativedelta import relativedelta
from django.core.files import File
from django.urls import reverse

from membership.applications import review
from membership.deficiencies import services as deficiencies
from membership.deficiencies.models import Deficiency
from membership.optional.conditions.models import ACCEPTANCE, UNMET, Condition, Consideration, State
from membership.optional.conditions.wordings import ON_CONDITIONS
from membership.standing import guards, reopening
from membership.standing import recomputing as standing
from membership.standing.models import Membership
from portal import clock, rulebook, wording
from portal.accounts.roles import DECIDERS, TIMER, Actor
from portal.audit import trail
from portal.deadlines import owning
from portal.documents import services as documents
from portal.letters import services as letters
from portal.refusals import Invalid
from portal.workflow.services import require_version, service
from portal.workflow.transitions import Transition, perform
from registration.history.outcome import Reason

MOST = 50


@service
def accept(
    consideration: Consideration, conditions: str, due_on: date | None = None, *, by: Actor, version: int | None = None
) -> None:
    """One condition a line. Everything that approval needs is needed here too."""
    by.require(DECIDERS)
    membership = standing.lock_and_refresh(consideration.firm_id)
    require_version(Consideration.objects.get(pk=consideration.pk), version)
    texts = list(dict.fromkeys(filter(None, map(str.strip, conditions.splitlines()))))
    if len(texts) > MOST:
        raise Invalid.because("invalid", f"Enter at most {MOST} conditions, one on each line.", "conditions")
    if due_on:
        _require_ahead(due_on, clock.today(), "due_on")
    review.approve(consideration.application, by=by)
    citation = clock.book().cite(ACCEPTANCE)
    made = [
        Condition.objects.create(firm=membership.firm, text=text, set_on=clock.today(), due_on=due_on) for text in texts
    ]
    trail.write(
        [trail.event(each, "set", f"Accepted on the condition: {each}", by=by, citation=citation) for each in made]
    )
    apply_deadlines(made)
    values = {
        "firm": membership,
        "rule": citation,
        "conditions": "\n\n".join(f"{number}. {text}" for number, text in enumerate(texts, 1)),
        "last_day": f"They must be met by {wording.weekday(due_on)}."
        if due_on
        else "They hold until they are met or lifted.",
    }
    letters.issue(
        ON_CONDITIONS, consideration.application, values, firm_id=membership.firm_id, path=reverse("conditions")
    )


def _require_ahead(day: date, earliest: date, field: str) -> None:
    if not earliest <= day <= clock.today() + relativedelta(years=5):
        raise Invalid.because(
            "impossible_date", f"Enter a date from {wording.day(earliest)}, within five years.", field
        )


def apply_deadlines(conditions: Sequence[Condition]) -> None:
    book = clock.book()
    for each in conditions:
        if not each.due_on:
            continue
        why = f"The exchange set {wording.weekday(each.due_on)} as the last day."
        count = rulebook.stated_last_day(book.rules[ACCEPTANCE], each.set_on, each.due_on, why, book.zone)
        done_on = None if each.state == State.LIFTED else each.reported_on or each.closed_on
        owning.keep(each, [owning.due(each, ACCEPTANCE, count, done_on, each.closed_on)], by=TIMER)
        code, is_late = f"condition_{each.pk}", count.days_late(done_on or clock.today())
        if each.state in UNMET and is_late:
            lack = Reason(code, f"A condition of acceptance was not met in time: {each}", count.period.citation)
            deficiencies.find(Membership.objects.get(firm=each.firm_id), [lack], by=TIMER)
        else:
            deficiencies.close(Deficiency.objects.filter(firm=each.firm_id, code=code), by=TIMER)


@service
def report(
    condition: Condition, evidence: str, file: "File[bytes] | None" = None, *, by: Actor, version: int | None = None
) -> None:
    condition = guards.lock_for_transition(condition, Condition.report, by, version)
    document = documents.store(file, condition.parties, by=by) if file else None
    perform(Condition.report, [condition], by=by, note=evidence, evidence=evidence, document=document)
    apply_deadlines([condition])


@service
def decide(
    transition: Transition, condition: Condition, note: str = "", *, by: Actor, version: int | None = None
) -> None:
    by.require(DECIDERS)
    condition = guards.lock_for_transition(condition, transition, by, version)
    perform(transition, [condition], by=by, note=note)
    apply_deadlines([condition])
    condition.tell_firm(
        f"Condition of acceptance: {condition.state_label.lower()}", condition.text, note, rule=ACCEPTANCE
    )


@service
def extend(condition: Condition, until: date, reason: str, *, by: Actor, version: int | None = None) -> None:
    condition = guards.lock_for_transition(condition, Condition.extend, by, version)
    _require_ahead(until, max(clock.today(), condition.due_on or date.min), "until")
    perform(Condition.extend, [condition], by=by, note=reason, until=until)
    apply_deadlines([condition])
    condition.tell_firm(f"A condition is now due by {wording.day(until)}", condition.text, reason, rule=ACCEPTANCE)


def end_all(membership: Membership, on: date, by: Actor) -> None:
    unmet = list(Condition.objects.filter(firm=membership.firm_id, state__in=UNMET).select_for_update(no_key=True))
    perform(Condition.lift, unmet, by=by, effective=on, note=reopening.MEMBERSHIP_ENDED)
    apply_deadlines(unmet)


def reopen_all(membership: Membership, ended_on: date, on: date, by: Actor) -> None:
    """A reversal brings the membership back on the conditions that it had."""
    lifted = Condition.objects.filter(firm=membership.firm_id, state=State.LIFTED, closed_on=ended_on)
    for each in (back := reopening.closed_because(lifted, reopening.MEMBERSHIP_ENDED)):
        perform(Condition.reopen_report if each.reported_on else Condition.reopen, [each], by=by, effective=on)
        each.tell_firm("A condition of acceptance applies again", each.text, each.next_step, rule=ACCEPTANCE)
    apply_deadlines(back)
