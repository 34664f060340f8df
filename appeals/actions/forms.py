from django import forms

from appeals.actions.models import Service
from portal.pages.forms import DateField, Form, LineField


class ServiceForm(Form):
    method = forms.ChoiceField(label="How it was served", choices=Service.choices[1:], widget=forms.RadioSelect)
    served_on = DateField()


class StayEndForm(Form):
    last_day = DateField(label="The stay's last day")


class StayForm(Form):
    order = LineField(label="The SEC's order")
    starts_on = DateField(label="Its first day")
    last_day = DateField(
        label="Its last day", required=False, help_text="Leave it blank if it lasts until further order."
    )
