from django import forms

from portal import clock
from portal.pages.forms import Form, ParagraphsField, ReadBy


class DeficiencyForm(Form):
    read_by = ReadBy.FIRM
    criterion = forms.ChoiceField(
        label="What the firm no longer meets",
        choices=lambda: [(key, each.title) for key, each in clock.book().criteria.items()],
        widget=forms.RadioSelect,
    )
    explanation = ParagraphsField(rows=3)
