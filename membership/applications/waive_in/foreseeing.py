"""Whom a waive-in will register once the reversal of its denial is final, for answers about later days."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from membership.applications.models import Application
from membership.applications.waive_in import judging, submitted
from membership.standing import outlook
from portal.accounts.models import Firm
from registration.filings import waiving
from registration.people.person_records import PersonRecord


@dataclass
class WaiveIn:
    firm: Firm
    u4s: dict[int, dict[str, object]]
    ce_met_through: date | None

    def enter_people(self) -> None:
        waiving.enter(list(self.u4s.values()), self.firm)

    def preview(self, person_record: PersonRecord, on: date) -> None:
        if u4 := self.u4s.get(person_record.person.crd):
            waiving.preview(u4, self.firm, on, person_record, self.ce_met_through)


def pending(firm_id: int, crds: Collection[int] | None = None) -> WaiveIn | None:
    """For everyone listed, or for those with these CRD numbers."""
    if not (denial := outlook.pending_admission(firm_id)):
        return None
    application = Application.objects.select_related("firm").get(pk=denial.subject_id)
    if not submitted.is_waive_in(application):
        return None
    listed = [each for each in submitted.people(application) if crds is None or each.individual_crd in crds]
    return WaiveIn(application.firm, *judging.u4s(application, listed))
