from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import Q

from membership.reports.report import Report, individual_crd
from portal import clock, wording
from portal.key_facts import KeyFact
from portal.lists.columns import Column
from portal.lists.filters import Filter, choice, date_range, on_days
from portal.pages.tags import staff_url
from portal.staff.listing import firm_filter, firms_named


class Source(NamedTuple):
    label: str
    model: str
    # The field that says when it came.
    dated: str
    late: Q = Q(days_late__gt=0)
    joined: Sequence[str] = ()


SOURCES = {
    "u4": Source("Form U4", "filings.Filing", "filed_at", Q(days_late__gt=0, form="U4"), ["person", "association"]),
    "u5": Source("Form U5", "filings.Filing", "filed_at", Q(days_late__gt=0, form="U5"), ["person", "association"]),
    "bd": Source("Form BD amendment", "late_filing.BdAmendment", "filed_on"),
    "capital": Source("Report of a change in capital", "lead_makers.CapitalReport", "filed_on"),
    "continuance": Source(
        "Application to continue", "continuance.Continuance", "applied_on", joined=["person", "association"]
    ),
    # It is due at an hour, so it has no count of days.
    "floor": Source(
        "Change of floor status",
        "floor.FloorPass",
        "reported_at",
        ~Q(lateness=""),
        ["person", "registration__association"],
    ),
}


@dataclass(slots=True)
class Late:
    source: Source
    pk: int
    filed_on: date
    days: int | None
    firm: str
    # Loaded only for the rows that are shown.
    record: Any = None


class LateFilingsReport(Report):
    slug, title = "late-filings", "Late filings"
    about = "Forms and reports that came after their deadline. Those that have not come yet are under Deadlines."
    empty_text = "Nothing has been filed late."

    def rows(self) -> list[Late]:
        found, asked = [], self.asked
        for source in [SOURCES[asked["form"]]] if asked["form"] else SOURCES.values():
            model = apps.get_model(source.model)
            rows = on_days(model._default_manager.filter(source.late), source.dated, asked["since"], asked["until"])
            rows = rows.filter(firm__in=firms_named(asked["firm"])) if asked["firm"] else rows
            counted = ["days_late"] * hasattr(model, "days_late")
            for pk, firm, when, *days in rows.values_list("pk", "firm__name", source.dated, *counted):
                day = clock.local(when).date() if isinstance(when, datetime) else when
                found.append(Late(source, pk, day, days[0] if days else None, firm))
        return sorted(found, key=lambda each: (each.filed_on, each.pk), reverse=True)

    def filters(self) -> dict[str, Filter]:
        """`rows` applies them, table by table."""
        form = choice("Form", [(key, each.label) for key, each in SOURCES.items()], None)
        filters = {**date_range("Filed", ""), "firm": firm_filter(), "form": form}
        return {name: Filter(each.field) for name, each in filters.items()}

    def load(self, records: Sequence[Late]) -> Sequence[Late]:
        for source in SOURCES.values():
            if own := [each for each in records if each.source is source]:
                rows = apps.get_model(source.model)._default_manager.select_related("firm", *source.joined)
                found = rows.in_bulk([each.pk for each in own])
                for each in own:
                    each.record = found[each.pk]
        return records

    def columns(self) -> dict[str, Column]:
        return {
            "filing": Column("Filing", "record", link=lambda row: staff_url(row.record)),
            "days_late": Column("Days late", "days", order=True),
            "filed_on": Column("Filed", "filed_on", order=True),
            "receipt": Column("Receipt", lambda row: getattr(row.record, "receipt", None), wraps=False),
            "firm": Column("Firm", "firm", order=True),
            "firm_crd": Column("Firm CRD", "record.firm.crd"),
            "individual_crd": Column("Individual CRD", lambda row: individual_crd(row.record)),
            "status": Column("Status", "record.state_label"),
            "form": Column("Form", "source.label", order=True, shown=False),
            "counting": Column("How it was counted", lambda row: getattr(row.record, "lateness", None), shown=False),
        }

    @property
    def key_fact(self) -> KeyFact | None:
        firms = wording.counted(len({each.firm for each in self.source}), "firm")
        return KeyFact(f"{wording.counted(len(self.source), 'late filing')}, from {firms}") if self.source else None
