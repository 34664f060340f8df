"""The roster: who may trade and supervise on a day, at one firm or at all, with the reasons for each no."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Exists, Q, QuerySet
from django.http import HttpResponse

from membership.access.selectors import Access, access_of
from membership.roster.selectors import exemptions_of_association, gives, spans_of_association, statuses
from portal import clock
from portal.accounts.roles import Actor
from portal.tables.writing import csv_response
from registration.history.outcome import Reason
from registration.people.models import Association

CHUNK = 2000
SHOW = {"trade": "May trade", "supervise": "May supervise", "no": "May not trade", "all": "Everyone"}
HEADINGS = (
    *("on", "firm_crd", "firm_name", "individual_crd", "first_name", "last_name"),
    *("may_trade", "may_supervise", "participant", "conditions", "reasons"),
)


class Question(NamedTuple):
    day: date
    firm_crd: int | None = None
    show: str = "trade"


def people(question: Question) -> QuerySet[Any]:
    """In the caller's scope."""
    day = question.day
    trades, supervises = gives("trade", day), gives("supervise", day)
    filed = Exists(spans_of_association(day)) | Exists(exemptions_of_association(day))
    chosen = {"trade": trades, "supervise": supervises, "no": Q(filed) & ~trades, "all": Q(filed)}[question.show]
    rows = Association.objects.filter(chosen, firm__released_on=None).select_related("firm", "person")
    return rows.filter(firm__crd=question.firm_crd) if question.firm_crd else rows


@dataclass(frozen=True)
class Line:
    association: Association
    on: date
    may_trade: bool
    may_supervise: bool
    access: Access
    reasons: list[Reason]

    @property
    def cells(self) -> list[Any]:
        who = self.association
        answers = ["yes" if each else "no" for each in (self.may_trade, self.may_supervise)]
        reasons = " ".join(f"{each.message} ({each.citation})" for each in self.reasons)
        named = [who.firm.crd, who.firm.name, who.person.crd, who.first_name, who.last_name]
        return [
            self.on.isoformat(),
            *named,
            *answers,
            self.access.participant,
            " ".join(self.access.conditions),
            reasons,
        ]


def lines(associations: Sequence[Association], day: date, actor: Actor) -> list[Line]:
    """Only someone with a no to explain has their history replayed, so a list of traders stays cheap."""
    applied = spans_of_association(day).filter(registration__category__in=clock.book().categories_giving("supervise"))
    answers = (
        Association._base_manager.filter(pk__in=[each.pk for each in associations])
        .annotate(trades=gives("trade", day), supervises=gives("supervise", day), applied=Exists(applied))
        .values_list("pk", "trades", "supervises", "applied")
    )
    may = {pk: (trades, supervises) for pk, trades, supervises, _ in answers}
    refused = {pk for pk, trades, supervises, applied in answers if not trades or (applied and not supervises)}
    explained = statuses([each for each in associations if each.pk in refused], day, actor) if refused else []
    reasons, access = {each.position.association.pk: each.reasons for each in explained}, access_of(associations, day)
    return [Line(each, day, *may[each.pk], access[each.pk], reasons.get(each.pk, [])) for each in associations]


def rows(question: Question, actor: Actor) -> Iterator[list[Any]]:
    keys = list(people(question).order_by("firm__crd", "person__crd").values_list("pk", flat=True))
    for start in range(0, len(keys), CHUNK):
        chunk = keys[start : start + CHUNK]
        found = Association.objects.select_related("firm", "person").in_bulk(chunk)
        yield from (line.cells for line in lines([found[pk] for pk in chunk], question.day, actor))


def as_csv(question: Question, actor: Actor) -> HttpResponse:
    return csv_response(f"roster-{question.day}.csv", HEADINGS, rows(question, actor))
