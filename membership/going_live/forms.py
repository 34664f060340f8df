from typing import Any

from django import forms

from portal import typed
from portal.exchange import logos
from portal.exchange.models import Profile
from portal.pages.forms import EmailField, FileField, Form, LineField, ParagraphsField, sometimes


class MailTestForm(Form):
    email = EmailField(label="Send it to", help_text="An address outside the exchange is the better test.")


class ProfileForm(Form):
    name = LineField(label="Name of the exchange")
    address = ParagraphsField(rows=3, read_by="Anyone can read this: it is on every page, email, letter and invoice.")
    remittance = sometimes(
        ParagraphsField(
            rows=5,
            label="Remittance instructions",
            required=False,
            help_text="How firms pay: the bank, the routing and account numbers, or where to send a check.",
            read_by="Every firm can read this, on its invoices and past-due notices.",
        )
    )
    logo = FileField(
        required=False,
        help_text=f"A PNG or JPEG of up to {logos.MOST_MEGABYTES} MB. It is shown on white.",
        widget=forms.FileInput({"accept": "image/png,image/jpeg"}),
    )
    removes_logo = forms.BooleanField(label="Remove the logo", required=False)

    def __init__(self, *args: Any, profile: Profile, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {name: getattr(profile, name) for name in Profile.TEXTS} | dict(self.initial)
        if not profile.logo:
            del self.fields["removes_logo"]

    def clean(self) -> None:
        for name, most in (("address", 300), ("remittance", 2000)):
            try:
                typed.paragraphs(self.cleaned_data.get(name, ""), most)
            except ValueError as error:
                self.add_error(name, str(error))
        if self.cleaned_data.get("address", "").count("\n") > 5:
            self.add_error("address", "Use at most six lines.")
