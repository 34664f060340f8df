"""The CE that a firm's people owe."""

from typing import Any

from django.db.models import Count, QuerySet
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from portal.deadlines.models import RUNNING, Deadline
from portal.folding import containing
from portal.lists.bulk import BulkAction
from portal.lists.columns import Column, for_page, rendered, with_note
from portal.lists.filters import Filter, Tab, date_range
from portal.lists.listing import Listing
from portal.pages.tags import cite
from registration.education import reporting, selectors
from registration.education.selectors import STAGES, stage_of

_days_left = rendered("deadlines/status.html", "deadline")


class Owing(Listing):
    title = "CE owed"
    search_hint = "Name or CRD number"
    empty_text = "Nobody owes any CE today. You will be told when a window opens."

    def rows(self) -> QuerySet[Any]:
        return selectors.owing(self.tab)

    def search(self, rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        return rows.filter(*(containing("about", word) for word in self.words))

    def tabs(self) -> dict[str, Tab]:
        running = Deadline.objects.filter(state__in=RUNNING)
        sizes = running.aggregate(**{stage: Count("pk", filter=selectors.at_stage(stage)) for stage in STAGES})
        return {"": Tab("All that is owed")} | {key: Tab(f"{label} ({sizes[key]:,})") for key, label in STAGES.items()}

    def filters(self) -> dict[str, Filter]:
        return date_range("Due", "due_on")

    def actions(self) -> dict[str, BulkAction]:
        return {"report-ce": reporting.action(lambda row: (stage_of(row), row.is_reported))}

    def columns(self) -> dict[str, Column]:
        found = {
            "name": Column(
                "Name",
                lambda row: f"{row.first_name} {row.last_name}",
                link=lambda row: reverse("person", args=[row.subject_id]),
                order=["last_name", "first_name"],
            ),
            "crd": Column("CRD number", "person.crd", order="person__crd", below="name"),
            "status": Column("Status", _status),
            "from": Column("From", "counted_from", html=_since, order="counted_from"),
            "due": Column("Through", "due_on", html=_until, order="due_on"),
            "rule": Column("Rule", lambda row: cite(row.citation), below="status"),
        }
        return (
            found | {"action": Column("Action", _links, exported=False, wraps=False)} if self.actor.is_filer else found
        )


def _status(row: Any) -> str:
    tone = {"inactive": "bad", "later": ""}.get(stage := stage_of(row))
    label = _days_left(row) if tone is None else format_html('<span class="tag {}">{}</span>', tone, STAGES[stage])
    return with_note(label, "A completion awaits verification" if row.is_reported else "")


def _since(row: Any) -> str:
    return with_note(row.counted_from, "Inactive since then" if stage_of(row) == "inactive" else "")


def _until(row: Any) -> str:
    link = format_html('<a href="{}">{}</a>', row.path, for_page(row.due_on))
    return with_note(link, "Then the registration ends" if stage_of(row) == "inactive" else "")


def _links(row: Any) -> str:
    pages = {"Report": "report-completion", "Request more time": "ask-extension"} if stage_of(row) != "later" else {}
    links = [(reverse(name, args=[row.subject_id]), label, row.about) for label, name in pages.items()]
    return format_html_join(" · ", '<a href="{}">{}<span class="unseen"> for {}</span></a>', links)
