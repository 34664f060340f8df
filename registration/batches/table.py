"""The batches that a firm has sent, or for staff everyone's."""

from django.db.models import QuerySet
from django.utils.html import format_html

from portal.lists.columns import Column
from portal.lists.filters import Filter, choice, date_range
from portal.lists.listing import Listing
from portal.pages.tags import tag
from portal.staff.listing import firm_filter
from registration.batches import kinds, reports
from registration.batches.models import Batch, State


class Batches(Listing):
    title = "Batches"
    empty_text = "No file has been sent yet."
    per_page = 25

    def rows(self) -> QuerySet[Batch]:
        return reports.visible_to(self.actor).order_by("-pk")

    def filters(self) -> dict[str, Filter]:
        found = date_range("Sent", "sent_at") | {"state": choice("Status", State.choices, "state")}
        return found | {"firm": firm_filter()} if self.actor.is_staff else found

    def columns(self) -> dict[str, Column]:
        return {
            "batch": Column("Batch", str, link=lambda batch: batch.path, order="id"),
            "file": Column("File", "name", order="name"),
            "kind": Column("Of", lambda batch: kinds.of(batch).title, order="kind"),
            "sent": Column("Sent", "sent_at", order="sent_at"),
            "by": Column("By", "sent_by"),
            **({"firm": Column("Firm", "firm", order="firm__name")} if self.actor.is_staff else {}),
            "rows": Column("Rows", "total", order="total"),
            "errors": Column("With errors", "refused", order="refused"),
            "status": Column("Status", _status),
        }


def _status(batch: Batch) -> str:
    is_check = batch.dry_run and batch.is_finished
    return format_html('<span class="tag">{}</span>', "Checked only") if is_check else tag(batch)
