"""A firm's terms of membership as they will be if nobody acts: a resignation ends one, and a reversal begins one."""

from datetime import date

from django.db.models import Q

from appeals.actions.models import AdverseAction
from membership.extension_points import resignation_day
from membership.standing.models import Membership, Standing, Term
from portal import clock
from portal.workflow import date_ranges

CANCELLATIONS = ("revocation", "cancellation", "arrears_cancellation")


def terms(membership: Membership, with_return: bool = True) -> list[Term]:
    """What lies ahead is in memory only."""
    found = list(Term.objects.filter(firm=membership.firm_id).order_by("pk"))
    if with_return and (not found or found[-1].ended_on):
        found += filter(None, [_next_term(membership, found[-1] if found else None)])
    if found and not (last := found[-1]).ended_on and (on := resigns_on(last)):
        last.ended_on, last.ended_as = max(on, last.began_on), Standing.RESIGNED
        last.citation = clock.book().cite("resignation_wait")
    return found


def pending_changes(membership: Membership) -> tuple[date | None, date | None]:
    """The day on which a resignation will end its registrations, and the day on which a reversal will restore them."""
    *earlier, last = terms(membership) or [Term(pk=0)]
    is_return = last.pk is None and earlier and earlier[-1].admitted_on == last.admitted_on
    is_resigning = last.ended_as == Standing.RESIGNED and resigns_on(last)
    return last.ended_on if is_resigning else None, last.began_on if is_return else None


def pending_admission(firm_id: int) -> AdverseAction | None:
    """The denial whose reversal will admit the firm."""
    denials = AdverseAction.objects.filter(firm=firm_id, kind="membership_denial", undone_on=None)
    if not (reversing := [each for each in denials.order_by("undone_from") if each.to_be_undone_on]):
        return None
    membership = Membership.objects.select_related("firm").get(firm=firm_id)
    return next((each for each in reversing if can_be_admitted_by(each, membership)), None)


def absences(firm_id: int) -> list[date_ranges.DateRange]:
    """When each ending of its membership stands. A new admission does not undo one, as a reversal does."""
    membership = Membership.objects.select_related("firm").get(firm=firm_id)
    found, away = terms(membership), []
    for term, following in zip(found, [*found[1:], None], strict=False):
        if term.ended_on:
            is_undone = following and following.admitted_on == term.admitted_on
            away.append((term.ended_on, following.began_on if following and is_undone else date.max))
    return [*away, (membership.firm.released_on, date.max)] if membership.firm.released_on else away


def resigns_on(term: Term) -> date | None:
    """For a term that is running, or that a reversal will begin. That day may then be before the term's first."""
    return resignation_day.first(term)


def _next_term(membership: Membership, last: Term | None) -> Term | None:
    actions = list(AdverseAction.objects.filter(firm=membership.firm_id, person=None).order_by("pk"))
    coming = []
    for action in actions:
        if not (on := action.to_be_undone_on):
            continue
        if action.kind == "membership_denial" and can_be_admitted_by(action, membership):
            coming.append((on, on))
        elif action.kind == "suspension" and (cancellation := resting_on(action, on)):
            action, on = cancellation, max(on, cancellation.taken_on)
        if action.kind in CANCELLATIONS and last and has_ended(action, last):
            coming.append((on, last.admitted_on))
    if not coming:
        return None
    began_on, admitted_on = min(coming)
    return Term(firm_id=membership.firm_id, began_on=began_on, admitted_on=admitted_on)


def has_ended(cancellation: AdverseAction, term: Term) -> bool:
    return (term.ended_on, term.ended_as) == (cancellation.taken_on, Standing.CANCELLED)


def can_be_admitted_by(denial: AdverseAction, membership: Membership) -> bool:
    """Reversing a denial admits the firm, unless it has been admitted since."""
    since = Term.objects.filter(firm=membership.firm_id, began_on__gte=denial.taken_on)
    return not (membership.firm.released_on or since.exclude(ended_on__lte=denial.taken_on).exists())


def resting_on(suspension: AdverseAction, on: date) -> AdverseAction | None:
    """The cancellation that followed it, if on this day that has no other final suspension to stand on."""
    own = AdverseAction.objects.filter(subject_type=suspension.subject_type, subject_id=suspension.subject_id)
    later = own.filter(kind="cancellation", pk__gt=suspension.pk, undone_on=None, lifted_on=None).order_by("pk").first()
    if not later:
        return None
    admitted_on = Term.objects.filter(firm=suspension.firm_id or 0).latest("pk").admitted_on
    standing = Q(undone_from=None) | Q(undone_from__gt=on)
    others = own.filter(standing, kind="suspension", taken_on__gte=admitted_on, final_on__lte=on, lifted_on=None)
    return None if others.exclude(pk=suspension.pk).exists() else later
