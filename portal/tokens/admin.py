from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from portal.accounts.roles import ADMINISTRATORS, Actor
from portal.pages.forms import Form
from portal.pages.tags import moment
from portal.staff.actions import record_action
from portal.staff.records import RecordAdmin
from portal.tokens import services
from portal.tokens.models import Token


@admin.register(Token)
class TokenAdmin(RecordAdmin[Token]):
    group = "Settings"
    readers = ADMINISTRATORS
    firm_field = "key__user__firm"
    list_display = ["name", "holder", "expires", "last_used_at"]
    search_fields = ["name", "key__user__email"]
    search_help_text = "A name or an email address"
    facts = ["name", "scopes", "last_used_at"]
    has_timeline = False
    empty_text = "No token is in use."

    def get_queryset(self, request: HttpRequest) -> QuerySet[Token]:
        return services.live().order_by("-pk")

    def holder(self, token: Token) -> str:
        return str(token.key.user.email)

    def expires(self, token: Token) -> str:
        return moment(token.key.expiry) if token.key.expiry else "Never"

    @record_action(
        "Revoke", ADMINISTRATORS, Form, intro="Whatever uses it is refused from now on.", then="list", dangerous=True
    )
    def revoke(self, token: Token, by: Actor) -> str:
        services.revoke(token, by=by)
        return "The token is revoked."
