from django import forms
from django.contrib.auth.password_validation import validate_password

from portal import typed
from portal.accounts.roles import FIRM_USERS, STAFF, Role, choices
from portal.pages.forms import EmailField, Form, TypedField

WHAT_FIRM_ROLES_DO = {
    Role.FIRM_VIEWER: "sees the firm's records, without birth dates or disclosures",
    Role.FIRM_FILER: "also fills out the application and files forms",
    Role.FIRM_ADMIN: "also signs for the firm and manages its users",
}


class FirmRoleForm(Form):
    role = forms.ChoiceField(
        choices=[(role, f"{label}: {WHAT_FIRM_ROLES_DO[Role(role)]}") for role, label in choices(FIRM_USERS)],
        widget=forms.RadioSelect,
    )


class FirmInvitationForm(FirmRoleForm):
    email = EmailField(label="Their email address")

    field_order = ["email"]


class StaffRoleForm(Form):
    role = forms.ChoiceField(choices=choices(STAFF), widget=forms.RadioSelect)


class StaffInvitationForm(StaffRoleForm):
    email = EmailField(label="Their email address")

    field_order = ["email"]


class ResetFactorForm(Form):
    how = TypedField(typed.line, label="How do you know that the request is theirs?")


class NewAccountForm(Form):
    name = TypedField(typed.line, label="Your name", widget=forms.TextInput({"autocomplete": "name"}))
    password = forms.CharField(
        label="Choose a password",
        help_text="At least 12 characters.",
        strip=False,
        validators=[validate_password],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
