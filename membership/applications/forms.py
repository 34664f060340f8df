from typing import Any

from django import forms

from membership.applications import review
from membership.applications.models import Application, Result
from portal import clock
from portal.pages.forms import DateField, FilesField, Form, ParagraphsField, Section, listed_as, sometimes


class UploadForm(Form):
    """An upload for each item of the checklist, named by its key."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for key, item in clock.book().checklist.items():
            self.fields[key] = sometimes(FilesField(label=item.name, required=False))


class SubmitForm(Form):
    cover_note = ParagraphsField(rows=3, label="A note to the reviewer", required=False)
    certified = forms.BooleanField(
        label="These answers are true and complete, as far as I know.",
        error_messages={"required": "Confirm this to submit."},
    )


class FinraForm(Form):
    member_on = DateField(label="An active member of FINRA since")


def _worked_out(assessment: review.Assessment) -> Result | None:
    if assessment.fails_by_date:
        return Result.NOT_MET
    return Result.MET if assessment.working and assessment.working.is_clear else None


class FindingsForm(Form):
    def __init__(self, *args: Any, application: Application, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        *earlier, latest = application.submissions.order_by("number")
        previous = {each.key: each for each in review.assessments(earlier[-1])} if earlier else {}
        self.sections = []
        for each in review.assessments(latest):
            # After a resubmission, a finding is offered again where the answer under it is unchanged.
            before = previous.get(each.key)
            finding = each.finding or (before.finding if before and before[:4] == each[:4] else None)
            self.fields[each.key] = forms.ChoiceField(
                label=f"Finding: {each.criterion.title}",
                choices=Result.choices,
                required=False,
                initial=finding.result if finding else _worked_out(each),
                widget=forms.RadioSelect({"class": "inline"}),
            )
            note = ParagraphsField(rows=1, label="Note", required=False, initial=finding and finding.note)
            self.fields[f"{each.key}_note"] = listed_as(f"Note: {each.criterion.title}", note)
            asked = f"{each.criterion.question} ({each.criterion.citation})"
            said = (
                f"{asked} The applicant says {each.answer}. "
                f"{each.explanation} {each.working.text if each.working else ''}"
            )
            self.sections.append(Section("", [each.key, f"{each.key}_note"], said))

    def clean(self) -> dict[str, Any]:
        data, keys = self.cleaned_data, [section.names[0] for section in self.sections]
        for key in keys:
            if data.get(f"{key}_note") and not data.get(key):
                self.add_error(key, "Choose a finding to go with the note.")
        return {
            "findings": {
                key: {"result": data[key], "note": data.get(f"{key}_note", "")} for key in keys if data.get(key)
            }
        }
