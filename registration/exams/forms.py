from django import forms

from portal import clock
from portal.documents.services import ACCEPTED
from portal.pages.forms import DateField, Form, ParagraphsField, ReadBy, ReasonForm
from registration.exams.models import Ground
from registration.people.forms import DecisionForm


def exam_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        choices=lambda: [(code, exam.name) for code, exam in clock.book().exams.items()], widget=forms.RadioSelect
    )


class ResultForm(Form):
    exam = exam_field()
    passed = forms.TypedChoiceField(
        label="Result", choices=[("pass", "Passed"), ("fail", "Failed")], coerce="pass".__eq__, widget=forms.RadioSelect
    )
    taken_on = DateField(label="Taken on")


class CorrectionForm(ReasonForm, ResultForm):
    read_by = ReadBy.PERSON_AND_FIRMS


class RightDateForm(Form):
    taken_on = DateField(label="Correct date")


class WaiverForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    exam = exam_field()
    grounds = forms.MultipleChoiceField(choices=Ground.choices, widget=forms.CheckboxSelectMultiple)
    cause = ParagraphsField(label="Why this case is exceptional")
    evidence = ParagraphsField(label="The evidence of qualification that you offer instead", rows=3)
    file = forms.FileField(label="A document in support", required=False, max_length=255, help_text=f"{ACCEPTED}.")


class GrantForm(DecisionForm):
    evidence_accepted = ParagraphsField(rows=3, label="The evidence that you accept in place of the exam")
