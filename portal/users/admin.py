from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django_scopes import scopes_disabled

from portal.accounts.models import Invitation, User
from portal.accounts.roles import ADMINISTRATORS, Actor, Role
from portal.audit import trail
from portal.pages.forms import Form
from portal.signin import factors
from portal.signin import services as signin
from portal.staff.actions import list_action, record_action
from portal.staff.records import RecordAdmin
from portal.users import invitations, services
from portal.users.forms import FirmRoleForm, ResetFactorForm, StaffInvitationForm, StaffRoleForm

# Each sign-in is one. The audit trail has the rest.
MOST_EVENTS = 100


@admin.register(User)
class AccountAdmin(RecordAdmin[User]):
    group = "Settings"
    readers = ADMINISTRATORS | {Role.AUDITOR}
    list_display = ["email", "name", "role", "firm"]
    list_filter = ["role"]
    list_select_related = ["firm"]
    search_fields = ["email", "name", "firm__name"]
    ordering = ["email"]
    facts = ["email", "role", "firm", "person", "last_login"]

    def detail_context(self, request: HttpRequest, record: User) -> dict[str, Any]:
        # An administrator's scope holds no events, but an account's own are theirs to see.
        with scopes_disabled():
            return {"events": list(trail.of(record)[:MOST_EVENTS])}

    @list_action("Invite a staff member", ADMINISTRATORS, StaffInvitationForm)
    def invite(self, by: Actor, email: str, role: str) -> str:
        invitations.invite(email, role, firm=None, by=by)
        return f"An invitation is on its way to {email}."

    @record_action("Change the staff role", ADMINISTRATORS, StaffRoleForm, when=lambda user, by: user.is_staff)
    def staff_role(self, user: User, by: Actor, role: str) -> str:
        services.change_role(user, role, by=by)
        return "The role was changed."

    @record_action("Change the firm role", ADMINISTRATORS, FirmRoleForm, when=lambda user, by: user.firm_id)
    def firm_role(self, user: User, by: Actor, role: str) -> str:
        return self.staff_role(user, by, role)

    @record_action(
        "Remove access",
        ADMINISTRATORS,
        Form,
        when=lambda user, by: user.role,
        intro="The account is signed out and loses its role at once, and its API tokens stop working.",
        dangerous=True,
    )
    def remove(self, user: User, by: Actor) -> str:
        services.remove_access(user, by=by)
        return f"{user} no longer has access."

    @record_action(
        "Reset the second factor",
        ADMINISTRATORS,
        ResetFactorForm,
        when=lambda user, by: user.pk != by.user_id and factors.of(user).exists(),
        intro="For a lost phone or key. They are signed out and told, and their password alone then lets them in.",
        dangerous=True,
    )
    def reset_factor(self, user: User, by: Actor, how: str) -> str:
        signin.reset_second_factor(user, how, by=by)
        return f"{user} can now set up a new second factor."


@admin.register(Invitation)
class InvitationAdmin(RecordAdmin[Invitation]):
    group = "Settings"
    readers = ADMINISTRATORS
    list_display = ["email", "role", "firm", "expires_at"]
    list_select_related = ["firm"]
    search_fields = ["email"]
    facts = ["email", "role", "firm", "invited_by", "expires_at"]
    empty_text = "No invitation is waiting to be accepted. Invite staff from Accounts."

    def get_queryset(self, request: HttpRequest) -> QuerySet[Invitation]:
        return Invitation.outstanding().order_by("email")

    @record_action("Cancel the invitation", ADMINISTRATORS, Form, then="list", dangerous=True)
    def cancel(self, invitation: Invitation, by: Actor) -> str:
        invitations.cancel(invitation, by=by)
        return "The invitation was canceled."
