"""The disclosure questions: a step for each group, and a detail page for each yes."""

from typing import Any

from django import forms

from portal import clock, typed, wording
from portal.documents.services import ACCEPTED
from portal.pages.forms import DateField, FilesField, LineField, MoneyField, ParagraphsField, Section, YesNoField
from portal.pages.steps import Typed
from portal.rulebook.schema import QuestionGroup
from registration.drafts.base import FilingStep
from registration.filings import disclosures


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


def _fact_field(name: str, label: str) -> forms.Field:
    if name in disclosures.CHOICES:
        choices = {"": "Choose one"} | disclosures.CHOICES[name]
        return forms.ChoiceField(label=label, choices=choices, required=False)
    if name.endswith("_amount"):
        return MoneyField(label=label, required=False, help_text="In dollars.")
    return (DateField if name.endswith("_on") else LineField)(label=label, required=False)


class Detail(FilingStep):
    """The facts that its type of matter has, and its attachments."""

    description = ParagraphsField(rows=6, label="What happened, and how it ended")
    attachments = FilesField(label="Attach documents", required=False, help_text=f"{ACCEPTED}, up to 25 MB each.")
    drop_documents = forms.TypedMultipleChoiceField(
        label="Already attached", coerce=int, required=False, widget=forms.CheckboxSelectMultiple
    )

    field_for = {"disclosure_details": "description", "file": "attachments"}

    def __init__(self, *args: Any, question: str, text: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.question, self.intro, self.type = question, f"You answered yes: {text}", disclosures.type_of(question)
        self.fields |= {name: _fact_field(name, label) for name, label in self.type.labels.items()}
        attached = {str(pk): f"Remove {name}" for pk, name in self.setting.attached.items()}
        self.fields["drop_documents"].choices = attached  # type: ignore[attr-defined]
        if not attached:
            del self.fields["drop_documents"]
        self.sections = [
            Section("", ["description"]),
            Section("The matter", list(self.type.matter)),
            Section("Its status", [name for name in self.type.labels if name not in self.type.matter]),
            Section(
                "Documents", ["drop_documents", "attachments"], "Such as the complaint, order, settlement or release."
            ),
        ]

    def clean(self) -> None:
        began, ended = self.cleaned_data.get("occurred_on"), self.cleaned_data.get("resolved_on")
        for name, day in (("occurred_on", began), ("resolved_on", ended)):
            if day and day > clock.today():
                self.add_error(name, f"{wording.day(day)} is in the future.")
        if began and ended and ended < began <= clock.today():
            self.add_error("resolved_on", f"This is before {wording.day(began)}, when the matter began.")

    def typed(self) -> Typed:
        given = super().typed()
        dropped = given.pop("drop_documents", ())
        kept = [pk for pk in self.setting.attached if str(pk) not in dropped]
        return given | ({disclosures.DOCUMENTS: kept} if kept else {})

    def values(self) -> dict[str, Any]:
        facts = {name: self.cleaned_data.get(name) for name in ("description", *self.type.labels)}
        given: dict[str, Any] = {name: str(value) for name, value in facts.items() if value not in (None, "")}
        given |= {disclosures.DOCUMENTS: list(self.setting.attached)} if self.setting.attached else {}
        return (
            {"disclosures": [self.question], "disclosure_details": {self.question: given}}
            if "description" in given
            else {}
        )

    def _post_clean(self) -> None:
        if not self.errors:
            super()._post_clean()
