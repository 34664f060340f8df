"""The staff's page for a billing run: choose a period, check the preview, and bill."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from membership.dues import billing, fees
from membership.dues.models import Occasion
from portal import wording
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import DECIDERS
from portal.pages.forms import Form
from portal.pages.submitting import Done, form_page


class QuestionForm(Form):
    period = forms.ChoiceField()
    part = forms.ChoiceField(
        label="For part of a period, charge", choices=[("days", "By the day"), ("full", "The full fee")]
    )


class RunForm(Form):
    total = forms.DecimalField()
    leave_out = forms.TypedMultipleChoiceField(coerce=int, required=False)

    def __init__(self, *args: Any, lines: list[billing.Line], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["leave_out"].choices = [(each.firm.crd, "") for each in lines]  # type: ignore[attr-defined]


@allow(DECIDERS)
def bill_members(request: HttpRequest) -> HttpResponse:
    offered = {each.key: each for each in billing.periods_offered()}
    asked = {"period": next(iter(offered), ""), "part": "days"} | request.GET.dict()
    question, prorate = QuestionForm(asked), asked["part"] == "days"
    question.fields["period"].choices = [(key, str(each)) for key, each in offered.items()]  # type: ignore[attr-defined]
    found = billing.preview(offered[asked["period"]], prorate) if offered and question.is_valid() else None
    invoices = reverse("admin:dues_invoice_changelist")

    def act(total: Decimal, leave_out: list[int]) -> Done:
        if not found:
            return Done(request.get_full_path())
        billed = billing.run(found.period, prorate, leave_out, total, by=actor_of(request))
        news = (
            f"Billed {wording.counted(len(billed.lines), 'member')} {wording.money(billed.total)} for {found.period}."
        )
        later = " The invoices will appear here over the next few minutes." * (len(billed.lines) > billing.MOST_AT_ONCE)
        return Done(invoices, news + later)

    return form_page(
        request,
        RunForm,
        act,
        form_options={"lines": found.lines if found else []},
        template="dues/billing.html",
        title="Bill recurring fees",
        back=invoices,
        question=question if offered else None,
        preview=found,
        renewal_fees=[
            e for e in fees.in_effect().values() if e.occasion in (Occasion.RENEWAL, Occasion.RENEWAL_PERSON)
        ],
    )
