from typing import Any

from django import forms

from membership.applications import review
from membership.applications.models import Application, Result
from portal import clock
from portal.pages.forms import DateField, FilesField, Form, ParagraphsField, ReadBy, listed_as, sometimes


class UploadForm(Form):
    """An upload for each item of the checklist, named by its key."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for key, item in clock.book().checklist.items():
            self.fields[key] = sometimes(FilesField(label=item.name, required=False))


class SubmitForm(Form):
    read_by = ReadBy.FIRM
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
    read_by = ReadBy.STAFF

    def __init__(self, *args: Any, application: Application, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        *earlier, latest = application.submissions.order_by("number")
        previous = {each.key: each for each in review.assessments(earlier[-1])} if earlier else {}
        self.assessed = review.assessments(latest)
        for each in self.assessed:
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
            note = ParagraphsField(rows=2, label="Reasons", required=False, initial=finding and finding.note)
            self.fields[f"{each.key}_note"] = sometimes(listed_as(f"Note: {each.criterion.title}", note))

    @property
    def has_rest(self) -> bool:
        return any(not (each.finding or each.needs_a_look) for each in self.assessed)

    def rows(self) -> list[tuple[review.Assessment, forms.BoundField, forms.BoundField]]:
        return [(each, self[each.key], self[f"{each.key}_note"]) for each in self.assessed]

    def clean(self) -> dict[str, Any]:
        """`rest_met` never covers an answer that needs review, or replaces a finding."""
        findings = {}
        for each in self.assessed:
            result, note = self.cleaned_data.get(each.key), self.cleaned_data.get(f"{each.key}_note", "")
            if not (result or each.finding or each.needs_a_look) and self.data.get("rest_met"):
                result = Result.MET
            if result:
                findings[each.key] = {"result": result, "note": note}
            elif note:
                self.add_error(each.key, "Choose a finding to go with the note.")
        return {"findings": findings}
