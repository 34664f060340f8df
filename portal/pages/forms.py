"""Form fields that take values as people type them, and the layout that every form shares."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from typing import Any, Self, TypeVar

from django import forms
from django.db.models import QuerySet
from django.forms.renderers import TemplatesSetting
from django.utils.datastructures import MultiValueDict
from django.utils.html import format_html

from portal import clock, typed, wording
from portal.refusals import Refusal

SomeField = TypeVar("SomeField", bound=forms.Field)
STOCK_REQUIRED = forms.Field.default_error_messages["required"]


class Renderer(TemplatesSetting):
    form_template_name = "pages/form_fields.html"
    field_template_name = "pages/field.html"


class ReadBy(StrEnum):
    """Who will read what is typed into a text box. Staff include the exchange's auditors."""

    STAFF = "Only exchange staff can read this."
    FIRM = "The firm and exchange staff can read this, word for word."
    FIRM_AND_PERSON = "The firm, the individual and exchange staff can read this, word for word."
    PERSON_AND_FIRMS = "The individual, each of their firms and exchange staff can read this, word for word."
    CONCERNED = "The firm, any individual concerned and exchange staff can read this, word for word."
    ROSTER = "The roster shows this to the firm, the individuals concerned, exchange staff and trading gateways."
    PARTIES = "Both sides of the appeal, their counsel and the panel can read this, word for word."
    PANEL = "Only your panel can read this."
    MEMBERS = "Every member firm can read this, word for word."


@dataclass(frozen=True)
class Section:
    title: str
    names: list[str]
    intro: str = ""
    # Shut until opened, unless something in it is filled in or wrong.
    folded: bool = False


class Form(forms.Form):
    """With no fields of its own, a plain confirmation."""

    sections: list[Section] = []
    # Where a service's name for a field differs from the form's.
    field_for: dict[str, str] = {}
    # Who reads its text boxes, unless one says otherwise: a `ReadBy`, or a sentence.
    read_by = ""
    # Set by `keeping`: it holds what was posted before a sign-in, to be shown and not acted on.
    is_restored = False
    # The file fields whose kept files have been erased since.
    lost_files: list[str] = []

    @classmethod
    def shown_to(cls, read_by: str) -> type[Self]:
        """For a form that several actions share, whose text goes to different readers."""
        return type(cls.__name__, (cls,), {"read_by": read_by, "__module__": cls.__module__})

    def is_valid(self) -> bool:
        return not self.is_restored and super().is_valid()

    def full_clean(self) -> None:
        for field in self.fields.values():
            if isinstance(field, forms.ChoiceField) and field.error_messages["required"] == STOCK_REQUIRED:
                field.error_messages["required"] = "Make a choice."
        super().full_clean()
        if self.is_restored:
            self.errors.clear()
        for name in self.lost_files:
            self.errors.pop(name, None)
            self.add_error(name, "The file that you chose earlier is no longer kept. Choose it again.")
        for name, field in self.fields.items() if isinstance(self.files, MultiValueDict) else ():
            takes_one = isinstance(field.widget, forms.FileInput) and not field.widget.allow_multiple_selected
            if takes_one and len(self.files.getlist(self.add_prefix(name))) > 1:
                self.add_error(name, "Send one file at a time.")

    def grouped(self) -> Iterator[tuple[Section, list[forms.BoundField], bool]]:
        """Each section with its fields, and whether it is shown open."""
        for section in self.sections:
            if fields := [self[name] for name in section.names if name in self.fields]:
                yield (section, fields, not section.folded or any(each.errors or each.value() for each in fields))

    def add_refusal(self, refusal: Refusal) -> None:
        for problem in refusal.problems:
            name = self.field_for.get(problem.field or "", problem.field)
            self.add_error(name if name in self.fields else None, str(problem))


class TypedBoundField(forms.BoundField):
    def __init__(self, form: forms.BaseForm, field: "TypedField", name: str) -> None:
        super().__init__(form, field, name)
        self.read_by = field.read_by or (getattr(form, "read_by", "") if self.widget_type == "textarea" else "")
        if self.read_by:
            # As part of the hint, it is also read out with the field.
            self.help_text = format_html('{} <span class="read-by">{}</span>', self.help_text, self.read_by)


class TypedField(forms.CharField):
    default_error_messages = {"required": "Fill this in."}
    bound_field_class = TypedBoundField

    def __init__(self, reader: Callable[[str], Any], read_by: str = "", **options: Any) -> None:
        super().__init__(**options)
        self.reader, self.read_by = reader, read_by

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            read = self.reader(text) if text else ""
        except ValueError as error:
            raise forms.ValidationError(str(error), "invalid") from None
        self.validate(read)  # invisible characters alone are no answer
        return read


class DateField(TypedField):
    # Whether a two-digit year is never in the future.
    is_past = False

    def __init__(self, help_text: str = "", **options: Any) -> None:
        hint = f"{help_text} MM/DD/YYYY".strip()
        super().__init__(typed.typed_date, help_text=hint, widget=short_input(), **options)

    def prepare_value(self, value: Any) -> Any:
        try:
            return wording.numeric_day(typed.iso_date(value))  # a draft holds its dates as ISO text
        except ValueError:
            return value

    def to_python(self, value: Any) -> str:
        try:
            return typed.with_whole_year(super().to_python(value) or "", clock.today(), self.is_past)
        except ValueError as error:
            raise forms.ValidationError(str(error), "invalid") from None

    def clean(self, value: Any) -> date | None:
        return super().clean(value) or None


class BirthDateField(DateField):
    is_past = True


class TimeField(TypedField):
    """A time of day in the exchange's zone."""

    def __init__(self, **options: Any) -> None:
        hint = f"{clock.book().zone_name}, such as 10:00 AM or 2:30 PM."
        super().__init__(typed.time_of_day, widget=short_input(), **{"help_text": hint, **options})

    def prepare_value(self, value: Any) -> Any:
        return wording.time_of_day(value) if isinstance(value, time) else value

    def to_python(self, value: Any) -> str:
        text = super().to_python(value) or ""
        return text.upper().removesuffix(wording.us_zone(clock.book().zone)) or text

    def clean(self, value: Any) -> time | None:
        return None if (read := super().clean(value)) == "" else read


class CrdField(TypedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(typed.crd, widget=short_input(inputmode="numeric"), **options)


class EmailField(TypedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(typed.email, widget=forms.EmailInput({"spellcheck": "false"}), **options)


class LineField(TypedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(typed.line, **options)


class MoneyField(TypedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(typed.money, widget=short_input(inputmode="decimal"), **options)

    def clean(self, value: Any) -> Decimal | None:
        return None if (amount := super().clean(value)) == "" else amount


class FileField(forms.FileField):
    default_error_messages = {"required": "Choose a file."}

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=255, **options)


class _SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(FileField):
    """Gives a list."""

    widget = _SeveralFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [each for each in map(clean_one, data or [None]) if each]


class ParagraphsField(TypedField):
    def __init__(self, rows: int = 5, **options: Any) -> None:
        super().__init__(typed.paragraphs, widget=forms.Textarea({"rows": rows}), **options)


class YesNoField(forms.ChoiceField):
    default_error_messages = {"required": "Choose yes or no."}

    def __init__(self, **options: Any) -> None:
        widget = forms.RadioSelect({"class": "inline"})
        super().__init__(choices=[("yes", "Yes"), ("no", "No")], widget=widget, **options)


class GroundsForm(Form):
    read_by: str = ReadBy.FIRM
    grounds = ParagraphsField(help_text="These go into the written notice.")


class ReasonForm(Form):
    reason = ParagraphsField(rows=3)


class SignatureForm(Form):
    signer_name = LineField(label="Your full name, as your signature")
    signer_title = LineField(label="Your title")


class RequestForm(Form):
    read_by: str = ReadBy.FIRM
    message = ParagraphsField(label="What you need")


class PickForm(Form):
    """Choose among the records offered, all of which start checked."""

    MOST = 500
    template_name = "pages/pick.html"

    def __init__(
        self,
        *args: Any,
        offered: "QuerySet[Any]",
        describe: Callable[[Any], str],
        heading: str = "Name",
        columns: Mapping[str, Callable[[Any], object]] | None = None,
        **kwargs: Any,
    ) -> None:
        """`describe` gives a row's first cell, under `heading`. `columns` gives the others, by heading."""
        super().__init__(*args, **kwargs)
        self.cells = columns or {}
        self.columns = [heading, *self.cells]
        self.offered = {str(record.pk): record for record in offered[: self.MOST]}
        self.fields["chosen"] = forms.TypedMultipleChoiceField(
            label=f"Uncheck any that need their own review. At most {self.MOST} are shown at a time."
            if self.offered
            else "None is waiting.",
            choices=[(key, describe(record)) for key, record in self.offered.items()],
            coerce=self.offered.__getitem__,
            initial=list(self.offered),
            widget=forms.CheckboxSelectMultiple,
            error_messages={
                "required": "Check at least one.",
                "invalid_choice": "Some have changed since. Check the list again.",
            },
        )

    def rows(self) -> Iterator[tuple[Any, Any, list[tuple[str, object]]]]:
        for box, record in zip(self["chosen"], self.offered.values(), strict=True):
            yield box, record, [(heading, cell(record)) for heading, cell in self.cells.items()]


def sometimes(field: SomeField) -> SomeField:
    """Mark a field that other answers can make necessary, so that it is not labeled optional."""
    vars(field)["sometimes_required"] = True
    return field


def listed_as(label: str, field: SomeField) -> SomeField:
    """Name a field in the list of errors, where a short label that repeats on the page would not tell it apart."""
    vars(field)["full_label"] = label
    return field


def short_input(**attributes: str) -> forms.TextInput:
    return forms.TextInput({"class": "short", "autocomplete": "off", **attributes})
