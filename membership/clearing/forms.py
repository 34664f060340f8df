import re

from portal import typed
from portal.documents.services import ACCEPTED
from portal.pages.forms import (
    DateField,
    EmailField,
    FileField,
    Form,
    LineField,
    ParagraphsField,
    ReadBy,
    ReasonForm,
    SignatureForm,
    TypedField,
    short_input,
    sometimes,
)


def nscc_number(text: object) -> str:
    if not re.fullmatch("[0-9]{1,4}", digits := typed.line(text)):
        raise ValueError("An NSCC number has up to four digits.")
    return digits.zfill(4)


class GuaranteeForm(Form):
    clearing_firm = LineField(label="The clearing firm's name")
    nscc_number = TypedField(nscc_number, label="Its NSCC number", widget=short_input(inputmode="numeric"))
    contact_email = sometimes(
        EmailField(
            label="Its email address",
            required=False,
            help_text="It gets a link of its own, to give the guarantee and to revoke it.",
        )
    )
    file = sometimes(FileField(label="Or its signed letter", required=False, help_text=f"{ACCEPTED}, up to 25 MB."))


class LinkRevocationForm(SignatureForm, ReasonForm):
    read_by = "The member firm and exchange staff can read this, word for word."


class PaperRevocationForm(Form):
    read_by = ReadBy.FIRM
    reason = ParagraphsField(rows=3, label="What the clearing firm's letter says")
    received_on = DateField(required=False, help_text="Today, if left blank.")
