"""The roster: who may trade and supervise on a day, at one firm or at all, with the reasons for each no."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.contrib.postgres.aggregates import StringAgg
from django.db.models import Exists, Q, QuerySet
from django.http import HttpResponseBase

from membership.authority import answers, gathering
from membership.authority.access import Access
from membership.authority.models import AuthoritySpan
from membership.standing.models import Standing
from portal import downloads
from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from portal.chunking import chunks
from portal.spooling import MOST_IN_MEMORY, Spool
from portal.tables.writing import CSV, csv_blocks, download
from portal.workflow.models import Span
from registration.history.outcome import Reason
from registration.people.models import Association

CHUNK, FIRMS_AT_ONCE = 2000, 200
SHOW = {"trade": "May trade", "supervise": "May supervise", "no": "May not trade", "all": "Everyone"}
HEADINGS = (
    *("on", "firm_crd", "firm_name", "individual_crd", "first_name", "last_name"),
    *("may_trade", "may_supervise", "participant", "conditions", "reasons", "valid_through"),
)


class Question(NamedTuple):
    day: date
    firm_crd: int | None = None
    show: str = "trade"


def people(question: Question) -> QuerySet[Any]:
    """In the caller's scope."""
    day = question.day
    trades, filed = answers.may("trade", day), Q(Exists(answers.spans_on(day)))
    chosen = {"trade": trades, "supervise": answers.may("supervise", day), "no": filed & ~trades, "all": filed}
    rows = Association.objects.filter(chosen[question.show], firm__released_on=None).select_related("firm", "person")
    return rows.filter(firm__crd=question.firm_crd) if question.firm_crd else rows


@dataclass(frozen=True)
class Line:
    association: Association
    on: date
    may_trade: bool
    may_supervise: bool
    access: Access
    reasons: list[Reason]
    valid_through: date | None = None

    @property
    def cells(self) -> list[Any]:
        who, access = self.association, self.access
        named = [self.on.isoformat(), who.firm.crd, who.firm.name, who.person.crd, who.first_name, who.last_name]
        may = (self.may_trade, self.may_supervise)
        return [*named, *answers.cells(may, access.participant, access.conditions, self.reasons, self.valid_through)]


def lines(associations: Sequence[Association], day: date, actor: Actor) -> list[Line]:
    found = answers.answers(associations, day)
    return [
        Line(each, day, *(answer := found[each.pk]).may, Access.of(answer), answer.reasons, answer.valid_through)
        for each in associations
    ]


def rows(question: Question, actor: Actor) -> Iterator[list[Any]]:
    keys = list(people(question).order_by("firm__crd", "person__crd").values_list("pk", flat=True))
    for chunk in chunks(keys, CHUNK):
        found = Association.objects.select_related("firm", "person").defer("ssn").in_bulk(chunk)
        yield from (line.cells for line in lines([found[pk] for pk in chunk], question.day, actor))


def as_csv(question: Question, actor: Actor) -> HttpResponseBase:
    """It is made whole before it is sent, so it has a length, and one that is cut off does not look complete."""
    blocks = _traders(question, actor) if question.show == "trade" else csv_blocks(HEADINGS, rows(question, actor))
    name, spool = f"roster-{question.day}.csv", Spool(block.encode(errors="replace") for block in blocks)
    if spool.size > MOST_IN_MEMORY:
        return downloads.from_spool(name, spool, CSV)
    with spool:
        return download(name, spool.readall(), CSV)


def _traders(question: Question, actor: Actor) -> Iterator[str]:
    """Most firms have no conditions and no change ahead. Their lines are stored, and PostgreSQL joins them."""
    yield from csv_blocks(HEADINGS, [])
    day, firms = question.day, Firm.on_record().order_by("crd")
    firms = firms.filter(pk=actor.firm_id) if actor.firm_id else firms
    chosen = list(firms.filter(crd=question.firm_crd) if question.firm_crd else firms)
    spans = gathering.spans_of_firms(each.pk for each in chosen)
    for chunk in chunks(chosen, FIRMS_AT_ONCE):
        ahead = {firm: [each for each in spans[firm.pk] if (each.ends_on or date.max) > day] for firm in chunk}
        members = [f for f, own in ahead.items() if own and own[0].covers(day) and own[0].standing == Standing.MEMBER]
        plain = {firm.pk for firm in members if len(ahead[firm]) == 1 and not ahead[firm][0].conditions}
        traders = AuthoritySpan.objects.filter(Span.covering(day), may_trade=True, firm__among=plain)
        stored = dict(
            traders.values_list("firm").annotate(lines=StringAgg("roster_line", "", order_by="individual_crd"))
        )
        for firm in members:
            if firm.pk in stored:
                opening = answers.csv_line([day.isoformat(), firm.crd, firm.name]).removesuffix("\r\n")
                yield stored[firm.pk].replace(answers.LINE_START, f"{opening},")
            elif firm.pk not in plain:
                yield from map(answers.csv_line, rows(question._replace(firm_crd=firm.crd), actor))
