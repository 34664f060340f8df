from datetime import date

from membership.applications.models import UNDECIDED, Application
from membership.standing import selectors, settling
from membership.standing.models import FORMER, Membership, Standing
from portal import clock
from portal.accounts.models import Firm
from portal.deadlines.sweep import on_deadline
from portal.refusals import Conflict, Refusal
from registration.filings import hooks
from registration.people import restoring

on_deadline(Membership, prompt=True)(settling.catch_up)


@restoring.unless_firm
def has_ended(firm_id: int, day: date) -> bool:
    return selectors.standings_on([firm_id], day).get(firm_id) in (*FORMER, Standing.RELEASED)


def only_members_and_applicants(firm: Firm) -> Refusal | None:
    if not has_ended(firm.pk, clock.today()) or Application.objects.filter(firm=firm, state__in=UNDECIDED).exists():
        return None
    message = "Your firm is no longer a member. Start a new application for membership before you file a U4."
    return Conflict.because("not_a_member", message, "firm_crd", clock.book().cite("members_rights"))


hooks.gates.append(only_members_and_applicants)
