from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.roles import FIRM_ADMINS
from portal.api.fields import FirmCrdField, Input, LineField
from portal.api.views import ReadableResource
from portal.tokens import services
from portal.tokens.models import Scope, Token


class TokenSerializer(serializers.ModelSerializer[Token]):
    state = serializers.CharField(default="active", help_text="`active`, or `revoked` in the answer that revokes it.")
    holder = serializers.CharField(source="key.user.email")
    firm_crd = FirmCrdField(source="key.user.firm.crd")
    issued_at = serializers.DateTimeField(source="key.created")
    expires_at = serializers.DateTimeField(source="key.expiry", allow_null=True)

    class Meta:
        model = Token
        fields = ["id", "state", "name", "scopes", "holder", "firm_crd", "issued_at", "expires_at", "last_used_at"]


class NewTokenSerializer(TokenSerializer):
    token = serializers.CharField(help_text="Shown this once.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "token"]


class TokenInput(Input):
    name = LineField()
    scopes = serializers.ListField(
        child=serializers.ChoiceField(Scope.choices), max_length=len(Scope), help_text="Every token has `read`."
    )
    days = serializers.IntegerField(min_value=1, max_value=services.LONGEST_DAYS, default=services.USUAL_DAYS)


class Tokens(ReadableResource):
    """The tokens of a firm's users that still work."""

    serializer_class = TokenSerializer
    access = dict.fromkeys(["list", "retrieve", "revoke"], services.REVOKERS) | {"create": FIRM_ADMINS}

    def collection(self) -> QuerySet[Any]:
        return services.live()

    @extend_schema(request=TokenInput, responses={201: NewTokenSerializer})
    def create(self, request: Request) -> Response:
        """It acts as you. It gets no scope that the token you send lacks, and does not outlast that token."""
        assert isinstance(request.auth, Token)
        token, secret = services.issue(**self.read(TokenInput), by=self.actor, within=request.auth)
        return Response({**TokenSerializer(token).data, "token": secret}, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        token = self.get_object()
        services.revoke(token, by=self.actor)
        return Response({**TokenSerializer(token).data, "state": "revoked"})


ROUTES = {"tokens": Tokens}
