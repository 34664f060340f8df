from typing import Any

from django.contrib.auth import login, logout
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from portal.accounts.access import actor_of, allow, firm_of, public
from portal.accounts.models import Invitation, User
from portal.accounts.roles import EVERYONE, FIRM_ADMINS, FIRM_USERS, STAFF
from portal.pages.forms import Form
from portal.pages.submitting import Done, form_page
from portal.users import invitations, services
from portal.users.forms import FirmInvitationForm, FirmRoleForm, NewAccountForm


@allow(EVERYONE)
def account(request: HttpRequest) -> HttpResponse:
    return render(request, "users/account.html")


@allow(FIRM_USERS)
def team(request: HttpRequest) -> HttpResponse:
    context = {
        "colleagues": firm_of(request).users.order_by("name", "email"),
        "invitations": Invitation.outstanding().order_by("email"),
    }
    return render(request, "users/team.html", context)


@allow(FIRM_ADMINS)
def invite(request: HttpRequest) -> HttpResponse:
    def act(email: str, role: str) -> Done:
        invitations.invite(email, role, firm=firm_of(request), by=actor_of(request))
        return Done(reverse("team"), f"An invitation is on its way to {email}.")

    return form_page(
        request, FirmInvitationForm, act, title="Invite a colleague", button="Send the invitation", back=reverse("team")
    )


@allow(FIRM_ADMINS)
def cancel_invitation(request: HttpRequest, pk: int) -> HttpResponse:
    invitation = get_object_or_404(Invitation, pk=pk)

    def act() -> Done:
        invitations.cancel(invitation, by=actor_of(request))
        return Done(reverse("team"), "The invitation was canceled.")

    title = f"Cancel the invitation to {invitation.email}"
    return form_page(
        request, Form, act, title=title, button="Cancel the invitation", back=reverse("team"), dangerous=True
    )


@allow(FIRM_ADMINS)
def change_role(request: HttpRequest, pk: int) -> HttpResponse:
    colleague = get_object_or_404(firm_of(request).users, pk=pk)

    def act(role: str) -> Done:
        services.change_role(colleague, role, by=actor_of(request))
        return Done(reverse("team"), "The role was changed.")

    return form_page(
        request,
        FirmRoleForm,
        act,
        form_options={"initial": {"role": colleague.role}},
        title=f"Change the role of {colleague}",
        button="Change the role",
        back=reverse("team"),
    )


@allow(FIRM_ADMINS)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    colleague = get_object_or_404(firm_of(request).users, pk=pk)

    def act() -> Done:
        services.remove_access(colleague, by=actor_of(request))
        if colleague == request.user:
            logout(request)
        return Done(reverse("home" if colleague == request.user else "team"), f"{colleague} no longer has access.")

    return form_page(
        request,
        Form,
        act,
        title=f"Remove {colleague}",
        intro="They are signed out at once and lose access to the firm's records, and their API tokens stop working.",
        button="Remove their access",
        back=reverse("team"),
        dangerous=True,
    )


@public
def invitation(request: HttpRequest, key: str) -> HttpResponse:
    invited = invitations.find(key)
    signed_in = request.user if isinstance(request.user, User) else None
    is_new = invitations.needs_new_account(invited)
    if not is_new and not signed_in:
        return redirect_to_login(request.path)

    def act(**details: Any) -> Done:
        user = invitations.accept(key, signed_in=signed_in, **details)
        login(request, user)
        return Done(reverse("home"), "Welcome. You now have access.")

    return form_page(
        request,
        NewAccountForm if is_new else Form,
        act,
        title=f"Join {invited.firm or ('the staff of the exchange' if invited.role in STAFF else 'Seatbook')}",
        intro=f"This invitation is for {invited.email}, with the role {invited.get_role_display()}.",
        button="Accept the invitation",
    )
