import copy
from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.text import Truncator

from appeals.actions.models import AdverseAction
from membership.applications.step_forms import ContactsForm, IdentityForm, MembershipsForm
from membership.standing.models import DETAILS, Membership
from portal import typed, wording
from portal.pages.forms import (
    CrdField,
    DateField,
    Form,
    GroundsForm,
    LineField,
    ParagraphsField,
    ReadBy,
    TypedField,
    short_input,
)


class FirmForm(Form):
    name = TypedField(typed.line, label="Legal name of the firm")
    crd = CrdField(label="Firm's CRD number", help_text="Its number in FINRA's Central Registration Depository.")
    sec_number = TypedField(
        typed.sec_number, label="SEC file number", help_text="Such as 8-12345.", widget=short_input()
    )


class RecordedFirmForm(FirmForm):
    member_since = DateField(required=False, help_text="Only for a firm that is a member already.")


class DisputeForm(Form):
    read_by = ReadBy.STAFF
    crd = CrdField(label="Firm's CRD number")
    explanation = ParagraphsField(
        label="Who you are, and how the exchange can check it",
        help_text="Enter the firm's name, your title, and a phone number that is on its Form BD.",
    )


class MessageForm(Form):
    read_by = "The claimant and exchange staff can read this, word for word."
    message = ParagraphsField(help_text="This is sent by email.")


class DetailsForm(Form):
    read_by = ReadBy.FIRM
    name = LineField(label="Legal name")
    sec_number = IdentityForm.base_fields["sec_number"]

    def __init__(self, *args: Any, membership: Membership, is_for_firm: bool = False, **kwargs: Any) -> None:
        on_record = {"name": membership.firm.name, "sec_number": membership.firm.sec_number, **membership.details}
        super().__init__(*args, **kwargs)
        self.initial = on_record
        asked = IdentityForm.base_fields | ContactsForm.base_fields | MembershipsForm.base_fields
        asked["membership_class"] = LineField(label=DETAILS["membership_class"], required=False)
        for name in (each for each in DETAILS if not (is_for_firm and each == "membership_class")):
            self.fields[name] = copy.deepcopy(asked[name])
            # A firm recorded with no application has none of these yet.
            self.fields[name].required &= bool(on_record.get(name))


class SuspensionForm(GroundsForm):
    for_arrears = forms.BooleanField(
        label="It is for unpaid dues",
        required=False,
        help_text="The firm must have had a past-due notice. Payment then lifts it.",
    )


class RestrictionForm(GroundsForm):
    terms = ParagraphsField(
        rows=3, label="The conditions", read_by=ReadBy.ROSTER, help_text="They do not by themselves stop trading."
    )


class LiftForm(GroundsForm):
    """Choose one of these actions. Lifting it leaves the others as they are."""

    def __init__(self, *args: Any, actions: Sequence[AdverseAction], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offered = {str(each.pk): each for each in actions}
        only = next(iter(offered)) if len(offered) == 1 else None
        if self.is_bound and only and "action" not in self.data:
            self.data = {**dict(self.data.items()), "action": only}
        self.fields["action"] = forms.TypedChoiceField(
            label="Which to lift" if offered else "There is nothing to lift.",
            choices=[(key, self.describe(each)) for key, each in offered.items()],
            coerce=offered.__getitem__,
            initial=only,
            widget=forms.RadioSelect,
            error_messages={"invalid_choice": "That one has ended since you opened this page."},
        )
        self.order_fields(["action"])

    @staticmethod
    def describe(action: AdverseAction) -> str:
        what = Truncator(action.terms or action.grounds).chars(200)
        return f"{action.nature.label}, {wording.day(action.taken_on)} ({action.state_label.lower()}): {what}"
