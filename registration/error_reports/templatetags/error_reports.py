from typing import Any

from django import template

from registration.error_reports.models import ErrorReport
from registration.people.models import Association

register = template.Library()

MOST_SHOWN = 20


@register.inclusion_tag("error_reports/card.html", takes_context=True)
def error_reports_of(context: Any, association: Association) -> dict[str, Any]:
    reports = ErrorReport.objects.filter(association=association).select_related("firm").order_by("-pk")
    return {"actor": context["actor"], "record": association, "reports": reports[:MOST_SHOWN]}
