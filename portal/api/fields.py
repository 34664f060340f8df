"""Serializer fields and filters that every resource shares."""

import difflib
from collections.abc import Callable, Iterable
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.datastructures import MultiValueDict
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail

from portal import typed
from portal.accounts.models import Person


def unknown_field(name: str, known: Iterable[str]) -> str:
    near = difflib.get_close_matches(name[:100], list(known), n=1, cutoff=0.85)  # a wrong hint does harm
    return f"There is no such field. Did you mean {near[0]}?" if near else "There is no such field."


class Input(serializers.Serializer[Any]):
    """A request body. A misspelt field is refused, since ignoring it would record something else."""

    def to_internal_value(self, data: Any) -> Any:
        names = data if isinstance(data, dict) else ()
        errors: dict[str, Any] = {
            ascii(name)[1:-1]: [ErrorDetail(unknown_field(name, self.fields), "unknown_field")]
            for name in names
            if name not in self.fields
        }
        for name, field in self.fields.items() if isinstance(data, MultiValueDict) else ():
            if isinstance(field, serializers.FileField) and len(data.getlist(name)) > 1:
                errors[name] = [ErrorDetail("Send one file at a time.", "several_files")]
        try:
            values = super().to_internal_value(data)
        except serializers.ValidationError as error:
            errors |= serializers.as_serializer_error(error)
        if errors:
            raise serializers.ValidationError(errors)
        return values


class ReadAs:
    """Makes a DRF field read its input with one of `portal.typed`'s readers."""

    reader: Callable[[Any], Any]

    def to_internal_value(self, data: Any) -> Any:
        try:
            value = self.reader(data)
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None
        if value == "" and not getattr(self, "allow_blank", False):
            raise serializers.ValidationError("This field may not be blank.", "blank")
        return value


class CrdField(ReadAs, serializers.IntegerField):
    reader = staticmethod(typed.crd)


class DateField(ReadAs, serializers.DateField):
    reader = staticmethod(typed.iso_date)


class LineField(ReadAs, serializers.CharField):
    reader = staticmethod(typed.line)


class TextField(ReadAs, serializers.CharField):
    reader = staticmethod(typed.paragraphs)


class MoneyField(ReadAs, serializers.CharField):
    reader = staticmethod(typed.money)


class EmailField(ReadAs, serializers.EmailField):
    reader = staticmethod(typed.email)


class SecNumberField(ReadAs, serializers.CharField):
    reader = staticmethod(typed.sec_number)


class ReasonInput(Input):
    reason = TextField()


class IdsInput(Input):
    ids = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**62), min_length=1, max_length=10_000
    )


class GroundsInput(Input):
    grounds = TextField()


class MessageInput(Input):
    message = TextField()


@extend_schema_field(OpenApiTypes.BINARY)
class UploadField(serializers.FileField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=255, **options)


class FirmCrdField(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"source": "firm.crd", "read_only": True, "allow_null": True, **options})


class IndividualCrdField(FirmCrdField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"source": "person.crd", **options})


def sees_details(serializer: serializers.BaseSerializer[Any]) -> bool:
    return bool(serializer.context["view"].actor.sees_details)


@extend_schema_field(OpenApiTypes.INT)
class WholeNumberFilter(django_filters.Filter):
    field_class = forms.IntegerField


class FirmFilters(django_filters.FilterSet):
    firm_crd = WholeNumberFilter("firm__crd")


class PartyFilters(FirmFilters):
    individual_crd = WholeNumberFilter("person__crd")


class EventPartyFilters(PartyFilters):
    """A person's events include those of any duplicate record that was merged into theirs."""

    individual_crd = WholeNumberFilter(method="of_person")

    def of_person(self, events: QuerySet[Any], name: str, crd: int) -> QuerySet[Any]:
        person = Person._base_manager.filter(crd=crd).first()
        return events.filter(person__in=person.all_ids if person else [])
