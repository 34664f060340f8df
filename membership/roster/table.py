"""People: a firm's working table."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import NullIf
from django.http import QueryDict
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst

from membership.roster import filters, loading, reminding, statuses, workplaces
from membership.roster.forms import SelectedWorkplaceForm
from membership.roster.models import Workplace
from membership.roster.selectors import gives
from portal import clock, wording
from portal.accounts.roles import FILERS, Actor
from portal.deadlines.models import Deadline
from portal.folding import fold
from portal.lists.bulk import BulkAction
from portal.lists.columns import Column, for_page, with_note
from portal.lists.filters import Filter, Tab, choice, date_range, suggested
from portal.lists.listing import Listing
from portal.pages.tags import yes_no
from registration.education import reporting
from registration.education import selectors as education
from registration.exams.models import exam_name
from registration.people.models import STATES, Association
from registration.people.selectors import named_like

# The orders of release 1's addresses.
ORDERS = {"name": "name", "crd": "crd", "newest": "-hired", "due": "due"}
MOST_SUGGESTED = 1000


class People(Listing):
    title = "People"
    search_hint = "Name or CRD number"
    empty_text = "Nobody is registered now. A person appears here when your firm files their Form U4."
    sorted_by = "name"
    always_selects = True

    @cached_property
    def query(self) -> QueryDict:
        query = super().query
        if order := ORDERS.get(query.pop("order", [""])[-1]):
            query.setdefault("sort", order)
        return query

    def rows(self) -> QuerySet[Association]:
        return (
            Association.objects.select_related("person", "firm").defer("ssn").order_by("last_name", "first_name", "pk")
        )

    def search(self, rows: QuerySet[Association], text: str) -> QuerySet[Association]:
        return rows.filter(named_like(self.words))

    def tabs(self) -> dict[str, Tab]:
        current, trades = filters.current(today := clock.today()), gives("trade", today)
        return {
            "": Tab("Current", current),
            "trade": Tab("May trade", trades),
            "supervise": Tab("May supervise", gives("supervise", today)),
            "no": Tab("May not trade", current & ~trades),
            "former": Tab("Former", ~current),
            "all": Tab("Everyone"),
        }

    def filters(self) -> dict[str, Filter]:
        book = clock.book()

        def registered(rows: Any, _: str) -> Any:
            return rows.filter(filters.registered(clock.today(), self.asked["category"], self.asked["state"]))

        def passed(rows: Any, exam: str) -> Any:
            return rows.filter(person__in=loading.passes(self.actor).filter(exam=exam).values("person"))

        def owing(rows: Any, stage: str) -> Any:
            return rows.filter(person__in=Deadline.objects.filter(education.at_stage(stage)).values("person"))

        def working_at(name: str) -> Callable[[Any, str], Any]:
            return lambda rows, text: rows.filter(Q((f"workplace__{name}__folded", fold(text))))

        found = {
            "category": choice("Category", ((code, each.name) for code, each in book.categories.items()), registered),
            "state": choice("Status", STATES, registered),
            "exam": choice("Exam passed", ((code, each.name) for code, each in book.exams.items()), passed),
            "ce": choice("CE", {"owed": "Open or overdue", **education.STAGES}.items(), owing),
        }
        for place, name in enumerate(workplaces.FIELDS):
            found[name] = suggested(capfirst(name), (each[place] for each in self.places), working_at(name))
        return found | date_range("Hired", "employed_on")

    @cached_property
    def places(self) -> list[tuple[str, ...]]:
        return list(Workplace.objects.values_list(*workplaces.FIELDS)[:MOST_SUGGESTED])

    def actions(self) -> dict[str, BulkAction]:
        return {
            "remind": reminding.ACTION,
            "report-ce": reporting.action(lambda who: (who.ce_stage, who.is_ce_reported), loading.ce),
            "workplace": BulkAction(
                "Set branch, desk or supervisor",
                FILERS,
                _set_workplace,
                SelectedWorkplaceForm,
                "What you leave blank stays as it is for each person. Only your firm sees these.",
            ),
        }

    def columns(self) -> dict[str, Column]:
        today, own = clock.today(), {"person": OuterRef("person")}
        next_due = loading.open_deadlines().filter(**own)
        ce_day = Case(When(education.at_stage("inactive"), then=F("counted_from")), default=F("due_on"))
        ce_due = loading.ce_deadlines().filter(**own).annotate(day=ce_day).values("day")[:1]

        def exams(people: Sequence[Any]) -> None:
            loading.exams(people, self.actor)

        def may(label: str, permission: Any) -> Column:
            name = f"answer.may_{permission}"
            order = Case(When(gives(permission, today), then=1), default=0)
            return Column(
                label,
                name,
                html=lambda x: yes_no(getattr(x.answer.may, permission)),
                order=order,
                needs=loading.authority,
            )

        def workplace(name: str) -> Column:
            is_used = any(each[workplaces.FIELDS.index(name)] for each in self.places)
            order = NullIf(F(f"workplace__{name}"), Value(""))
            return Column(
                capfirst(name),
                f"place.{name}",
                order=order,
                below="branch" * (name != "branch"),
                shown=is_used,
                needs=loading.workplaces,
            )

        return {
            "name": Column(
                "Name", str, link=lambda who: reverse("person", args=[who.pk]), order=["last_name", "first_name"]
            ),
            "crd": Column("CRD number", "person.crd", html=_number, order="person__crd", below="name"),
            "last_name": Column("Last name", "last_name", order="last_name", shown=False),
            "first_name": Column("First name", "first_name", order="first_name", shown=False),
            "email": Column("Email", "email", order="email", shown=False),
            "titles": Column("Titles", "title_labels", shown=False),
            "registrations": Column("Registrations", _registrations, needs=loading.authority),
            "trade": may("May trade", "trade"),
            "supervise": may("May supervise", "supervise"),
            "why": Column(
                "Why pending or blocked",
                lambda who: statuses.hindrances(who.answer),
                below="registrations",
                needs=loading.authority,
            ),
            "exams": Column("Exams", _exams, needs=exams),
            "exam_dates": Column("Exam dates", lambda who: _exams(who, with_dates=True), shown=False, needs=exams),
            "ce": Column("CE due", _ce_due, html=_ce_cell, order=Subquery(ce_due), needs=loading.ce),
            "ce_status": Column("CE status", _ce_status, shown=False, needs=loading.ce),
            "deadline": Column(
                "Next deadline",
                lambda who: who.due[0].title if who.due else "",
                link=lambda who: who.due[0].path,
                needs=loading.deadlines,
            ),
            "due": Column(
                "Due",
                lambda who: who.due[0].due_on if who.due else None,
                order=Subquery(next_due.values("due_on")[:1]),
                below="deadline",
                needs=loading.deadlines,
            ),
            **{name: workplace(name) for name in workplaces.FIELDS},
            "hired": Column("Hire date", "employed_on", order="employed_on", shown=False),
            "left": Column("Termination date", "left_on", order="left_on", shown=self.tab == "former"),
            "base_date": Column(
                "CE base date", lambda who: who.answer.base_date_for(self.actor), shown=False, needs=loading.authority
            ),
        }


def _number(who: Association) -> str:
    return f"{who.person.crd}{' (provisional)' * who.person.is_provisional}"


def _registrations(who: Any) -> str:
    categories, answer = clock.book().categories, who.answer
    lines = [(categories[code].name, statuses.label(answer, code)) for code in answer.registrations]
    return format_html_join("", "<div>{} {}</div>", lines) or ("Exempt" if "exemption" in answer.detail else "")


def _exams(who: Any, with_dates: bool = False) -> list[str]:
    return [
        exam_name(code) + f": {wording.day(day)}" * with_dates + f" ({remark})" * bool(remark)
        for code, (day, remark) in who.exams.items()
    ]


def _ce_due(who: Any) -> Any:
    if who.ce_stage == "inactive":
        return f"Overdue since {wording.day(who.ce.counted_from)}"
    return who.ce.due_on if who.ce else None


def _ce_status(who: Any) -> str:
    return "Reported, awaiting verification" if who.is_ce_reported else education.STAGES.get(who.ce_stage, "")


def _ce_cell(who: Any) -> str:
    if who.ce_stage == "inactive":
        cell = format_html('<span class="tag bad">Overdue</span> since {}', for_page(who.ce.counted_from))
        return with_note(cell, _ce_status(who) if who.is_ce_reported else "")
    return with_note(_ce_due(who), _ce_status(who))


def _set_workplace(people: Sequence[Association], *, by: Actor, **given: str) -> str:
    workplaces.change([(each, {name: text for name, text in given.items() if text}) for each in people], by=by)
    return f"Saved for {len(people):,} of your people."
