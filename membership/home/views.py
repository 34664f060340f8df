from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from membership.applications.models import Application
from membership.roster.selectors import statuses, with_authority
from membership.standing.models import Membership
from membership.standing.selectors import missing_principals
from portal import clock
from portal.accounts.access import public
from portal.accounts.models import User
from portal.accounts.roles import Actor
from portal.deadlines.models import Deadline
from registration.drafts.models import OPEN, Draft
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
    if actor.firm_id:
        return render(request, "home/firm.html", _firm(actor, actor.firm_id))
    if actor.person_id:
        associations = list(Association.objects.select_related("firm", "person").order_by("-pk"))
        context = {"statuses": statuses(associations, clock.today(), actor), "deadlines": Deadline.ahead()[:SHOWN]}
        return render(request, "home/individual.html", context)
    return render(request, "home/newcomer.html")


def _firm(actor: Actor, firm_id: int) -> dict[str, Any]:
    today = clock.today()
    return {
        "membership": Membership.objects.get(firm=firm_id),
        "application": Application.objects.order_by("pk").last(),
        "deficiencies": missing_principals([firm_id])[firm_id],
        "traders": with_authority("trade", today).count(),
        "supervisors": with_authority("supervise", today).count(),
        "in_review": Filing.objects.filter(state=State.SUBMITTED).count(),
        "asked": Filing.objects.filter(state=State.INFORMATION_REQUESTED).select_related("association")[:SHOWN],
        "drafts": Draft.objects.filter(state__in=OPEN).order_by("-pk")[:SHOWN] if actor.is_filer else [],
        "deadlines": Deadline.ahead()[:SHOWN],
    }
