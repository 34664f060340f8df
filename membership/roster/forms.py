from portal.pages.forms import DateField, Form


class DayForm(Form):
    on = DateField(label="On another day", required=False)
