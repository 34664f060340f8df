from django.contrib import admin

from membership.clearing import services
from membership.clearing.forms import PaperRevocationForm
from membership.clearing.models import Guarantee
from portal.accounts.roles import DECIDERS
from portal.pages.forms import Form
from portal.pages.tags import tag
from portal.staff.actions import service_action, while_open
from portal.staff.records import RecordAdmin
from portal.workflow.transitions import is_open


@admin.register(Guarantee)
class GuaranteeAdmin(RecordAdmin[Guarantee]):
    group = "Membership"
    list_display = ["__str__", "firm", "confirmed_at", "status"]
    list_filter = ["state"]
    list_select_related = ["firm"]
    search_fields = ["firm__name", "clearing_firm"]
    number_search_fields = ["firm__crd"]
    ordering = ["-pk"]
    body_template = "clearing/body.html"
    empty_text = "No guarantee is on record. Firms arrange their own, or you can record one from the firm's page."

    def status(self, guarantee: Guarantee) -> str:
        return tag(guarantee)

    revoke = service_action(
        "Record its revocation",
        DECIDERS,
        PaperRevocationForm,
        services.record_revocation,
        "It is revoked, and the firm has been told.",
        when=while_open(Guarantee.revoke),
        dangerous=True,
    )
    send_link = service_action(
        "Send a new link",
        DECIDERS,
        Form,
        services.send_link,
        "A new link is on its way.",
        minor=True,
        when=lambda each, by: each.contact_email and is_open(Guarantee.replace, each),
    )
