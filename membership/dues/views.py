from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from membership.dues import fees, printing, services
from membership.dues.forms import DisputeForm
from membership.dues.models import Invoice, State
from membership.dues.table import Invoices
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS, FIRM_USERS, OVERSEERS
from portal.audit import trail
from portal.deadlines import owning
from portal.documents import pdf
from portal.pages.submitting import service_page


def invoices_in_scope() -> QuerySet[Invoice]:
    return Invoice.objects.select_related("firm").prefetch_related("entries", "disputes")


@allow(FIRM_USERS)
def invoices(request: HttpRequest) -> HttpResponseBase:
    return Invoices(request).response("dues/list.html", {"fees": fees.schedule()})


def invoice_context(invoice: Invoice) -> dict[str, Any]:
    return {
        "record": invoice,
        "rows": printing.rows(invoice),
        "deadlines": owning.current(invoice),
        "events": trail.of(invoice),
    }


@allow(FIRM_USERS)
def invoice(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(invoices_in_scope(), pk=pk)
    may_dispute = actor_of(request).is_filer and found.state == State.ISSUED and not found.open_dispute
    links = [
        ("Download as PDF", reverse("invoice-pdf", args=[pk])),
        *[("Dispute it", reverse("dispute-invoice", args=[pk]))] * may_dispute,
    ]
    frame = {"body_template": "dues/body.html", "back": reverse("invoices"), "back_label": "Dues", "links": links}
    return render(request, "pages/record.html", invoice_context(found) | frame)


@allow(FIRM_USERS | OVERSEERS)
def as_pdf(request: HttpRequest, pk: int) -> FileResponse:
    found = get_object_or_404(invoices_in_scope(), pk=pk)
    return pdf.attachment(printing.as_pdf(found), found.reference)


@allow(FILERS)
def dispute(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Invoice, pk=pk)
    intro = "No late charge accrues on the amount while it is in dispute. It is still a debt, and its deadlines run on."
    return service_page(
        request,
        DisputeForm,
        services.dispute,
        found,
        title="Dispute the invoice",
        caption=str(found),
        intro=intro,
        back=found.path,
        done="The exchange has your dispute.",
    )
