"""The questions of the membership application, one form for each step."""

import re
from decimal import Decimal
from typing import Any

from django import forms

from membership.applications import dating
from membership.clearing.forms import nscc_number
from portal import clock, typed
from portal.pages.forms import (
    DateField,
    EmailField,
    ParagraphsField,
    ReadBy,
    Section,
    TypedField,
    YesNoField,
    listed_as,
    short_input,
    sometimes,
)
from portal.pages.steps import EntriesForm, StepForm
from portal.rulebook.schema import Criterion

SOLE_PROPRIETOR = "sole_proprietor"
LEGAL_FORMS = {
    "corporation": "Corporation",
    "llc": "Limited liability company",
    "partnership": "Partnership",
    SOLE_PROPRIETOR: "Sole proprietor (a natural person)",
    "other": "Another kind of organization",
}


def criteria_for(legal_form: str | None) -> dict[str, Criterion]:
    applying = ("everyone", "natural_persons" if legal_form == SOLE_PROPRIETOR else "entities")
    return {key: each for key, each in clock.book().criteria.items() if each.applies_to in applying}


def _percentage(text: str) -> str:
    match = re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]{1,4})?) ?%?", typed.line(text))
    if not match or Decimal(match[1]) > 100:
        raise ValueError("Enter a percentage from 0 to 100.")
    return f"{match[1]}%"


class IdentityForm(StepForm):
    read_by = ReadBy.FIRM
    name = TypedField(typed.line, label="Legal name")
    sec_number = TypedField(
        typed.sec_number, label="SEC file number", help_text="Such as 8-12345.", widget=short_input()
    )
    legal_form = forms.ChoiceField(choices=LEGAL_FORMS, widget=forms.RadioSelect)
    address = ParagraphsField(rows=3, label="Address for notices")
    mpids = TypedField(
        typed.mpids,
        label="MPIDs",
        required=False,
        help_text="Market participant identifiers, such as ABCD, with commas between.",
    )
    activity = TypedField(
        typed.line,
        label="Type of activity",
        required=False,
        help_text="What the firm mainly does on the exchange, such as market making or proprietary trading.",
    )


class ContactsForm(StepForm):
    read_by = ReadBy.FIRM
    contact_name = TypedField(typed.line, label="Main contact's name")
    contact_email = EmailField(label="Main contact's email address")
    contact_phone = TypedField(typed.phone, label="Main contact's phone", widget=short_input(inputmode="tel"))
    billing_name = TypedField(typed.line, label="Billing contact's name", required=False)
    billing_email = EmailField(label="Billing contact's email address", required=False)


class MembershipsForm(StepForm):
    read_by = ReadBy.FIRM
    memberships = ParagraphsField(
        rows=3, label="Exchanges and associations that the firm belongs to", help_text="One on each line."
    )
    examining_authority = TypedField(typed.line, label="Designated examining authority", help_text="Often FINRA.")
    is_affiliate = YesNoField(label="Is the firm an affiliate of this exchange?")
    affiliation_order = sometimes(
        TypedField(
            typed.line,
            label="If it is: the SEC order that approved the affiliation",
            required=False,
            help_text="You can apply without one, but cannot be admitted until there is one.",
        )
    )


class StandardMembershipsForm(MembershipsForm):
    is_joining_finra = forms.BooleanField(
        label="The firm is applying to FINRA at the same time",
        required=False,
        help_text="The exchange then holds this application until FINRA has admitted the firm.",
    )
    field_order = ["is_joining_finra"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("memberships", "examining_authority"):
            sometimes(self.fields[name]).required = False

    def clean(self) -> None:
        if not self.cleaned_data.get("is_joining_finra"):
            self.require("memberships", "examining_authority")


class WaiveInMembershipsForm(MembershipsForm):
    is_active_member = YesNoField(label="Is the firm an active member of FINRA or of a registered exchange?")
    field_order = ["is_active_member"]


class OwnersForm(EntriesForm):
    intro = "List the direct owners and the executive officers, as on Schedule A of Form BD."
    noun = "owner or officer"
    required_columns = ("name", "position")

    def columns(self) -> dict[str, forms.Field]:
        return {
            "name": TypedField(typed.line, label="Name", required=False),
            "position": TypedField(typed.line, label="Title or status", required=False),
            "share": TypedField(_percentage, label="Share owned, in percent", required=False, widget=short_input()),
        }

    def clean(self) -> None:
        super().clean()
        if not self.errors and not self.entries():
            self.require("name_1", "position_1")
        if (total := sum(Decimal(each.get("share", "0").rstrip("%")) for each in self.entries())) > 100:
            self.add_error(None, f"The shares add up to {total}%, which is over 100%.")


class ClearingForm(StepForm):
    self_clearing = YesNoField(label="Does the firm clear its own trades?")
    clearing_firm = sometimes(TypedField(typed.line, label="If not: the clearing firm's name", required=False))
    nscc_number = TypedField(
        nscc_number,
        label="NSCC number",
        help_text="The clearing firm's, or your own.",
        widget=short_input(inputmode="numeric"),
    )

    def clean(self) -> None:
        if self.cleaned_data.get("self_clearing") == "no":
            self.require("clearing_firm")


class QualificationsForm(StepForm):
    read_by = ReadBy.FIRM
    intro = "An answer that needs explaining does not rule the firm out by itself. A reviewer makes a finding on each."

    def __init__(self, *args: Any, legal_form: str | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.criteria = criteria_for(legal_form)
        self.sections = []
        for key, criterion in self.criteria.items():
            other = "no" if criterion.qualifying_answer == "yes" else "yes"
            self.fields[key] = YesNoField(label=criterion.question, help_text=criterion.citation)
            if criterion.dating:
                when = sometimes(DateField(label=criterion.dating.question, required=False))
                self.fields[f"{key}_on"] = listed_as(f"Date: {criterion.title}", when)
            explanation = ParagraphsField(rows=1, label=f"If {other}, explain", required=False)
            self.fields[f"{key}_explanation"] = listed_as(f"Explanation: {criterion.title}", sometimes(explanation))
            self.sections.append(Section("", [key, f"{key}_on", f"{key}_explanation"]))
            for name in self.fields.keys() & {f"{key}_on", f"{key}_explanation"}:
                self.fields[name].widget.attrs["data-if"] = other

    def clean(self) -> None:
        for key, criterion in self.criteria.items():
            if self.cleaned_data.get(key, criterion.qualifying_answer) == criterion.qualifying_answer:
                self.cleaned_data.pop(f"{key}_on", None)
            elif not criterion.dating:
                self.require(f"{key}_explanation")
            elif not (day := self.cleaned_data.get(f"{key}_on")):
                self.require(f"{key}_on")
            elif day > clock.today():
                self.add_error(f"{key}_on", "This date is in the future.")
            elif not dating.work_out(criterion, day, clock.today()).is_clear:
                self.require(f"{key}_explanation")


class UndertakingsForm(StepForm):
    intro = "A firm administrator gives these on the firm's behalf."

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for key, undertaking in clock.book().undertakings.items():
            self.fields[key] = forms.BooleanField(
                label=undertaking.text,
                help_text=undertaking.citation,
                error_messages={"required": "The firm must agree to this."},
            )
        self.fields["signer_name"] = TypedField(typed.line, label="Your full name, as your signature")
        self.fields["signer_title"] = TypedField(typed.line, label="Your title at the firm")
