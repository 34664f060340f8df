from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from appeals.actions.models import AdverseAction
from appeals.cases.models import LIVE, Appeal
from membership.applications.models import Application
from membership.applications.waive_in import eligibility
from membership.authority.answers import spans_that_may
from membership.home import reported, todos
from membership.roster.selectors import statuses
from membership.standing.models import Membership
from portal import clock
from portal.accounts.access import public
from portal.accounts.models import User
from portal.accounts.roles import COUNSEL, GATEWAYS, Actor
from portal.deadlines.models import Deadline
from portal.refusals import Forbidden
from registration.filings.models import Filing, State
from registration.people.models import Association
from registration.people.views import PENDING_CLAIM

SHOWN = 8


@public
def home(request: HttpRequest) -> HttpResponse:
    if not isinstance(request.user, User):
        return render(request, "home/welcome.html")
    actor = request.user.actor
    if address := request.session.pop(PENDING_CLAIM, None):
        return redirect(address)
    if actor.is_staff:
        return redirect("admin:index")
    if actor.role in COUNSEL:
        return redirect("appeals")
    if actor.role in GATEWAYS:
        raise Forbidden.because("wrong_role", "A trading gateway's account opens no page. Use its API token.")
    if actor.firm_id:
        return render(request, "home/firm.html", _firm(actor, actor.firm_id))
    if actor.person_id:
        associations = list(Association.objects.select_related("firm", "person").order_by("-pk"))
        context = {
            "statuses": statuses(associations, clock.today(), actor),
            "deadlines": Deadline.ahead()[:SHOWN],
            "adverse_actions": _not_final(),
        }
        return render(request, "home/individual.html", context)
    return render(request, "home/newcomer.html")


def _not_final() -> QuerySet[AdverseAction]:
    return AdverseAction.objects.filter(state__in=["in_force", "stayed"]).order_by("-pk")[:SHOWN]


def _firm(actor: Actor, firm_id: int) -> dict[str, Any]:
    today, membership = clock.today(), Membership.objects.select_related("firm").get(firm=firm_id)
    application = Application.objects.order_by("pk").last()
    found = todos.of(membership, actor)
    news = Deadline.ahead().filter(rule__in=todos.ONLY_NEWS).exclude(rule="jurisdiction", person__isnull=False)
    answered = Deadline.ahead().filter(reported.deadlines())
    underway = sorted(news[:SHOWN].union(answered[:SHOWN], all=True), key=lambda each: (each.due_on, each.pk))
    return {
        "membership": membership,
        "application": None if application and application.state == "approved" else application,
        "waive_in": eligibility.on_offer(membership.firm) if membership.may_apply else None,
        "todos": [each for each in found if each.group != "Later"],
        "later": [each for each in found if each.group == "Later"][:SHOWN],
        "news": [each for each in underway if each.rule in todos.ONLY_NEWS],
        "reported": [each for each in underway if each.rule not in todos.ONLY_NEWS],
        "appeals": Appeal.objects.filter(state__in=LIVE).select_related("action").order_by("-pk")[:SHOWN],
        # Counted only if the page shows them.
        "traders": spans_that_may("trade", today).count,
        "supervisors": spans_that_may("supervise", today).count,
        "in_review": Filing.objects.filter(state=State.SUBMITTED).count,
    }
