import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django import forms

from appeals.cases.models import Argument, Outcome, Paper, Side
from portal import clock, typed
from portal.documents.services import ACCEPTED
from portal.pages.forms import (
    DateField,
    EmailField,
    FileField,
    Form,
    LineField,
    ParagraphsField,
    ReadBy,
    Section,
    TimeField,
    TypedField,
    short_input,
    sometimes,
)

MAY_UPLOAD = f"{ACCEPTED}, up to 25 MB."


class CounselForm(Form):
    counsel_name = LineField(label="Counsel's name", required=False)
    counsel_email = EmailField(
        label="Counsel's email address", required=False, help_text="They are invited, and can open this case alone."
    )


class AppealForm(CounselForm):
    read_by = ReadBy.PARTIES
    reasons = ParagraphsField(
        rows=7, label="Your specific reasons", help_text="Say exactly what you take exception to, and why."
    )
    relief = ParagraphsField(rows=2, label="The relief that you seek")
    material = ParagraphsField(rows=2, label="Documents or other material that will follow", required=False)
    field_order = ["reasons", "relief", "material"]


class PaperAppealForm(AppealForm):
    side = forms.ChoiceField(label="Who appeals", widget=forms.RadioSelect)
    name = LineField(label="Their name")
    received_on = DateField()
    reasons = ParagraphsField(rows=7, label="Their reasons", help_text="In their own words.")
    relief = ParagraphsField(rows=2, label="The relief that they seek")
    field_order = ["side", "name", "received_on", *AppealForm.field_order]

    def __init__(self, *args: Any, sides: Sequence[Side], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["side"].choices = [(side.value, side.label) for side in sides]  # type: ignore[attr-defined]


class MinutesForm(Form):
    read_by = ReadBy.PARTIES
    text = ParagraphsField(rows=8, required=False)
    file = FileField(required=False, help_text=MAY_UPLOAD)


class MaterialForm(MinutesForm):
    title = LineField(label="What it is")
    field_order = ["title", "file"]


class TimeForm(Form):
    read_by = ReadBy.PARTIES
    until = DateField(label="The new last day")
    cause = ParagraphsField(rows=3)


class ReasonsForm(Form):
    read_by = ReadBy.PARTIES
    reasons = ParagraphsField(rows=3)


class PetitionForm(Form):
    read_by = ReadBy.PARTIES
    exceptions = ParagraphsField(
        rows=8,
        help_text=(
            "List each finding or conclusion that you dispute, with your reasons. One left out counts as abandoned."
        ),
    )
    argument = forms.ChoiceField(
        label="Do you ask to argue it?",
        required=False,
        choices=[("", "No"), (Argument.WRITTEN, "In writing"), (Argument.ORAL, "Orally")],
        widget=forms.RadioSelect,
    )


class HearingForm(Form):
    read_by = ReadBy.PARTIES
    day = DateField()
    hour = TimeField(label="Time")
    place = LineField(label="Place or video link", required=False)
    reason = sometimes(
        ParagraphsField(
            rows=2,
            label="Reason for short notice",
            required=False,
            help_text="Needed only if the time to send material would already be over. Material is then due at the "
            "hearing.",
        )
    )
    field_for = {"at": "day"}

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        data = self.cleaned_data
        at = datetime.combine(data["day"], data["hour"], clock.book().zone)
        return {"at": at, "place": data["place"], "reason": data["reason"]}


class RulingForm(ReasonsForm):
    field_order = ["paper", "allowed"]
    paper = forms.TypedChoiceField(label="On what", coerce=int, widget=forms.RadioSelect)
    allowed = forms.TypedChoiceField(
        label="The ruling",
        choices={"yes": "Allow it", "no": "Refuse it"},
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )

    def __init__(self, *args: Any, papers: Sequence[Paper], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["paper"].choices = [(each.pk, f"{each} ({each.get_side_display()})") for each in papers]  # type: ignore[attr-defined]


class NoteForm(Form):
    read_by = ReadBy.PANEL
    text = ParagraphsField(label="Note", help_text="It is not part of the record.")


class DecisionForm(Form):
    read_by = ReadBy.PARTIES
    outcome = forms.ChoiceField(
        help_text="This is said of the exchange's original action.", choices=Outcome.choices, widget=forms.RadioSelect
    )
    reasons = ParagraphsField(rows=10)
    ends_on = DateField(
        label="The action ends on", required=False, help_text="Enter today to end it as soon as the decision is final."
    )
    terms = ParagraphsField(rows=2, label="Conditions that apply instead", required=False, read_by=ReadBy.ROSTER)
    sections = [
        Section("", ["outcome", "reasons"]),
        Section(
            "If you modify it",
            ["ends_on", "terms"],
            "With no end, the action stands and the CRO is asked to carry out your reasons.",
            folded=True,
        ),
    ]


def _names(text: str) -> list[str]:
    return [typed.line(name) for name in re.split(r"[\n;]", typed.paragraphs(text)) if name.strip()]


def _names_field(label: str, required: bool = False) -> TypedField:
    return TypedField(
        _names, label=label, required=required, help_text="One name on each line.", widget=forms.Textarea({"rows": 3})
    )


class VoteForm(Form):
    read_by = ReadBy.PARTIES
    in_favor = _names_field("Directors in favor", required=True)
    against = _names_field("Directors against")
    abstaining = _names_field("Directors abstaining")
    seats = forms.IntegerField(
        label="Seats on the Board", min_value=1, max_value=99, widget=short_input(inputmode="numeric")
    )
    field_for = {"vote": "in_favor"}
    VOTE = Section("The vote", ["in_favor", "against", "abstaining", "seats"])

    def clean(self) -> dict[str, Any]:
        data = dict(self.cleaned_data)
        return data if self.errors else {"vote": {name: data.pop(name) for name in self.VOTE.names}} | data


class BoardDecisionForm(VoteForm, DecisionForm):
    sections = [*DecisionForm.sections, VoteForm.VOTE]


class ReversalForm(VoteForm, ReasonsForm):
    sections = [Section("", ["reasons"]), VoteForm.VOTE]
