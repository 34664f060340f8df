from django import forms

from portal import clock
from portal.pages.forms import BirthDateField, CrdField, DateField, EmailField, FileField, Form, LineField, sometimes
from registration.batches.forms import shows_mapping_field
from registration.people.models import Title


class ListForm(Form):
    file = FileField(help_text="Excel or CSV, with one row for each person.")
    is_whole_list = forms.BooleanField(label="Take everyone else off the list", required=False)
    shows_mapping = shows_mapping_field()


class PersonForm(Form):
    individual_crd = CrdField(label="CRD number")
    first_name = sometimes(LineField(required=False, help_text="Leave it blank for someone who has only one name."))
    last_name = LineField()
    date_of_birth = BirthDateField()
    email = EmailField(label="Email address")
    categories = forms.MultipleChoiceField(
        label="Registered as",
        choices=lambda: [(code, each.name) for code, each in clock.book().categories.items()],
        widget=forms.CheckboxSelectMultiple,
    )
    registered_on = DateField(label="Registered at your firm since")
    status = forms.ChoiceField(
        label="On the approval date they were",
        choices={"active": "Active", "inactive": "Inactive or suspended"},
        initial="active",
        widget=forms.RadioSelect,
    )
    base_date = DateField(label="CE base date", required=False, help_text="If it is not the day above.")
    ce_completed_on = DateField(label="CE last completed", required=False)
    titles = forms.MultipleChoiceField(choices=Title.choices, required=False, widget=forms.CheckboxSelectMultiple)


class WindowForm(Form):
    approved_on = DateField(label="The date the SEC approved the exchange")
    predecessor = LineField(label="The predecessor's name", help_text="The network whose subscribers may waive in.")
    file = FileField(
        label="Its current and former subscribers",
        required=False,
        help_text="Excel or CSV, with a column of CRD numbers. It replaces the list; leave it blank to keep that.",
    )
