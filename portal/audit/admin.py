from django.contrib import admin

from portal.audit.models import Event
from portal.staff.records import RecordAdmin


@admin.register(Event)
class EventAdmin(RecordAdmin[Event]):
    list_display = ["summary", "firm", "person", "actor_name", "recorded_at", "citation"]
    list_select_related = ["firm", "person"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["summary", "actor_name"]
    search_help_text = "A CRD number, a name or words from the event"
    ordering = ["-pk"]
    facts = ["actor_name", "recorded_at", "effective_on", "firm", "person", "citation", "note", "position", "digest"]
    has_timeline = False
