"""What the modules add to the page of a firm or of a person."""

from typing import Any

from django import template
from django.db.models import Q

from portal.accounts.models import Firm, Person
from portal.optional import declaring, showing

register = template.Library()

RECENT = 5


@register.inclusion_tag("optional/card.html", takes_context=True)
def optional_records_of(context: Any, firm: Firm, person: Person | None = None, only: str = "") -> dict[str, Any]:
    actor, parts = context["actor"], []
    query = f"?firm_crd={firm.crd}" + (f"&individual_crd={person.crd}" if person else "")
    for each in declaring.offered(actor):
        if each.about == ("person" if person else "firm") and (each.is_for_applicants or only != "application"):
            whose = Q(person=person) & (Q(firm=firm) | Q(firm=None)) if person else Q(firm=firm)
            records = list(each.records(actor).filter(whose).order_by("-pk")[:RECENT])
            links = showing.links(each, each.starts, None, actor, query)
            # A firm's page would be crowded by every module that it could begin.
            parts += [(each, records, links)] if records or (links and (person or only)) else []
    return {"actor": actor, "parts": parts}
