"""The base of every resource: token, role, scope, If-Match and Idempotency-Key."""

import inspect
import json
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache, partial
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
from portal.api import etags
from portal.api.fields import IdsInput, Input
from portal.api.parsing import AlwaysAnswer
from portal.refusals import Invalid, NotFound, Refusal, Throttled
from portal.workflow.idempotency import run_once


class Resource(viewsets.GenericViewSet[Any]):
    access: dict[str, Roles] = {}
    ordering: tuple[str, ...] = ("-id",)
    # For the schema, which cannot work these out.
    path_parameters: list[OpenApiParameter] = []
    query_parameters: list[OpenApiParameter] = []
    # The POSTs that read, and check, options in their address.
    actions_with_options: tuple[str, ...] = ()
    lookup_value_regex = "[0-9]{1,18}"
    content_negotiation_class = AlwaysAnswer
    metadata_class = None
    # Its addresses are tried before the hundreds of others, and its serializer, which gets no context, is built once.
    is_read_often = False
    # Needed only where its address ends like another's.
    route_name = ""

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
        if request.method == "POST" and self.action and self.action not in self.actions_with_options:
            # Passing over `?dry_run=true` would do for real what was only to be tried.
            for name in sorted(request.query_params.keys() - {each.name for each in self.query_parameters})[:1]:
                message = "This route takes no such option in its address, so nothing was done."
                raise Invalid.because("unknown_field", message, ascii(name)[1:-1][:100])
        self.open_scopes.enter_context(scope_of(self.actor))
        if (key := request.headers.get("Idempotency-Key")) and (post := getattr(self, "post", None)):
            self.post = partial(self._post_once, post, key)

    def finalize_response(self, request: Request, response: Response, *args: Any, **kwargs: Any) -> Response:
        if request.method in ("GET", "HEAD") and isinstance(response, Response) and response.status_code == 200:
            tag = response["ETag"] = response.get("ETag") or etags.of(response.data)
            if etags.is_among(tag, request.headers.get("If-None-Match", "")):
                response = Response(status=304, headers={"ETag": tag})
        return super().finalize_response(request, response, *args, **kwargs)

    def get_object(self) -> Any:
        """If-Match holds for every action. A service that takes `version` checks it again under its lock."""
        record = super().get_object()
        if self.request.method == "POST" and (header := self.request.headers.get("If-Match", "*").strip()) != "*":
            if version := getattr(record, "version", None):
                is_current = version == etags.version_in(header)
            else:
                is_current = etags.is_among(self.show(super().get_object())["ETag"], header)
            if not is_current:
                raise etags.stale()
        return record

    def filter_queryset(self, queryset: Any) -> Any:
        """Filters narrow a list. They have no say in which record an address names."""
        return queryset if self.detail else super().filter_queryset(queryset)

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
        return None if header == "*" else etags.version_in(header) or None

    def read(self, body: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        serializer = body(data=self.request.data)
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)

    def answer(self, record: Model, status: int = 200) -> Response:
        """The record as it stands after a change, read the way that a GET reads it."""
        return self.show(self.get_queryset().get(pk=record.pk), status)

    def show(self, record: Model, status: int = 200) -> Response:
        self.complete([record])
        data = _reused(type(self)).to_representation(record) if self.is_read_often else self.get_serializer(record).data
        return Response(data, status, headers={"ETag": etags.of(data, getattr(record, "version", None))})

    def _post_once(self, post: Callable[..., Response], key: str, request: Request, **kwargs: Any) -> Response:
        def first_time() -> dict[str, Any]:
            try:
                response = post(request, **kwargs)
            except Throttled:
                raise  # not remembered, since the same request is to be sent again
            except (APIException, Refusal) as refusal:
                response = self.handle_exception(refusal)
            if not isinstance(response, Response):
                raise Invalid.because("invalid", "A download takes no Idempotency-Key.", "Idempotency-Key")
            return {
                "data": json.loads(JSONRenderer().render(response.data) or "null"),
                "status": response.status_code,
                "headers": {name: response[name] for name in ("ETag", "Location") if name in response},
                "content_type": response.content_type,
            }

        body = list(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
        return Response(**run_once(user_of(request), f"api {key}", [request.get_full_path(), body], first_time))


@cache
def _reused(resource: Any) -> Any:
    return resource.serializer_class()


class ReadableResource(mixins.ListModelMixin, Resource):
    access = {"list": READERS, "retrieve": READERS}

    def retrieve(self, request: Request, **kwargs: Any) -> Response:
        return self.show(self.get_object())
