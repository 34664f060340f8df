"""The API resource of a register. Each body has the fields of the act's form."""

from collections.abc import Callable
from typing import Any

import django_filters
from django import forms
from django.db.models import Model, QuerySet
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from portal import clock, extension_points, typed, wording
from portal.api import fields
from portal.api.parsing import BoundedJSONParser
from portal.api.schema import Schema
from portal.api.views import ReadableResource
from portal.pages.forms import TypedField
from portal.registers import declaring
from portal.registers.declaring import Action, OptionalModule
from portal.registers.forms import ListField


class InBookSchema(Schema):
    def is_excluded(self) -> bool:
        view: Any = self.view
        return not all(clock.book().has(entry) for entry in view.entries())


class InBookResource(ReadableResource):
    """It answers 404, and is left out of the schema, while the rulebook lacks its register's entry."""

    model: type[Model]
    schema = InBookSchema()

    def entries(self) -> list[str]:
        register = extension_points.optional_modules[self.model]
        return [register.entry, *(act.entry for act in register.acts if _method_of(act) == self.action and act.entry)]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        for entry in self.entries():
            declaring.require_entry(entry)


def _method_of(act: Action) -> str:
    return f"post_{act.name}"  # by its name alone, an act could hide one of the resource's own methods


def resource_for(register: OptionalModule) -> type[InBookResource]:
    name, serializer = register.model.__name__, _serializer(register)
    filters: dict[str, Any] = {}
    for field, number in (("firm", "firm_crd"), ("person", "individual_crd")):
        if register.has_field(field):
            filters[number] = fields.WholeNumberFilter(f"{field}__crd")
    if register.has_field("state"):
        state: Any = register.model._meta.get_field("state")
        filters["state"] = django_filters.ChoiceFilter(choices=state.choices)

    def collection(self: InBookResource) -> QuerySet[Any]:
        return register.records(None if self.is_for_schema else self.actor)

    members: dict[str, Any] = {
        "__doc__": register.intro,
        "model": register.model,
        "serializer_class": serializer,
        "filterset_class": type(f"{name}Filters", (django_filters.FilterSet,), filters),
        "parser_classes": [BoundedJSONParser, MultiPartParser],
        "access": dict.fromkeys(["list", "retrieve"], register.readers),
        "collection": collection,
    }
    for act in (*register.starts, *register.acts):
        is_start = act in register.starts
        # The first way to start a record is a POST to the collection itself.
        method = "create" if is_start and act is register.starts[0] else _method_of(act)
        members[method] = _endpoint(
            act, method, _body(act, f"{name}{act.name.title().replace('_', '')}"), serializer, is_start
        )
        members["access"][method] = act.roles
    return type(f"{name}Resource", (InBookResource,), members)


def _endpoint(
    act: Action, method: str, body: type[fields.Input], answer: Any, is_start: bool
) -> Callable[..., Response]:
    def post(self: InBookResource, request: Request, **kwargs: str) -> Response:
        record = None if is_start else self.get_object()
        given = {name: value for name, value in self.read(body).items() if value is not None}
        blanks = {name: field.clean("") for name, field in act.form.base_fields.items() if not field.required}
        result = act.run(record, blanks | given, self.actor, None if is_start else self.expected_version)
        if act.is_many:
            made = self.get_queryset().filter(pk__in=[each.pk for each in result]).order_by("pk")
            return Response({"results": self.get_serializer(made, many=True).data}, status=201)
        return self.answer(record or result, status=201 if is_start else 200)

    post.__name__, post.__doc__ = method, f"{act.label}. {act.intro}".strip()
    routed = post if method == "create" else action(detail=not is_start, methods=["post"], url_path=act.slug)(post)
    if act.is_many:
        answer = inline_serializer(f"{body.__name__.removesuffix('Input')}Results", {"results": answer(many=True)})
    request = body if body._declared_fields else None
    return extend_schema(request=request, responses={201 if is_start else 200: answer})(routed)


def _serializer(register: OptionalModule) -> type[serializers.ModelSerializer[Any]]:
    declared: dict[str, Any] = {}
    if register.has_field("firm"):
        declared["firm_crd"] = fields.FirmCrdField()
    if register.has_field("person"):
        declared["individual_crd"] = fields.IndividualCrdField()
    names = ["id", *["state"] * register.has_field("state"), *declared, *register.shown]
    for each in register.model._meta.fields:
        # DRF forgets that a read-only choice may be empty, and the schema would then deny it.
        if each.name in register.shown and each.choices and each.blank:
            declared[each.name] = serializers.ChoiceField(each.choices, allow_blank=True, read_only=True)
    meta = type("Meta", (), {"model": register.model, "fields": names, "read_only_fields": register.shown})
    return type(f"{register.model.__name__}Serializer", (serializers.ModelSerializer,), {**declared, "Meta": meta})


def _body(act: Action, name: str) -> type[fields.Input]:
    members = {key: _field(each) for key, each in act.form.base_fields.items()}
    if act.for_firm:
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
