from typing import Any

from django import forms

from portal import clock, typed
from portal.pages.forms import (
    BirthDateField,
    DateField,
    EmailField,
    Form,
    LineField,
    ParagraphsField,
    TypedField,
    sometimes,
)
from portal.rulebook.schema import Undertaking


def _agreement(undertaking: Undertaking) -> forms.BooleanField:
    return forms.BooleanField(
        label=undertaking.text, help_text=undertaking.citation, error_messages={"required": "Confirm this to go on."}
    )


U5_ATTESTATION = (
    "I have reviewed this Form U5, including its answer to each disclosure question, "
    "and it is true and complete as far as the firm knows."
)


class AttestationForm(Form):
    def __init__(self, *args: Any, is_initial: bool, is_u5: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if is_initial:
            self.fields |= {key: _agreement(each) for key, each in clock.book().attestations.items()}
        if is_u5:
            self.fields["attested"] = forms.BooleanField(
                label=U5_ATTESTATION,
                help_text="Your name and the time are recorded with the filing.",
                error_messages={"required": "Confirm this to go on."},
            )


class InvitationForm(Form):
    first_name = sometimes(LineField(required=False))
    last_name = LineField()
    email = EmailField(label="Email address", help_text="The link goes here, so a personal address is best.")
    date_of_birth = BirthDateField(help_text="They must give it to open the link.")


class ConsentForm(Form):
    def __init__(self, *args: Any, needs_ink: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reviewed"] = forms.BooleanField(
            label="I have read this form, and it is true and complete.",
            error_messages={"required": "Confirm this to go on."},
        )
        self.fields |= {key: _agreement(each) for key, each in clock.book().personal_undertakings.items()}
        if needs_ink:
            hint = "The rules ask for a signature by hand."
            self.fields["signed_on"] = DateField(label="I signed the printed form on", help_text=hint)
        self.fields["name"] = TypedField(typed.line, label="Your full name")


class ObjectionForm(Form):
    message = ParagraphsField(
        label="What is wrong",
        help_text="The firm can then send you a corrected draft.",
        read_by="The firm and exchange staff can read this, word for word.",
    )
