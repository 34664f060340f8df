from django.contrib import admin

from membership.authority.models import CorrectedAnswer
from portal.staff.records import RecordAdmin, choice_filter


@admin.register(CorrectedAnswer)
class CorrectedAnswerAdmin(RecordAdmin[CorrectedAnswer]):
    group = "Trading"
    list_display = ["who", "firm", "days", "the_answer_now", "corrected_on"]
    list_filter = [choice_filter("show", upgrade=("By an upgrade", lambda rows, by: rows.filter(is_from_upgrade=True)))]
    list_select_related = ["firm", "association__person"]
    number_search_fields = ["association__person__crd", "firm__crd"]
    search_fields = ["association__first_name", "association__last_name"]
    ordering = ["-pk"]
    facts = ["firm", "corrected_on"]
    has_timeline = False
    empty_text = "No answer for a past day has changed. A fact that is recorded late or corrected can change one."

    def the_answer_now(self, record: CorrectedAnswer) -> str:
        return f"{record.change[0].upper()}{record.change[1:]}"
