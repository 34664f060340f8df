"""A firm's invoices."""

from django.db.models import F, QuerySet

from membership.dues.models import Invoice, State
from portal.lists.columns import Column, rendered
from portal.lists.filters import Filter, choice, date_range
from portal.lists.listing import Listing


class Invoices(Listing):
    title = "Invoices"
    empty_text = "Your firm has had no invoice."
    per_page = 25

    def rows(self) -> QuerySet[Invoice]:
        rows = Invoice.objects.select_related("firm").prefetch_related("entries", "disputes")
        return rows.order_by(F("settled_on").desc(nulls_first=True), "payable_on")

    def filters(self) -> dict[str, Filter]:
        return date_range("Issued", "issued_on") | {"state": choice("Status", State.choices, "state")}

    def columns(self) -> dict[str, Column]:
        return {
            "invoice": Column("Invoice", "reference", link=lambda invoice: invoice.path, order="id", wraps=False),
            "description": Column("For", "description"),
            "issued": Column("Issued", "issued_on", order="issued_on", shown=False),
            "payable": Column("Payable by", "payable_on", order="payable_on"),
            "billed": Column("Billed", "amount", order="amount"),
            "owed": Column("Owed", "account.owed"),
            "status": Column("Status", rendered("dues/status.html", "invoice")),
        }
