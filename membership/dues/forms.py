from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms

from membership.dues.models import Entry, Occasion
from portal import clock, wording
from portal.pages.forms import DateField, Form, LineField, MoneyField, ParagraphsField, ReadBy, ReasonForm, sometimes


class InvoiceForm(Form):
    read_by = ReadBy.FIRM
    description = ParagraphsField(rows=2, label="What it is for")
    amount = MoneyField()
    issued_on = DateField(required=False, help_text="Today, if left blank.")


class PaymentForm(Form):
    amount = MoneyField(help_text="A partial payment is fine. It goes to the invoice first, and then to late charges.")
    paid_on = DateField(required=False, help_text="Today, if left blank.")
    reference = LineField(required=False, help_text="Such as the wire or check number.", read_by=ReadBy.FIRM)


class DisputeForm(ReasonForm):
    read_by = ReadBy.FIRM
    amount = MoneyField(label="The amount that you dispute")
    field_order = ["amount"]


class CreditForm(ReasonForm):
    read_by = ReadBy.FIRM
    amount = MoneyField(label="The amount to credit", help_text="To reject a dispute, give 0.")
    field_order = ["amount"]


class TakeBackForm(ReasonForm):
    read_by = ReadBy.FIRM
    entry = forms.TypedChoiceField(label="Which payment", coerce=int, widget=forms.RadioSelect)
    field_order = ["entry"]

    def __init__(self, *args: Any, payments: Iterable[Entry], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["entry"].choices = [(each.pk, str(each)) for each in payments]  # type: ignore[attr-defined]


class FeeForm(Form):
    occasion = forms.ChoiceField(label="Charged on", choices=Occasion.choices, widget=forms.RadioSelect)
    name = sometimes(
        LineField(
            label="If recurring or billed by staff: its name",
            required=False,
            help_text="Such as Membership dues. To change a fee, give the same name.",
        )
    )
    amount = MoneyField(help_text="Give 0 to end a fee.")
    effective_on = DateField(
        label="In effect from", required=False, help_text="Leave it blank to start as soon as the notice allows."
    )


class VoidForm(ReasonForm):
    """Asks for a confirmation where voiding would end the membership at once."""

    read_by = ReadBy.FIRM

    def __init__(self, *args: Any, resigns_on: date | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"].help_text = "The firm sees this word for word."
        if resigns_on and resigns_on <= clock.today():
            self.fields["ends_membership"] = forms.BooleanField(
                label=f"I understand that this ends the firm's membership as of {wording.day(resigns_on)}",
                help_text="Only this invoice has held up the firm's resignation. Once it is void, nobody at the firm "
                "was allowed to trade from that day on. To start the wait today instead, credit the invoice in full.",
                error_messages={"required": "Confirm this, or go back."},
            )

    def clean(self) -> dict[str, Any]:
        return {"reason": self.cleaned_data.get("reason")}
