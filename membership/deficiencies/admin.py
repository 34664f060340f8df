from django.contrib import admin

from membership.deficiencies import services
from membership.deficiencies.models import OF_PRINCIPALS, Deficiency, State
from portal.accounts.roles import DECIDERS
from portal.pages.forms import ReadBy, ReasonForm
from portal.pages.tags import tag
from portal.staff.actions import service_action
from portal.staff.records import RecordAdmin


@admin.register(Deficiency)
class DeficiencyAdmin(RecordAdmin[Deficiency]):
    group = "Membership"
    list_display = ["__str__", "firm", "found_on", "status"]
    list_filter = ["state"]
    list_select_related = ["firm"]
    search_fields = ["firm__name"]
    number_search_fields = ["firm__crd"]
    ordering = ["-pk"]
    facts = ["firm", "state", "citation", "found_on", "cured_on"]
    empty_text = "No member has fallen short."

    def status(self, deficiency: Deficiency) -> str:
        return tag(deficiency)

    cure = service_action(
        "Record that it is cured",
        DECIDERS,
        ReasonForm.shown_to(ReadBy.FIRM),
        services.cure,
        "It is cured.",
        when=lambda each, by: each.state == State.OPEN and each.code not in OF_PRINCIPALS,
    )
