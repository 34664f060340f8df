"""What the OpenAPI schema says of every operation: its token, roles, headers and errors."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from portal.api.token_scopes import scope_to_change
from portal.problems import MEDIA_TYPE


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "portal.tokens.authentication.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class FieldErrorSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(allow_null=True)
    code = serializers.CharField()
    message = serializers.CharField()


class ProblemSerializer(serializers.Serializer[Any]):
    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    detail = serializers.CharField()
    errors = FieldErrorSerializer(many=True)  # type: ignore[assignment]
    citation = serializers.CharField(required=False)


class Schema(AutoSchema):
    def get_description(self) -> str:  # type: ignore[override]
        view: Any = self.view
        roles = ", ".join(f"`{role}`" for role in sorted(view.access[view.action]))
        scope = "read" if self.method == "GET" else scope_to_change(view)
        return f"{super().get_description()}\n\nRoles: {roles}. Token scope: `{scope}`."

    def get_override_parameters(self) -> list[Any]:
        headers = {}
        if self.method == "POST":
            headers["Idempotency-Key"] = "A repeat with the same key gets the first answer."
        if self.method == "GET":
            headers["If-None-Match"] = "An earlier answer's ETag. If it would be the same, the answer is 304."
        if self.method != "GET" and getattr(self.view, "detail", False):
            headers["If-Match"] = "The record's ETag. If the record has changed since, the answer is 412."
        view: Any = self.view
        return [
            *(OpenApiParameter(name, str, "header", description=text) for name, text in headers.items()),
            *(each for each in view.path_parameters if f"{{{each.name}}}" in self.path),
            *(view.query_parameters if self.method == "GET" else ()),
        ]

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            problem = self.resolve_serializer(ProblemSerializer(), "response").ref
            operation["responses"]["4XX"] = {"description": "Refused", "content": {MEDIA_TYPE: {"schema": problem}}}
            if self.method == "GET":
                operation["responses"]["304"] = {"description": "Not changed"}
        return operation
