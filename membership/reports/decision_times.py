from collections.abc import Sequence
from statistics import median
from typing import Any, NamedTuple

from django.apps import apps
from django.conf import settings
from django.db.models import (
    Count,
    DateField,
    Exists,
    Expression,
    F,
    Func,
    IntegerField,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
)
from django.db.models.expressions import Combinable
from django.db.models.functions import Coalesce, Greatest, TruncDate

from appeals.actions.models import AdverseAction
from appeals.cases.models import Decision
from membership.applications.models import Submission
from membership.reports.report import Report, individual_crd
from portal import clock, wording
from portal.audit import trail
from portal.key_facts import KeyFact
from portal.lists.columns import Column
from portal.lists.filters import Filter, Tab, choice, date_range
from portal.pages.tags import staff_url
from portal.staff.listing import firm_filter
from registration.people.models import Registration


class Source(NamedTuple):
    label: str
    model: str
    received: Any
    decided: Combinable
    counted: Q = Q()
    joined: Sequence[str] = ("firm",)
    # The way to the record that names the firm and the person.
    through: str = ""


def _day(moment: Any) -> Expression:
    return TruncDate(moment, tzinfo=clock.book().zone)


def _sources() -> dict[str, Source]:
    submissions = Submission._base_manager.filter(application=OuterRef("pk")).order_by("number")
    decisions = Decision._base_manager.filter(appeal=OuterRef("pk")).order_by("pk")
    imported = Q(batch__isnull=False, batch__firm=None)
    waived_in = Exists(Registration._base_manager.filter(filing=OuterRef("pk"), is_waived_in=True))
    of_person = ["firm", "person", "association"]
    return {
        "applications": Source(
            "Applications",
            "applications.Application",
            Subquery(submissions.annotate(day=_day("submitted_at")).values("day")[:1]),
            F("decided_on"),
            Q(state__in=["approved", "denied"]),
        ),
        "filings": Source(
            "Filings",
            "filings.Filing",
            _day("filed_at"),
            F("decided_on"),
            Q(state__in=["approved", "denied"]) & ~imported & ~Q(waived_in),
            of_person,
        ),
        "waivers": Source("Exam waivers", "exams.Waiver", F("requested_on"), F("decided_on"), joined=of_person),
        "extensions": Source(
            "CE extensions", "education.Extension", F("requested_on"), F("decided_on"), joined=of_person
        ),
        "sponsorships": Source("Sponsored participants", "access.Sponsorship", _day("consented_at"), F("began_on")),
        "appeals": Source(
            "Appeals",
            "cases.Appeal",
            F("filed_on"),
            Subquery(decisions.values("decided_on")[:1]),
            joined=["action__firm", "action__person"],
            through="action",
        ),
    }


class DecisionTimesReport(Report):
    slug, title = "time-to-decision", "Time to decision"
    about = (
        "Calendar days from first receipt to the decision, including any time spent waiting for the firm. A denial "
        "counts on its own day, even if it was reversed. Imported and waived-in filings are left out."
    )
    empty_text = "None has been decided."

    @property
    def kind(self) -> Source:
        return _sources()[self.tab]

    def tabs(self) -> dict[str, Tab]:
        return {key: Tab(each.label) for key, each in _sources().items()}

    def rows(self) -> QuerySet[Any]:
        kind = self.kind
        model = apps.get_model(kind.model)
        denials = AdverseAction._base_manager.filter(
            subject_type=trail.type_of(model), subject_id=OuterRef("pk"), kind__endswith="_denial"
        )
        rows: QuerySet[Any] = model._default_manager.filter(kind.counted).select_related(*kind.joined)
        rows = rows.annotate(denied=Subquery(denials.order_by("pk").values("taken_on")[:1]), received=kind.received)
        rows = rows.annotate(decided=Coalesce("denied", kind.decided, output_field=DateField()))
        days = Func("decided", "received", template="(%(expressions)s)", arg_joiner=" - ", output_field=IntegerField())
        return rows.filter(decided__isnull=False).annotate(days=Greatest(days, 0)).order_by("-decided", "-pk")

    def filters(self) -> dict[str, Filter]:
        target, through = settings.REVIEW_DAYS, self.kind.through
        path = f"{through}__firm" if through else "firm"
        return {
            **date_range("Decided", "decided"),
            "firm": firm_filter(lambda keys: Q((f"{path}__in", keys))),
            "over": choice("Took", [(n, f"Over {n} days") for n in sorted({target, 30, 60, 90})], "days__gt"),
        }

    def columns(self) -> dict[str, Column]:
        through = self.kind.through

        def owner(row: Any) -> Any:
            return getattr(row, through) if through else row

        return {
            "case": Column("Case", str, link=staff_url),
            "days": Column("Days", "days", order="days"),
            "received": Column("Received", "received", order="received"),
            "decided": Column("Decided", "decided", order="decided"),
            "status": Column("Status", _outcome),
            "firm": Column("Firm", lambda row: owner(row).firm),
            "firm_crd": Column("Firm CRD", lambda row: owner(row).firm and owner(row).firm.crd),
            "individual_crd": Column(
                "Individual CRD", lambda row: individual_crd(owner(row)), shown=len(self.kind.joined) > 1
            ),
        }

    @property
    def key_fact(self) -> KeyFact | None:
        sizes = self.matching().order_by().values_list("days").annotate(Count("pk"))
        if not (days := [number for number, size in sizes for _ in range(size)]):
            return None
        in_time = sum(each <= settings.REVIEW_DAYS for each in days)
        return KeyFact(
            f"Median days to a decision: {median(days):g}",
            detail=f"Of {wording.counted(len(days), 'decision')}, {in_time:,} came within {settings.REVIEW_DAYS} days. "
            f"The average is {sum(days) / len(days):.1f} days, and the longest {max(days):,}.",
        )


def _outcome(row: Any) -> str:
    label = str(row.state_label)
    return f"Denied, now {wording.in_sentence(label)}" if row.denied and row.state != "denied" else label
