"""The deadlines of a firm or a person."""

from django.db.models import Q, QuerySet

from portal.deadlines.models import Deadline, State
from portal.folding import containing
from portal.lists.columns import Column, rendered
from portal.lists.filters import Filter, Tab, date_range
from portal.lists.listing import Listing
from portal.pages.tags import cite


class Deadlines(Listing):
    title = "Deadlines"
    search_hint = "A name, or what is due"
    empty_text = "Nothing is due. When something is, it appears here and reminders go out by email."

    def rows(self) -> QuerySet[Deadline]:
        return Deadline.objects.order_by("due_on", "pk")

    def search(self, rows: QuerySet[Deadline], text: str) -> QuerySet[Deadline]:
        return rows.filter(*(containing("about", word) | Q(terms__title__icontains=word) for word in self.words))

    def tabs(self) -> dict[str, Tab]:
        is_open = Deadline.in_state(State.OPEN)
        closed = ~Deadline.in_state(State.UPCOMING) & ~is_open
        return {
            "": Tab("Ahead", is_open),
            "past": Tab("Met, passed or canceled", lambda rows: rows.filter(closed).order_by("-due_on", "pk")),
        }

    def filters(self) -> dict[str, Filter]:
        return date_range("Due", "due_on")

    def columns(self) -> dict[str, Column]:
        return {
            "what": Column("What", "title", link=lambda deadline: deadline.path, order="terms__title"),
            "about": Column("For", "about", order="about"),
            "due": Column("Due", lambda each: each.due_at or each.due_on, order="due_on", wraps=False),
            "status": Column("Status", rendered("deadlines/status.html", "deadline")),
            "rule": Column("Rule", lambda deadline: cite(deadline.citation), below="what"),
            "counted": Column("How it was counted", "explanation", shown=False),
        }
