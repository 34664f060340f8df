from django import forms

from portal import typed
from portal.optional.forms import ListField
from portal.pages.forms import DateField, Form, ParagraphsField, ReadBy


class SectionForm(Form):
    checksum = forms.CharField(required=False, widget=forms.HiddenInput)


class ExtensionForm(Form):
    read_by = ReadBy.FIRM
    until = DateField(label="New deadline")
    reason = ParagraphsField(rows=3)


class CollectedForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    people = ListField(typed.crd, label="Their CRD numbers")
    confirmed_on = DateField(label="Confirmed on")
    evidence = ParagraphsField(rows=3, label="How they confirmed", help_text="Such as a signed annual questionnaire.")


class ChangeForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    change = ParagraphsField(
        label="What has changed, and when",
    )


class ResolutionForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    explanation = ParagraphsField(rows=3, required=False, help_text="Required if you have not amended the U4.")


class EffortsForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    efforts = ParagraphsField(rows=3, label="How the firm tried to reach them")
