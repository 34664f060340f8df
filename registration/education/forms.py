from typing import Any

from django import forms

from portal import clock, typed
from portal.optional.forms import WholeField
from portal.pages.forms import DateField, Form, ParagraphsField, ReadBy, ReasonForm
from registration.people.forms import DecisionForm


def _year_field() -> WholeField:
    hint = "Left out, it goes to the earliest year that is owed."
    return WholeField(typed.FIRST_YEAR, typed.LAST_YEAR, label="For the year", required=False, help_text=hint)


read_year = _year_field().reader


class CompletionForm(Form):
    completed_on = DateField(label="Completed on")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if (book := clock.book()).has("education.yearly"):
            named = [(code, each.name) for code, each in book.categories.items() if each.gives != "nothing"]
            self.fields["category"] = forms.ChoiceField(
                label="The course was for", choices=[("", "Every category that they hold"), *named], required=False
            )
            self.fields["year"] = _year_field()


class InternalDateForm(Form):
    due_on = DateField(label="Complete the year's CE by")


class CorrectionForm(ReasonForm, CompletionForm):
    read_by = ReadBy.PERSON_AND_FIRMS


class ExtensionForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    until = DateField(label="The last day that you ask for")
    cause = ParagraphsField(label="The good cause")


class GrantForm(DecisionForm):
    until = DateField(label="The new last day")

    field_order = ["until"]


class BaseDateForm(ReasonForm):
    read_by = ReadBy.PERSON_AND_FIRMS
    base_date = DateField(label="Correct base date")

    field_order = ["base_date"]
