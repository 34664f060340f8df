from django import forms

from membership.access.sponsoring import CONSENT
from portal.documents.services import ACCEPTED
from portal.pages.forms import (
    CrdField,
    EmailField,
    FileField,
    Form,
    GroundsForm,
    LineField,
    ParagraphsField,
    ReadBy,
    Section,
    SignatureForm,
)


class SponsorshipForm(SignatureForm):
    participant = LineField(label="The participant's legal name")
    contact_email = EmailField(label="Its email address for notices")
    user_agreement = FileField(label="Its signed User Agreement", help_text=f"{ACCEPTED}, up to 25 MB.")
    customer_agreement = FileField(label="Its customer agreement with your firm")
    sections = [
        Section("", ["participant", "contact_email", "user_agreement", "customer_agreement"]),
        Section("Your consent", ["signer_name", "signer_title"], CONSENT),
    ]


class TraderForm(Form):
    individual_crd = CrdField(label="The trader's CRD number")


class LimitForm(GroundsForm):
    terms = ParagraphsField(
        rows=3,
        label="The conditions",
        required=False,
        read_by=ReadBy.ROSTER,
        help_text="They do not stop trading. Leave this blank to bar access altogether.",
    )


class OutsiderLimitForm(LimitForm):
    read_by = "The non-member and exchange staff can read this, word for word."
    name = LineField(label="Their name")
    email = EmailField(label="Their email address")
    field_order = ["name", "email"]


class DirectionForm(GroundsForm):
    read_by = ReadBy.FIRM_AND_PERSON
    is_withdrawal = forms.TypedChoiceField(
        label="What the firm must do",
        choices={
            "suspend": "Suspend them, until you lift it",
            "withdraw": "Withdraw them, which ends their registration as a trader",
        },
        coerce=lambda choice: choice == "withdraw",
        widget=forms.RadioSelect,
    )
    field_order = ["is_withdrawal"]
