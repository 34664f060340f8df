"""Accounts and invitations: a firm's team, or everyone for the exchange's administrators."""

from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal import clock
from portal.accounts.access import user_of
from portal.accounts.models import Firm, Invitation, User
from portal.accounts.roles import ADMINISTRATORS, DECIDERS, EVERYONE, FIRM_ADMINS, FIRM_USERS, OVERSEERS, Role
from portal.api.fields import CrdField, EmailField, FirmCrdField, FirmFilters, IndividualCrdField, Input, TextField
from portal.api.views import ReadableResource
from portal.refusals import NotFound
from portal.users import invitations, services
from portal.workflow.services import service

READERS = FIRM_USERS | ADMINISTRATORS | OVERSEERS
MANAGERS = FIRM_ADMINS | ADMINISTRATORS


class AccountSerializer(serializers.ModelSerializer[User]):
    state = serializers.SerializerMethodField(help_text="`active`, or `no_access`.")
    role = serializers.CharField()
    firm_crd = FirmCrdField()
    individual_crd = IndividualCrdField()

    class Meta:
        model = User
        fields = ["id", "state", "email", "name", "role", "firm_crd", "individual_crd"]

    def get_state(self, user: User) -> str:
        return "active" if user.role and user.is_active else "no_access"


class RoleInput(Input):
    role = serializers.ChoiceField(Role.choices)


class IdentityInput(Input):
    how = TextField(help_text="How you made sure that the account is this person's.")


class AccountFilters(FirmFilters):
    role = django_filters.ChoiceFilter(choices=Role.choices)


class Accounts(ReadableResource):
    """Who can sign in. A firm sees its own team, and a reviewer the firms' users and individuals."""

    serializer_class = AccountSerializer
    filterset_class = AccountFilters
    access = dict.fromkeys(["list", "retrieve"], READERS) | dict.fromkeys(["change_role", "remove"], MANAGERS)
    access |= {"me": EVERYONE, "confirm_identity": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        rows = User.objects.select_related("firm", "person")
        if self.is_for_schema:
            return rows
        if self.actor.role in DECIDERS:
            return rows.filter(Q(firm__isnull=False) | Q(role=Role.INDIVIDUAL))
        return rows.filter(firm=self.actor.firm_id) if self.actor.firm_id else rows

    @action(detail=False)
    def me(self, request: Request) -> Response:
        """The account that the token acts as."""
        return self.show(user_of(request))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def remove(self, request: Request, pk: str) -> Response:
        """Take their access away. Their tokens stop working at once."""
        user = self.get_object()
        services.remove_access(user, by=self.actor)
        return self.show(User.objects.get(pk=user.pk))

    change_role = ReadableResource.transition("change_role", services.change_role, RoleInput)
    confirm_identity = ReadableResource.transition("confirm_identity", services.confirm_identity, IdentityInput)


class InvitationSerializer(serializers.ModelSerializer[Invitation]):
    state = serializers.SerializerMethodField(help_text="`open`, `closed` (accepted or canceled) or `expired`.")
    firm_crd = FirmCrdField()

    class Meta:
        model = Invitation
        fields = ["id", "state", "email", "role", "firm_crd", "expires_at"]

    def get_state(self, invitation: Invitation) -> str:
        return "closed" if invitation.closed_at else "open" if invitation.expires_at > clock.now() else "expired"


class InvitationInput(RoleInput):
    email = EmailField()
    firm_crd = CrdField(required=False, help_text="For staff who invite someone to a firm.")


@service
def _firm(crd: int) -> Firm:
    if not (firm := Firm.on_record().filter(crd=crd).first()):
        raise NotFound.because("not_found", "There is no such record.")
    return firm


class Invitations(ReadableResource):
    """The link goes by mail, and is accepted in a browser."""

    serializer_class = InvitationSerializer
    filterset_class = FirmFilters
    access = dict.fromkeys(["list", "retrieve"], READERS)
    access |= dict.fromkeys(["create", "cancel"], invitations.FIRM_INVITERS)

    def collection(self) -> QuerySet[Any]:
        return Invitation.objects.select_related("firm")

    @extend_schema(request=InvitationInput, responses={201: InvitationSerializer})
    def create(self, request: Request) -> Response:
        body = self.read(InvitationInput)
        firm = _firm(body["firm_crd"]) if "firm_crd" in body else user_of(request).firm
        return self.answer(invitations.invite(body["email"], body["role"], firm=firm, by=self.actor), status=201)

    cancel = ReadableResource.transition("cancel", invitations.cancel)


ROUTES = {"accounts": Accounts, "invitations": Invitations}
