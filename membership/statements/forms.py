from django import forms

from membership.statements.models import StatementKind
from portal.documents.services import ACCEPTED
from portal.pages.forms import FileField, Form, ParagraphsField, ReadBy

ASKED_FOR = [(kind.value, kind.label) for kind in (StatementKind.TRADERS, StatementKind.AFFAIRS)]


class StatementRequestForm(Form):
    read_by = ReadBy.FIRM
    kind = forms.ChoiceField(label="What you need", choices=ASKED_FOR, widget=forms.RadioSelect)
    request = ParagraphsField(rows=2, label="Anything to add", required=False)


class StatementForm(Form):
    read_by = ReadBy.FIRM
    text = ParagraphsField(rows=6, label="Your statement", required=False)
    file = FileField(label="Or as a file", required=False, help_text=f"{ACCEPTED}, up to 25 MB.")
