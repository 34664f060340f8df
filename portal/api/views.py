"""The base of every resource: token, role, scope, If-Match and Idempotency-Key."""

import inspect
import json
import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponseBase, QueryDict
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import APIException
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import actor_of, by_token, user_of
from portal.accounts.roles import READERS, Actor, Roles
from portal.accounts.scoping import scope_of
from portal.api.fields import IdsInput, Input
from portal.api.parsing import AlwaysAnswer
from portal.refusals import NotFound, Refusal, Stale
from portal.workflow.once import once


class Resource(viewsets.GenericViewSet[Any]):
    access: dict[str, Roles] = {}
    ordering: tuple[str, ...] = ("-id",)
    # For the schema, which cannot work these out.
    path_parameters: list[OpenApiParameter] = []
    query_parameters: list[OpenApiParameter] = []
    lookup_value_regex = "[0-9]{1,18}"
    content_negotiation_class = AlwaysAnswer
    metadata_class = None

    @classmethod
    def as_view(cls, *args: Any, **kwargs: Any) -> Any:
        return by_token(super().as_view(*args, **kwargs))

    @staticmethod
    def transition(name: str, service: Callable[..., Any], body: type[Input] | None = None) -> Any:
        """`POST <record>/<name>/`: call the service with the record and the body's fields, and return the record."""

        def post(self: Resource, request: Request, **kwargs: str) -> Response:
            record = self.get_object()
            fields = self.read(body) if body else {}
            if "version" in inspect.signature(service).parameters:
                fields["version"] = self.expected_version
            service(record, **fields, by=self.actor)
            return self.answer(record)

        post.__name__ = name
        route = action(detail=True, methods=["post"], url_path=name.replace("_", "-"))
        return extend_schema(request=body)(route(post))

    def collection(self) -> QuerySet[Any]:
        raise NotImplementedError

    def complete(self, records: Sequence[Any]) -> None:
        """Add to a page of records whatever the serializer needs, in a fixed number of queries."""

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        page = super().paginate_queryset(queryset) or []
        self.complete(page)
        return page

    def get_queryset(self) -> QuerySet[Any]:
        if self.is_for_schema:
            with scope_of(None):
                return self.collection()
        return self.collection()

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with ExitStack() as self.open_scopes:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.open_scopes.enter_context(scope_of(self.actor))
        if (key := request.headers.get("Idempotency-Key")) and (post := getattr(self, "post", None)):
            self.post = partial(self._post_once, post, key)

    @property
    def is_for_schema(self) -> bool:
        return getattr(self, "swagger_fake_view", False)

    def chosen(self) -> list[Any]:
        """The records whose `ids` the body lists."""
        ids = set(self.read(IdsInput)["ids"])
        found = list(self.get_queryset().filter(pk__in=ids).order_by("pk"))
        if missing := sorted(ids - {each.pk for each in found}):
            raise NotFound.because("not_found", f"There is no record with the id {missing[0]}.", "ids")
        return found

    @property
    def actor(self) -> Actor:
        return actor_of(self.request)

    @property
    def expected_version(self) -> int | None:
        header = self.request.headers.get("If-Match", "*").strip()
        if header == "*":
            return None
        if not (match := re.fullmatch(r'(?:W/)?"?([0-9]{1,9})"?', header)):
            raise Stale.because("stale", "If-Match must hold the ETag that came with the record.")
        return int(match[1])

    def read(self, body: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        serializer = body(data=self.request.data)
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)

    def answer(self, record: Model, status: int = 200) -> Response:
        """The record as it stands after a change, read the way that a GET reads it."""
        return self.show(self.get_queryset().get(pk=record.pk), status)

    def show(self, record: Model, status: int = 200) -> Response:
        self.complete([record])
        version = getattr(record, "version", None)
        headers = {"ETag": f'"{version}"'} if version else {}
        return Response(self.get_serializer(record).data, status, headers=headers)

    def _post_once(self, post: Callable[..., Response], key: str, request: Request, **kwargs: Any) -> Response:
        def first_time() -> dict[str, Any]:
            try:
                response = post(request, **kwargs)
            except (APIException, Refusal) as refusal:
                response = self.handle_exception(refusal)
            return {
                "data": json.loads(JSONRenderer().render(response.data) or "null"),
                "status": response.status_code,
                "headers": {"ETag": response["ETag"]} if "ETag" in response else {},
                "content_type": response.content_type,
            }

        body = list(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
        return Response(**once(user_of(request), f"api {key}", [request.get_full_path(), body], first_time))


class ReadableResource(mixins.ListModelMixin, Resource):
    access = {"list": READERS, "retrieve": READERS}

    def retrieve(self, request: Request, **kwargs: Any) -> Response:
        return self.show(self.get_object())
