from django import forms

from membership.roster.listing import SHOW, Question
from membership.roster.people import ORDERS
from portal import clock
from portal.pages.forms import CrdField, DateField, Form, LineField
from registration.people.models import STATES


class DayForm(Form):
    on = DateField(label="On another day", required=False)


class RosterForm(Form):
    on = DateField(label="Day", required=False)
    firm_crd = CrdField(label="Firm's CRD number", required=False)
    show = forms.ChoiceField(choices=SHOW, required=False, widget=forms.HiddenInput)

    def question(self) -> Question:
        data = self.cleaned_data
        return Question(data["on"] or clock.today(), data["firm_crd"] or None, data["show"] or "trade")


class PeopleForm(Form):
    category = forms.ChoiceField(
        required=False,
        choices=lambda: [("", "Any"), *((code, each.name) for code, each in clock.book().categories.items())],
    )
    state = forms.ChoiceField(required=False, choices=[("", "Any"), *STATES])
    order = forms.ChoiceField(
        label="Sort by", required=False, choices=lambda: [(key, each[0]) for key, each in ORDERS.items()]
    )


class WorkplaceForm(Form):
    branch = LineField(label="Branch", required=False)
    desk = LineField(label="Desk", required=False)
    supervisor = LineField(label="Supervisor", required=False)


class SelectedWorkplaceForm(WorkplaceForm):
    def clean(self) -> None:
        if not (self.errors or any(self.cleaned_data.values())):
            self.add_error(None, "Fill in at least one of the three.")
