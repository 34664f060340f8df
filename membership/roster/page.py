"""What a person's page shows, to their firm, to themselves and to staff alike."""

from datetime import timedelta
from typing import Any

from django.db.models import Q
from django.http import HttpRequest

from appeals.actions.models import AdverseAction
from membership.roster.forms import DayForm
from membership.roster.selectors import Status, statuses
from portal import clock, ssns
from portal.accounts.access import actor_of
from portal.accounts.roles import DECIDERS, Actor
from portal.audit.models import Event
from portal.deadlines.models import Deadline
from portal.pages.paging import page_of
from registration.education import selectors as education
from registration.education.models import Completion, Extension
from registration.exams.models import ExamResult, Waiver
from registration.history.outcome import State
from registration.people.deciding import PETITIONERS
from registration.people.models import Association, CarriedHistory, FactState
from registration.people.records import REVEALERS
from registration.people.selectors import about
from registration.sanctions.models import Sanction

EVENTS_PER_PAGE = 30
# How far ahead the list of states looks. The education chart shows the rest.
FORESIGHT = timedelta(days=180)


def person_context(request: HttpRequest, association: Association) -> dict[str, Any]:
    actor = actor_of(request)
    day_form = DayForm(request.GET if "on" in request.GET else None)
    day = (day_form.cleaned_data["on"] if day_form.is_valid() else None) or clock.today()
    parties = {"firm": association.firm_id, "person": association.person_id}
    status = statuses([association], day, actor)[0]
    return {
        "record": association,
        "status": status,
        "may": _what_can_be_done(association, status, actor) if day == clock.today() else {},
        "today": clock.today(),
        "horizon": max(day, clock.today()) + FORESIGHT,
        "day_form": day_form,
        "is_today": day == clock.today(),
        "is_ahead": day > clock.today(),
        "masked_ssn": ssns.masked(association.ssn),
        "deadlines": Deadline.ahead().filter(**parties),
        "adverse_actions": AdverseAction.objects.filter(
            Q(firm=association.firm_id) | Q(firm=None), person=association.person_id
        ).order_by("-pk"),
        "filings": association.filings.order_by("-pk"),
        "results": _without_corrected(list(about(association, ExamResult, actor))),
        "histories": about(association, CarriedHistory, actor),
        "waivers": Waiver.objects.filter(**parties).order_by("-pk"),
        "cycle": education.cycle_of(association, actor),
        "completions": education.explained(list(about(association, Completion, actor))),
        "extensions": Extension.objects.filter(**parties).order_by("-pk"),
        "sanctions": about(association, Sanction, actor) if actor.sees_details else [],
        "events": page_of(request, about(association, Event, actor), EVENTS_PER_PAGE),
    }


def _without_corrected(results: list[ExamResult]) -> list[ExamResult]:
    """The line of a correction gives the date that it replaced."""
    standing = [each for each in results if each.state != FactState.SET_ASIDE]
    return [each for each in results if each in standing or not any(other.corrects(each) for other in standing)]


def _what_can_be_done(association: Association, status: Status, actor: Actor) -> dict[str, bool]:
    """Which buttons are worth showing. The services decide what is allowed."""
    live = {code: each.state for code, each in status.position.holdings.items() if each.is_live}
    promotions = {code: each.promotion for code, each in clock.book().categories.items() if each.promotion}
    forms = set(association.filings.values_list("form", flat=True))
    return {
        "elevate": any(
            code not in live and live.get(way.held_category) == State.ACTIVE for code, way in promotions.items()
        ),
        "amend": bool(live),
        "terminate": "U4" in forms and not association.has_left,
        "amend_u5": "U5" in forms,
        "apply": not live and not status.position.exemption,
        "report": bool(live),
        "correct": actor.role in PETITIONERS,
        "merge": actor.role in DECIDERS,
        "reveal": actor.role in REVEALERS,
    }
