from django import forms

from portal import typed
from portal.pages.forms import DateField, Form, ParagraphsField, ReadBy, Section, TypedField, short_input, sometimes
from registration.sanctions.models import Kind


class ReliefForm(Form):
    relief_on = DateField(label="Relief from")
    relief_order = TypedField(typed.line, label="The SEC's order", help_text="Its release number and date.")


class SanctionForm(Form):
    read_by = ReadBy.PERSON_AND_FIRMS
    kind = forms.ChoiceField(choices=Kind.choices, widget=forms.RadioSelect)
    final_on = DateField(label="Final, or in force, from")
    amount = sometimes(
        TypedField(typed.money, label="For a fine: its amount in dollars", required=False, widget=short_input())
    )
    ends_on = sometimes(DateField(label="For a suspension: its last day", required=False))
    description = ParagraphsField(rows=3, required=False, help_text="Who imposed it, and for what.")
    relief_on = DateField(label="Relief from", required=False)
    relief_order = TypedField(typed.line, label="The SEC's order", required=False)
    retake_excused_because = ParagraphsField(rows=2, label="Your reason", required=False)

    sections = [
        Section("", ["kind", "final_on", "amount", "ends_on", "description"]),
        Section(
            "The SEC has already given relief from the disqualification", ["relief_on", "relief_order"], folded=True
        ),
        Section("Determine that no retake of CE follows", ["retake_excused_because"], folded=True),
    ]
