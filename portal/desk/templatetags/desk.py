from typing import Any

from django import template

from portal import wording
from portal.accounts.roles import DECIDERS, OVERSEERS
from portal.audit import trail
from portal.desk.cases import case_of, next_for
from portal.desk.models import SavedFilter, StaffNote
from portal.extension_points import case_kinds

register = template.Library()


@register.inclusion_tag("desk/aside.html", takes_context=True)
def desk_aside(context: Any, record: Any) -> dict[str, Any]:
    """Who has the case, and the internal notes, beside a record's admin page."""
    actor, subject_type = context["actor"], trail.type_of(record)
    if actor.role not in OVERSEERS:
        return {}
    notes = StaffNote.objects.filter(subject_type=subject_type, subject_id=record.pk).select_related("author")
    shared = {"record": record, "subject_type": subject_type, "may_act": actor.role in DECIDERS, "actor": actor}
    return shared | {"case": case_of(record), "notes": notes.order_by("-pk")}


@register.inclusion_tag("desk/saved_views.html", takes_context=True)
def saved_views(context: Any, listing: Any) -> dict[str, Any]:
    """The user's own views of this list."""
    views = [each for each in SavedFilter.objects.order_by("name") if each.list_path == listing.request.path]
    current = next((each for each in views if each.path == listing.url), None)
    return {"views": views, "current": current, "list": listing, "csrf_token": context.get("csrf_token")}


@register.inclusion_tag("desk/next.html", takes_context=True)
def next_case(context: Any, screen: Any, record: Any) -> dict[str, Any]:
    """Offers the next case, on the page of one that an action has just taken out of the reader's queue."""
    actor, kind = context["actor"], case_kinds.get(trail.type_of(record))
    if not context.get("messages"):  # every action leaves one
        return {}
    if (docket := screen.docket(context["request"])) is not None:
        following = next((each for each in docket if each != record), None)
        return {"is_offered": following or record not in docket, "next": following, "detail": "Next on the docket"}
    if not (kind and actor.role in DECIDERS) or case_of(record):
        return {}
    if not (case := next_for(actor, kind)):
        return {"is_offered": True}
    waited = f"waiting {wording.counted(case.days, 'day')}" if case.days else "received today"
    return {"is_offered": True, "next": case.record, "detail": f"{case.kind.label}, {waited}"}
