from portal.pages.forms import DateField, Form, ParagraphsField, ReasonForm
from registration.people.forms import DecisionForm


class CompletionForm(Form):
    completed_on = DateField(label="Completed on")


class CorrectionForm(ReasonForm, CompletionForm):
    pass


class ExtensionForm(Form):
    until = DateField(label="The last day that you ask for")
    cause = ParagraphsField(label="The good cause")


class GrantForm(DecisionForm):
    until = DateField(label="The new last day")

    field_order = ["until"]


class BaseDateForm(ReasonForm):
    base_date = DateField(label="The right base date")

    field_order = ["base_date"]
