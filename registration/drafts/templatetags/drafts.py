from typing import Any

from django import template

from portal.accounts.roles import Actor
from portal.workflow.services import service
from registration.drafts import own_part, signing
from registration.drafts.models import Draft, State
from registration.drafts.plan import Plan

register = template.Library()


@register.inclusion_tag("drafts/waiting.html")
@service
def drafts_awaiting(actor: Actor) -> dict[str, Any]:
    """For someone with a sign-in: the links that were also mailed to them."""
    drafts = Draft.objects.filter(association__person=actor.person_id or 0, state__in=[State.INVITED, State.SENT])
    return {
        "drafts": [
            (each, own_part.path_to(each) if each.state == State.INVITED else signing.path_to(Plan(each)))
            for each in drafts.select_related("firm", "association__person").order_by("pk")
            if each.association and actor.is_party_to(each.association.parties)
        ]
    }
