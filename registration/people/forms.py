from typing import Any

from django import forms
from django.db.models import QuerySet

from portal import clock, typed
from portal.accounts.models import User
from portal.pages.forms import (
    BirthDateField,
    CrdField,
    Form,
    ParagraphsField,
    ReadBy,
    ReasonForm,
    TypedField,
    sometimes,
)


class BirthDateForm(ReasonForm):
    read_by = ReadBy.PERSON_AND_FIRMS
    date_of_birth = BirthDateField(label="Correct date of birth")

    field_order = ["date_of_birth"]


class NumberForm(ReasonForm):
    read_by = ReadBy.PERSON_AND_FIRMS
    crd = CrdField(label="CRD number")

    field_order = ["crd"]


class IdentityForm(Form):
    read_by = ReadBy.STAFF
    how = ParagraphsField(rows=3, label="How you checked who holds it")

    def __init__(self, *args: Any, accounts: QuerySet[User], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        by_email = {account.email: account for account in accounts}
        account = forms.TypedChoiceField(
            label="Sign-in", choices={email: email for email in by_email}, coerce=by_email.get, widget=forms.RadioSelect
        )
        self.fields = {"account": account, **self.fields}


class ProveIdentityForm(Form):
    date_of_birth = BirthDateField(label="Your date of birth")


class RevealForm(Form):
    reason = TypedField(
        typed.line,
        label="Why you need it",
        help_text="This goes into the audit trail, with your name.",
        read_by="Exchange staff can read this. If you work for the firm, so can the firm and the individual.",
    )


class ExemptionForm(Form):
    first_name = sometimes(
        TypedField(typed.line, required=False, help_text="Leave it blank for someone who has only one name.")
    )
    last_name = TypedField(typed.line)
    date_of_birth = BirthDateField()
    individual_crd = CrdField(label="CRD number", required=False)
    reason = forms.ChoiceField(
        label="Why they need no registration",
        choices=lambda: [(key, f"{each.title} ({each.citation})") for key, each in clock.book().exemptions.items()],
        widget=forms.RadioSelect,
    )


class DecisionForm(Form):
    read_by = ReadBy.FIRM_AND_PERSON
    reasons = ParagraphsField(rows=3)
