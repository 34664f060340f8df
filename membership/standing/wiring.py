from datetime import date

from membership.applications.models import UNDECIDED, Application
from membership.standing import outlook, recomputing
from membership.standing.models import FORMER, Membership, Standing, StandingSpan
from portal import clock, menu
from portal.accounts.models import Firm
from portal.accounts.roles import FIRM_USERS
from portal.deadlines.sweep import on_deadline
from portal.refusals import Conflict, Refusal
from portal.workflow import date_ranges
from registration.extension_points import check_may_register, days_not_a_member

on_deadline(Membership, prompt=True)(recomputing.catch_up)


def absences(firm_id: int) -> list[date_ranges.DateRange]:
    ended = StandingSpan.objects.filter(firm=firm_id, state__in=[*FORMER, Standing.RELEASED])
    return [(each.starts_on, each.ends_on or date.max) for each in ended]


def only_members_and_applicants(firm: Firm) -> Refusal | None:
    if (
        not date_ranges.covers(absences(firm.pk), clock.today())
        or Application.objects.filter(firm=firm, state__in=UNDECIDED).exists()
    ):
        return None
    message = "Your firm is no longer a member. Start a new application for membership before you file a U4."
    return Conflict.because("not_a_member", message, "firm_crd", clock.book().cite("members_rights"))


days_not_a_member.connect(outlook.absences)
check_may_register.connect(only_members_and_applicants)

menu.add("Firm", "firm", FIRM_USERS, place=50, group="Membership")
