"""The shorter time that some rulebooks give a firm to disclose a statutory disqualification on Form U4."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import TIMER, Actor
from portal.deadlines import owning
from portal.deadlines.calculator import DeadlineCalculator
from portal.notices import outbox
from portal.worklist import services as worklist
from registration.filings.case import Case
from registration.filings.models import Filing
from registration.people import notices
from registration.people.models import FactState, Registration
from registration.sanctions.models import AmendmentDuty, Kind, Sanction

PERIOD = "u4_disqualification_amendment"


def mark_if_late(case: Case) -> None:
    """For a U4 amendment. It is as late as the stricter of the two periods makes it."""
    rules = clock.book().prompt_disclosure
    if not (rules and case.filing.has_disclosures):
        return
    details, before = case.values.get("disclosure_details", {}), case.current_u4.get("disclosures", ())
    events = [
        date.fromisoformat(day)
        for question in case.values.get("disclosures", ())
        if question in rules.questions and question not in before
        for day in (details.get(question, {}).get("occurred_on"), case.values.get("learned_on"))
        if day
    ]
    held = [each for each, _ in case.live().values()]
    for sanction in case.person_record.verified(Sanction) if _discloses(case.values) else ():
        if (
            sanction.kind == Kind.DISQUALIFICATION
            and _owed_by(held, sanction)
            and not _first_after(case.earlier("U4"), sanction)
        ):
            events.append(sanction.final_on)
    events = [day for day in events if case.person_record.calculator.eras.on(day).prompt_disclosure]
    if events and case.person_record.calculator(PERIOD, min(events)).days_late(clock.today()) > case.filing.days_late:
        case.mark_if_late(PERIOD, *events)


def _discloses(filed: Mapping[str, Any]) -> bool:
    rules = clock.book().prompt_disclosure
    return bool(rules and any(question.startswith(rules.disclosed_by) for question in filed.get("disclosures", ())))


def _owed_by(registrations: Sequence[Registration], sanction: Sanction) -> list[Registration]:
    """A firm that filed after the event answered for it on that U4. One that is not approved is told of nothing."""
    return [
        each
        for each in registrations
        if each.approved_on and each.filed_on <= sanction.final_on and sanction.is_news_to(each)
    ]


def _first_after(filings: Sequence[Filing], sanction: Sanction) -> date | None:
    days = (
        clock.local(each.filed_at).date() for each in filings if each.type == "amendment" and _discloses(each.content)
    )
    return min((day for day in days if day >= sanction.final_on), default=None)


def follow_sanction(sanction: Sanction, by: Actor) -> None:
    if sanction.state != FactState.VERIFIED:
        for duty in AmendmentDuty.objects.filter(sanction=sanction, closed_on=None).select_for_update():
            _close(duty, is_met=False)
    elif clock.book().prompt_disclosure and DeadlineCalculator().eras.on(sanction.final_on).prompt_disclosure:
        told = AmendmentDuty.objects.filter(sanction=sanction).values("association")
        others = Registration.objects.filter(person=sanction.person_id).exclude(association__in=told)
        for association in {each.association for each in _owed_by([r for r in others if r.is_unclosed], sanction)}:
            _open(
                AmendmentDuty(
                    sanction=sanction,
                    association=association,
                    firm_id=association.firm_id,
                    person_id=association.person_id,
                )
            )


def _open(duty: AmendmentDuty) -> None:
    amended_on = _first_after(list(duty.association.filings.filter(form="U4")), duty.sanction)
    duty.closed_on, duty.is_met = amended_on, bool(amended_on)
    duty.save()
    apply_deadlines([duty])
    count = owning.counted(duty, PERIOD, duty.sanction.final_on)
    if not amended_on:
        paragraphs = [
            f"Amend the Form U4 to disclose the finding by {wording.weekday(count.due_on)}.",
            count.explanation,
        ]
        outbox.send([notices.letter(duty.association, f"{duty.association.label}: the U4 must be amended", paragraphs)])
    elif days := count.days_late(amended_on):
        detail = (
            "It was filed before the finding was recorded. "
            f"Bill any late fee that was not charged then.\n\n{count.explanation}"
        )
        title = f"{duty.firm} disclosed a disqualification {wording.counted(days, 'day')} late"
        worklist.raise_task(
            "late_disclosure", duty, title, detail, citation=count.period.citation, page=duty.association
        )


def follow_filings(firm: Firm, filings: Sequence[Filing], registrations: Sequence[Registration], by: Actor) -> None:
    if clock.book().prompt_disclosure and (people := [each.person_id for each in filings if _discloses(each.content)]):
        for duty in AmendmentDuty.objects.filter(firm=firm, person__in=people, closed_on=None).select_for_update():
            _close(duty, is_met=True)


def _close(duty: AmendmentDuty, is_met: bool) -> None:
    duty.closed_on, duty.is_met = clock.today(), is_met
    duty.save(update_fields=["closed_on", "is_met"])
    apply_deadlines([duty])


def apply_deadlines(duties: Sequence[AmendmentDuty]) -> None:
    for duty in duties:
        count = owning.counted(duty, PERIOD, duty.sanction.final_on)
        done_on, dropped_on = (duty.closed_on, None) if duty.is_met else (None, duty.closed_on)
        owning.keep(duty, [owning.due(duty, PERIOD, count, done_on, dropped_on)], by=TIMER)
