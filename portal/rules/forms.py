from django import forms

from portal import clock
from portal.pages.forms import DateField, Form, TimeField, sometimes


def _periods() -> list[tuple[str, str]]:
    named = [(key, f"{each.title}, from {each.counted_from}") for key, each in clock.book().periods.items()]
    return [("", "Choose a period"), *sorted(named, key=lambda each: each[1])]


class CalculatorForm(Form):
    rule = forms.ChoiceField(label="Period", choices=_periods)
    day = DateField(label="The day that it is counted from")
    hour = sometimes(TimeField(label="For a hearing: its time", required=False))
