from typing import Any

from django import forms

from portal import clock
from portal.pages.forms import DateField, EmailField, ParagraphsField, TypedField, short_input, sometimes
from registration.drafts.base import FilingStep
from registration.filings import fields

FIRST_DAY_WITHOUT = "The first day on which they may no longer act. It may lie ahead."


class Ending(FilingStep):
    terminated_on = DateField(label="Terminated on", help_text=FIRST_DAY_WITHOUT)
    reason = forms.ChoiceField(choices=fields.REASONS, required=False, widget=forms.RadioSelect)
    explanation = sometimes(
        ParagraphsField(rows=3, required=False, help_text="Needed unless they left voluntarily or died.")
    )
    email = EmailField(
        label="Their personal email address", required=False, help_text="If the one on file will stop working."
    )
    reference = TypedField(fields.reference, label="Your own reference", required=False, widget=short_input())


class Termination(Ending):
    type = forms.ChoiceField(
        label="What is ending",
        choices={
            "full": "Everything: they are leaving the firm",
            "partial": "Only some registrations: they are staying",
        },
        widget=forms.RadioSelect,
    )
    categories = forms.MultipleChoiceField(
        label="If only some, those that end", required=False, widget=forms.CheckboxSelectMultiple
    )

    field_order = ["type", "categories"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"].label = "If they are leaving: the reason"
        names = {code: clock.book().categories[code].name for code in self.setting.held}
        self.fields["categories"].choices = names  # type: ignore[attr-defined]

    def values(self) -> dict[str, Any]:
        # A radio button cannot be cleared, so what does not go with the type is left out.
        given = super().values()
        given.pop("reason" if given.get("type") == "partial" else "categories", None)
        return given


class AmendedEnding(Ending):
    learned_on = DateField(label="The firm learned of these changes on", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.setting.known.get("reason"):
            del self.fields["reason"]
