"""The API resource of an optional module. Each body has the fields of the action's form."""

from collections.abc import Callable
from typing import Any

import django_filters
from django import forms
from django.db.models import Model, QuerySet
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import decorators, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from portal import clock, extension_points, typed, wording
from portal.api import fields
from portal.api.parsing import BoundedJSONParser
from portal.api.schema import Schema
from portal.api.views import ReadableResource
from portal.optional import declaring
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import ListField
from portal.pages.forms import TypedField


class InBookSchema(Schema):
    def is_excluded(self) -> bool:
        view: Any = self.view
        return not all(clock.book().has(entry) for entry in view.entries())


class InBookResource(ReadableResource):
    """It answers 404, and is left out of the schema, while the rulebook lacks its module's entry."""

    model: type[Model]
    schema = InBookSchema()

    def entries(self) -> list[str]:
        module = extension_points.optional_modules[self.model]
        return [
            module.entry,
            *(action.entry for action in module.actions if _method_of(action) == self.action and action.entry),
        ]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        for entry in self.entries():
            declaring.require_entry(entry)


def _method_of(action: Action) -> str:
    return f"post_{action.name}"  # by its name alone, an action could hide one of the resource's own methods


def resource_for(module: OptionalModule) -> type[InBookResource]:
    name, serializer = module.model.__name__, _serializer(module)
    filters: dict[str, Any] = {}
    for field, number in (("firm", "firm_crd"), ("person", "individual_crd")):
        if module.has_field(field):
            filters[number] = fields.WholeNumberFilter(f"{field}__crd")
    if module.has_field("state"):
        state: Any = module.model._meta.get_field("state")
        filters["state"] = django_filters.ChoiceFilter(choices=state.choices)

    def collection(self: InBookResource) -> QuerySet[Any]:
        return module.records(None if self.is_for_schema else self.actor)

    members: dict[str, Any] = {
        "__doc__": module.intro,
        "model": module.model,
        "serializer_class": serializer,
        "filterset_class": type(f"{name}Filters", (django_filters.FilterSet,), filters),
        "parser_classes": [BoundedJSONParser, MultiPartParser],
        "access": dict.fromkeys(["list", "retrieve"], module.readers),
        "collection": collection,
    }
    for action in (*module.starts, *module.actions):
        is_start = action in module.starts
        # The first way to start a record is a POST to the collection itself.
        method = "create" if is_start and action is module.starts[0] else _method_of(action)
        members[method] = _endpoint(
            action, method, _body(action, f"{name}{action.name.title().replace('_', '')}"), serializer, is_start
        )
        members["access"][method] = action.roles
    return type(f"{name}Resource", (InBookResource,), members)


def _endpoint(
    action: Action, method: str, body: type[fields.Input], answer: Any, is_start: bool
) -> Callable[..., Response]:
    def post(self: InBookResource, request: Request, **kwargs: str) -> Response:
        record = None if is_start else self.get_object()
        given = {name: value for name, value in self.read(body).items() if value is not None}
        blanks = {name: field.clean("") for name, field in action.form.base_fields.items() if not field.required}
        result = action.run(record, blanks | given, self.actor, None if is_start else self.expected_version)
        if action.is_many:
            made = self.get_queryset().filter(pk__in=[each.pk for each in result]).order_by("pk")
            return Response({"results": self.get_serializer(made, many=True).data}, status=201)
        return self.answer(record or result, status=201 if is_start else 200)

    post.__name__, post.__doc__ = method, f"{action.label}. {action.intro}".strip()
    routed = (
        post
        if method == "create"
        else decorators.action(detail=not is_start, methods=["post"], url_path=action.slug)(post)
    )
    if action.is_many:
        answer = inline_serializer(f"{body.__name__.removesuffix('Input')}Results", {"results": answer(many=True)})
    request = body if body._declared_fields else None
    return extend_schema(request=request, responses={201 if is_start else 200: answer})(routed)


def _serializer(module: OptionalModule) -> type[serializers.ModelSerializer[Any]]:
    declared: dict[str, Any] = {}
    if module.has_field("firm"):
        declared["firm_crd"] = fields.FirmCrdField()
    if module.has_field("person"):
        declared["individual_crd"] = fields.IndividualCrdField()
    names = ["id", *["state"] * module.has_field("state"), *declared, *module.shown]
    for each in module.model._meta.fields:
        # DRF forgets that a read-only choice may be empty, and the schema would then deny it.
        if each.name in module.shown and each.choices and each.blank:
            declared[each.name] = serializers.ChoiceField(each.choices, allow_blank=True, read_only=True)
    meta = type("Meta", (), {"model": module.model, "fields": names, "read_only_fields": module.shown})
    return type(f"{module.model.__name__}Serializer", (serializers.ModelSerializer,), {**declared, "Meta": meta})


def _body(action: Action, name: str) -> type[fields.Input]:
    members = {key: _field(each) for key, each in action.form.base_fields.items()}
    if action.for_firm:
        members["firm_crd"] = fields.CrdField(required=False, help_text="Staff must give it.")
    return type(f"{name}Input", (fields.Input,), members)


def _field(field: forms.Field) -> Any:
    options: dict[str, Any] = {"required": field.required, "allow_null": not field.required, "help_text": field.label}
    if isinstance(field, forms.BooleanField):
        return serializers.BooleanField(**options)
    if isinstance(field, forms.FileField):
        return fields.UploadField(**options)
    reader = field.reader if isinstance(field, TypedField) else _chooser(field)
    if reader is typed.typed_date:
        return fields.DateField(**options)
    base: type = serializers.CharField
    if isinstance(field, ListField):
        base = serializers.ListField
    elif getattr(field.widget, "attrs", {}).get("inputmode") == "numeric":
        base = serializers.IntegerField
    else:
        options["allow_blank"] = not field.required
    return type("FormField", (fields.ReadAs, base), {"reader": staticmethod(reader)})(**options)


def _chooser(field: Any) -> Callable[[object], str]:
    """The choices may come from the rulebook, so they are read when they are needed."""

    def read(value: object) -> str:
        if (text := typed.line(value)) not in (known := [key for key, _ in field.choices]):
            raise ValueError(f"Use {wording.listed(known, 'or')}.")
        return text

    return read
