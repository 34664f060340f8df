from django.contrib import admin

from membership.statements.models import Statement
from portal.pages.tags import tag
from portal.staff.records import RecordAdmin


@admin.register(Statement)
class StatementAdmin(RecordAdmin[Statement]):
    group = "Membership"
    list_display = ["__str__", "firm", "requested_on", "filed_at", "status"]
    list_filter = ["state"]
    list_select_related = ["firm"]
    search_fields = ["firm__name"]
    number_search_fields = ["firm__crd"]
    ordering = ["-pk"]
    body_template = "statements/body.html"
    empty_text = "None has been asked for or filed. Ask for one from the firm's page."

    def status(self, statement: Statement) -> str:
        return tag(statement)
