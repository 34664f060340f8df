"""What a firm's membership page shows, to the firm and to staff alike."""

from typing import Any

from django.http import HttpRequest

from appeals.actions.models import AdverseAction
from membership.access.models import Sponsorship
from membership.agreements import services as agreements
from membership.applications.models import Application
from membership.clearing.models import Guarantee
from membership.deficiencies import services as deficiencies
from membership.resignation import conditions
from membership.resignation.models import Matter, Resignation
from membership.resignation.models import State as ResignationState
from membership.sec_list import matching
from membership.standing.models import DETAILS, Membership, StandingSpan
from membership.statements.models import Statement
from portal import clock
from portal.accounts.access import actor_of
from portal.audit.models import Event
from portal.deadlines import owning
from portal.pages.paging import page_of

EVENTS_PER_PAGE, RECENT = 15, 10


def firm_context(request: HttpRequest, membership: Membership) -> dict[str, Any]:
    firm, actor = membership.firm, actor_of(request)
    resignation = Resignation.objects.filter(firm=firm, state=ResignationState.RECEIVED).first()
    return {
        "record": membership,
        "today": clock.today(),
        "details": [
            (label, membership.details[name]) for name, label in DETAILS.items() if membership.details.get(name)
        ],
        "deficiencies": deficiencies.current([membership])[firm.pk] if membership.is_admitted else [],
        "applications": Application.objects.filter(firm=firm).order_by("-pk"),
        "spans": StandingSpan.objects.filter(firm=firm).order_by("-starts_on"),
        "adverse_actions": AdverseAction.objects.filter(firm=firm, person=None).order_by("-pk")[:RECENT],
        "resignation": resignation,
        "conditions": conditions.checklist(resignation) if resignation else [],
        "deadlines": owning.current(membership),
        "statements": Statement.objects.filter(firm=firm).defer("traders").order_by("-pk")[:RECENT],
        "guarantees": Guarantee.of(firm.pk),
        "agreements": agreements.positions(firm.pk),
        "sponsorships": Sponsorship.objects.filter(firm=firm).order_by("-pk")[:RECENT],
        "matters": Matter.objects.filter(firm=firm).order_by("-pk")[:RECENT],
        "listing": matching.compare(firm.name, firm.sec_number) if actor.is_staff else None,
        "events": page_of(
            request,
            Event.objects.filter(firm=firm, person=None)
            .exclude(subject_type__in=["deadline", "appeal", "task"])
            .order_by("-pk"),
            EVENTS_PER_PAGE,
        ),
    }
