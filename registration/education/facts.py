"""CE completions, extensions and corrections, as the replay of a person's history takes them."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from registration.education.models import BaseDateCorrection, Completion, Extension, InternalDate
from registration.history import facts
from registration.people.models import Association, Registration
from registration.people.person_records import PersonRecord
from registration.sanctions.models import Sanction


class InternalDates(dict[tuple[int, int], date]):
    """By firm and year. A firm's are read when first needed, since a filing can bring someone to a new firm."""

    def __init__(self) -> None:
        self.firm_ids: set[int] = set()

    def read(self, firm_ids: set[int]) -> None:
        if new := firm_ids - self.firm_ids:
            rows = InternalDate._base_manager.filter(firm__among=new).values_list("firm_id", "due_on")
            self.update({(firm_id, on.year): on for firm_id, on in rows})
            self.firm_ids |= new


def read_internal_dates(records: Sequence[PersonRecord]) -> None:
    if records and records[0].calculator.book.has("rules.internal_date"):
        dates = InternalDates()
        dates.read({each.firm_id for record in records for each in record.all(Association)})
        for record in records:
            record.internal_dates = dates


def collect(record: PersonRecord) -> dict[str, Any]:
    if isinstance(record.internal_dates, InternalDates):
        record.internal_dates.read({each.firm_id for each in record.all(Registration)})
    return {
        "completions": [facts.Completion(c.completed_on, c.category, c.year) for c in record.verified(Completion)],
        "internal_dates": record.internal_dates,
        "extensions": [
            facts.MoreTime(each.window_rule, each.window_opened_on, each.decided_on, each.until)
            for each in record.all(Extension)
            if each.is_granted and each.decided_on
        ],
        "base_corrections": [
            facts.BaseCorrection(
                each.recorded_on,
                each.replaces,
                each.base_date,
                any(s.final_on == each.replaces and s.recorded_on <= each.recorded_on for s in record.all(Sanction)),
            )
            for each in record.verified(BaseDateCorrection)
        ],
    }
