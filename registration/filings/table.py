"""The filings of a firm, or those about one person."""

from django.db.models import Q, QuerySet
from django.urls import reverse

from portal import typed
from portal.lists.columns import Column
from portal.lists.filters import Filter, Tab, choice, date_range
from portal.lists.listing import Listing
from portal.pages.tags import tag
from registration.filings.models import UNDECIDED, Filing, State
from registration.people.selectors import named_like


class Filings(Listing):
    title = "Filings"
    search_hint = "Name, CRD number or receipt"
    empty_text = "Nothing has been filed yet. Each person who will trade or supervise needs a Form U4."

    def rows(self) -> QuerySet[Filing]:
        return Filing.objects.select_related("association", "person", "firm").order_by("-pk")

    def search(self, rows: QuerySet[Filing], text: str) -> QuerySet[Filing]:
        number = typed.number_of_receipt(text)
        return rows.filter(Filing.with_receipt(number) if number else named_like(self.words, "association__"))

    def tabs(self) -> dict[str, Tab]:
        return {
            "": Tab("All"),
            "undecided": Tab("Undecided", Q(state__in=UNDECIDED)),
            "u4": Tab("Forms U4", Q(form="U4")),
            "u5": Tab("Forms U5", Q(form="U5")),
            "late": Tab("Filed late", Q(days_late__gt=0)),
        }

    def filters(self) -> dict[str, Filter]:
        return date_range("Filed", "filed_at") | {"state": choice("Status", State.choices, "state")}

    def columns(self) -> dict[str, Column]:
        for_firm, by_name = bool(self.actor.firm_id), ["association__last_name", "association__first_name"]
        return {
            "kind": Column("Filing", "kind", link=lambda filing: reverse("filing", args=[filing.pk])),
            "receipt": Column("Receipt", "receipt", wraps=False),
            "person": Column("Person", "association", order=by_name, shown=for_firm),
            "crd": Column("CRD number", "person.crd", order="person__crd", shown=for_firm),
            "firm": Column("Firm", "firm", order="firm__name", shown=not for_firm),
            "filed": Column("Filed", "filed_at", order="filed_at"),
            "late": Column("Days late", lambda filing: filing.days_late or None, order="days_late"),
            "status": Column("Status", tag, order="state"),
            "decided": Column("Decided", "decided_on", order="decided_on", shown=False),
        }
