from typing import Any

from django import template

from membership.roster import statuses
from membership.roster.models import Workplace
from portal.pages.tags import tag

register = template.Library()


@register.simple_tag
def registration_label(status: Any, holding: Any) -> str:
    """An earlier registration in the same category keeps its own."""
    category = holding.registration.category
    is_current = status.position.holdings.get(category) is holding and statuses.is_blocked(status.answer, category)
    return statuses.label(status.answer, category) if is_current else tag(holding.state)


@register.inclusion_tag("roster/workplace.html", takes_context=True)
def workplace(context: Any, association: Any) -> dict[str, Any]:
    actor = context["actor"]
    place = Workplace.objects.filter(association=association).first() if actor.firm_id else None
    return {"place": place, "record": association, "actor": actor}
