"""Whom a measure against a firm stops, for the page that confirms it."""

from membership.access.models import Sponsorship, State
from membership.authority.models import AuthoritySpan
from membership.standing.models import Membership, Standing
from portal import clock, wording
from portal.workflow.models import Span
from registration.history.outcome import ENDED
from registration.people.models import Registration


def of_suspension(membership: Membership) -> str:
    if membership.state == Standing.SUSPENDED:
        return f"The firm is already suspended. This stops {_with_access(membership)} even if that suspension ends."
    return f"This stops {_with_access(membership)} today."


def of_ending(membership: Membership) -> str:
    live = Registration.objects.filter(firm=membership.firm_id).exclude(state__in=ENDED)
    people = live.values("person").distinct().count()
    whose = "1 person" if people == 1 else f"{people:,} people"
    return f"This ends the access of {_with_access(membership)}, and the registrations of {whose}."


def _with_access(membership: Membership) -> str:
    """Those who may trade today, or would if the firm were not suspended."""
    traders = AuthoritySpan.objects.filter(
        Span.covering(clock.today()), firm=membership.firm_id, may_trade=True
    ).count()
    participants = Sponsorship.objects.filter(firm=membership.firm_id, state=State.ACTIVE).count()
    return f"{wording.counted(traders, 'trader')} and {wording.counted(participants, 'sponsored participant')}"
