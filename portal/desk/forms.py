from django import forms

from portal.accounts.models import User
from portal.accounts.roles import DECIDERS
from portal.pages.forms import Form, LineField, ParagraphsField, ReadBy


class AssignForm(Form):
    holder = forms.ModelChoiceField(
        User.objects.filter(role__in=DECIDERS, is_active=True).order_by("name", "email"),
        label="Who takes it",
        widget=forms.RadioSelect,
    )


class StaffNoteForm(Form):
    read_by = ReadBy.STAFF
    text = ParagraphsField(label="Note", help_text="It cannot be changed afterward.")


class FilterNameForm(Form):
    name = LineField(label="A name for it")
