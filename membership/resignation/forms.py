from django import forms

from membership.resignation.models import MatterKind
from portal.pages.forms import DateField, Form, ParagraphsField


class ResignationForm(Form):
    letter = ParagraphsField(label="Your letter of resignation, to the exchange's Secretary")


class PaperResignationForm(Form):
    letter = ParagraphsField(label="What the letter says")
    received_on = DateField()


class MatterForm(Form):
    kind = forms.ChoiceField(choices=MatterKind.choices, widget=forms.RadioSelect)
    description = ParagraphsField(rows=3)
    opened_on = DateField(required=False, help_text="Today, if left blank.")


class ClosingForm(Form):
    disposition = ParagraphsField(rows=3, label="How it was finally disposed of, or its exceptions resolved")
    closed_on = DateField(required=False, help_text="Today, if left blank.")
