from django import forms

from membership.crd.models import KINDS
from portal.pages.forms import CrdField, DateField, FileField, Form, ParagraphsField, ReadBy


class LoadForm(Form):
    file = FileField(
        label="BrokerCheck's answers",
        help_text="One JSON file, JSON Lines or a ZIP, of up to 100,000 answers and 50 MB.",
    )
    retrieved_on = DateField(label="Retrieved on", required=False, help_text="Today, if you leave it blank.")
    prefill = forms.BooleanField(
        label="Let every firm prefill its forms from these records",
        required=False,
        initial=True,
        help_text="Uncheck this if you chose them because of a filing. Other firms could tell that you had looked.",
    )


class ResolveForm(Form):
    read_by = ReadBy.STAFF
    reason = ParagraphsField(rows=3, label="Why no more needs to be done")


class ResumeForm(Form):
    read_by = ReadBy.STAFF
    reason = ParagraphsField(rows=3, label="Why fetching may go on")


class LookupForm(Form):
    kind = forms.ChoiceField(label="Whose record", choices=KINDS, initial=KINDS[0][0], widget=forms.RadioSelect)
    crd = CrdField(label="CRD number")


class NumberForm(Form):
    crd = CrdField(label="The person's CRD number")
