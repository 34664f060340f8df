from typing import Any

from django import forms

from portal import clock, typed
from portal.pages.forms import DateField, Form, ParagraphsField, TypedField
from portal.rulebook.schema import Undertaking


def _agreement(undertaking: Undertaking) -> forms.BooleanField:
    return forms.BooleanField(
        label=undertaking.text, help_text=undertaking.citation, error_messages={"required": "Confirm this to go on."}
    )


class AttestationForm(Form):
    def __init__(self, *args: Any, is_initial: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if is_initial:
            self.fields |= {key: _agreement(each) for key, each in clock.book().attestations.items()}


class ConsentForm(Form):
    def __init__(self, *args: Any, needs_ink: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reviewed"] = forms.BooleanField(
            label="I have read this form, and it is true and complete.",
            error_messages={"required": "Confirm this to go on."},
        )
        self.fields |= {key: _agreement(each) for key, each in clock.book().personal_undertakings.items()}
        if needs_ink:
            hint = "The rules ask for a signature by hand: print the PDF, sign it and give it to the firm."
            self.fields["signed_on"] = DateField(label="I signed the printed form on", help_text=hint)
        self.fields["name"] = TypedField(typed.line, label="Your full name")


class ObjectionForm(Form):
    message = ParagraphsField(
        label="What is wrong", help_text="The firm sees this, and can send you a corrected draft."
    )
