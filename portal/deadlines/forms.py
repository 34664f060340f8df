from django import forms

from portal import typed
from portal.pages.forms import DateField, Form, TypedField


class DeclarationForm(Form):
    day = DateField(label="Day")
    is_open = forms.TypedChoiceField(
        label="On that day the exchange is",
        choices=[
            ("closed", "Closed, although it is a business day"),
            ("open", "Open, although it is a holiday or weekend"),
        ],
        coerce=lambda choice: choice == "open",
        widget=forms.RadioSelect,
    )
    reason = TypedField(typed.line, help_text="Firms see this wherever it bears on how a deadline was counted.")
