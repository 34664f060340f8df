from typing import Any

from django import forms

from portal.pages.forms import Form, ParagraphsField, ReadBy
from registration.filings import review, versions
from registration.filings.models import Filing


class AnswerForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    message = ParagraphsField(
        label="Your answer", help_text="If the form itself was wrong, also amend it from the person's page."
    )


class RescissionForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    acts = forms.ChoiceField(
        label="From when",
        choices=[
            ("today", "From today. The days already worked stand."),
            ("always", "As if it had never been given. The answers for past days change."),
        ],
        initial="today",
        widget=forms.RadioSelect,
    )
    reason = ParagraphsField(rows=3)


class DisclosuresForm(Form):
    is_reviewed = forms.BooleanField(
        label="I have reviewed these disclosures, and recorded any disqualification that they show.",
        error_messages={"required": "Confirm this to approve."},
    )

    def __init__(self, *args: Any, filing: Filing, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _, after = versions.before_and_after(filing)
        self.disclosures = [row for row in versions.rows(after) if row.section == "Disclosures"]
        self.if_approved = review.if_approved(filing) if filing.is_undecided else []
