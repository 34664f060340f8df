from django import forms

from portal import clock
from portal.optional.forms import PersonForm
from portal.pages.forms import DateField, Form, LineField, ParagraphsField, ReadBy


class FingerprintsForm(PersonForm):
    received_on = DateField(label="The date the prints were filed")
    reference = LineField(label="Card or barcode number", required=False)


class LongServiceForm(PersonForm):
    registered_since = DateField(label="Continuously registered since")
    supervising_since = DateField(label="If a supervisor: continuously one since", required=False)


class ApprovalForm(PersonForm):
    read_by = ReadBy.FIRM_AND_PERSON
    category = forms.ChoiceField(
        choices=lambda: [
            (code, each.name) for code, each in clock.book().categories.items() if each.accepts_other_exchange
        ],
        widget=forms.RadioSelect,
    )
    exchange = LineField(label="The exchange or association that has approved and registered them")
    evidence = ParagraphsField(rows=3, label="How the exchange can check it")


class ApprovalEndForm(Form):
    ended_on = DateField(label="The first day without the other exchange's approval")


class DutyForm(PersonForm):
    starts_on = DateField(label="First day of active duty", help_text="Today or earlier.")
    returned_on = DateField(label="Day of return", required=False, help_text="If they are back already.")


class ReturnForm(Form):
    returned_on = DateField(label="Day of return", help_text="The first day on which they may work again.")
