"""The disclosure questions: a step for each group, and a detail page for each yes."""

from typing import Any

from django import forms

from portal import typed
from portal.pages.forms import DateField, ParagraphsField, TypedField, YesNoField
from portal.pages.steps import Typed
from portal.rulebook.schema import QuestionGroup
from registration.drafts.base import FilingStep
from registration.filings.fields import DETAIL_STATUSES


def name_of(question: str) -> str:
    return f"q{typed.squeezed(question)}"


class Questions(FilingStep):
    def __init__(self, *args: Any, group: QuestionGroup, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.group = group
        self.intro = "Each yes gets a page for its details. The wording is the exchange's own, not FINRA's."
        for question, text in group.questions.items():
            self.fields[name_of(question)] = YesNoField(label=f"{question} {group.lead} {text}", required=False)
        self.fields["rest_no"] = forms.BooleanField(
            label="No to every question above that I left unanswered", required=False
        )

    def clean(self) -> None:
        if not self.cleaned_data.get("rest_no"):
            self.require(*map(name_of, self.group.questions))

    def typed(self) -> Typed:
        given = super().typed()
        return (dict.fromkeys(map(name_of, self.group.questions), "no") if given.pop("rest_no", False) else {}) | given

    def values(self) -> dict[str, Any]:
        return {"disclosures": [each for each in self.group.questions if self.cleaned_data.get(name_of(each)) == "yes"]}


class Detail(FilingStep):
    description = ParagraphsField(rows=7, label="What happened, and how it ended")
    occurred_on = DateField(label="Date of the event", required=False)
    party = TypedField(typed.line, label="Court, regulator or other party", required=False)
    status = forms.ChoiceField(
        label="Status, if it has one", choices=DETAIL_STATUSES, required=False, widget=forms.RadioSelect
    )

    field_for = {"disclosure_details": "description"}

    def __init__(self, *args: Any, question: str, text: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.question, self.intro = question, f"You answered yes: {text}"

    def values(self) -> dict[str, Any]:
        given = {name: str(value) for name, value in self.cleaned_data.items() if value}
        return (
            {"disclosures": [self.question], "disclosure_details": {self.question: given}}
            if "description" in given
            else {}
        )

    def _post_clean(self) -> None:
        if not self.errors:
            super()._post_clean()
