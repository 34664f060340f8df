"""Apart from the other forms, because allauth imports it while its own forms are loading."""

from django import forms
from django.http import HttpRequest

from portal import typed
from portal.accounts.models import User
from portal.pages.forms import TypedField


class SignupDetails(forms.Form):
    name = TypedField(typed.line, label="Your name", widget=forms.TextInput({"autocomplete": "name"}))

    field_order = ["name"]

    def signup(self, request: HttpRequest, user: User) -> None:
        user.name = self.cleaned_data["name"]
        user.save(update_fields=["name"])
