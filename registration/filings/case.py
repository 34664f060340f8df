"""One filing being decided in memory, against one person's record."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import Model
from django.utils.functional import cached_property

from portal import clock, wording
from portal.accounts.models import Firm
from portal.refusals import Conflict
from registration.filings import endings, versions
from registration.filings.checks import Reading
from registration.filings.models import Filing
from registration.history.outcome import StatusTimeline, precedence
from registration.people import identity
from registration.people.guesses import Guesses
from registration.people.models import Association, Fact, FactState, Registration
from registration.people.person_records import PersonRecord


@dataclass
class Case:
    """The rules check first and change things after, so a refused filing leaves the record as it was."""

    reading: Reading
    firm: Firm
    person_record: PersonRecord
    filing: Filing
    guesses: Guesses
    # New rows, and stored ones that this filing changed.
    touched: list[Model] = field(default_factory=list)
    # The day on which it is judged, if that is not today.
    on: date | None = None
    # Unverified reports that this filing corrects.
    superseded: list[Fact] = field(default_factory=list)

    @property
    def values(self) -> dict[str, Any]:
        return self.reading.values

    @cached_property
    def born(self) -> date:
        return date.fromisoformat(self.values["date_of_birth"])

    @cached_property
    def status_timelines(self) -> list[tuple[Registration, StatusTimeline]]:
        """At every firm, as they stood before this filing."""
        return self.person_record.status_timelines() if self.person_record.all(Registration) else []

    def live(self, day: date | None = None) -> dict[str, tuple[Registration, StatusTimeline]]:
        """This firm's registrations of the person that had not ended, by category."""
        day = day or self.on or clock.today()
        own = [
            (each, status_timeline)
            for each, status_timeline in self.status_timelines
            if each.firm_id == self.firm.pk and status_timeline.is_live_on(day)
        ]
        own.sort(key=lambda pair: precedence(pair[1].state_on(day)))
        return {each.category: (each, status_timeline) for each, status_timeline in own}

    def earlier(self, form: str) -> list[Filing]:
        return [each for each in endings.standing_filings(self.person_record, self.firm.pk) if each.form == form]

    @cached_property
    def current_u4(self) -> versions.Values:
        return versions.fold(self.earlier("U4"))

    def association_on_file(self) -> Association:
        """Checked before the birth date, so that a firm learns nothing of someone who is not its own."""
        association = self.person_record.at(self.firm.pk)
        if not (association and self.earlier("U4")):
            raise self.nobody_on_file()
        if self.born != association.date_of_birth:
            raise identity.birth_date_mismatch()
        return association

    @staticmethod
    def nobody_on_file() -> Conflict:
        message = "Your firm has no U4 on file for this CRD number. Check it, or file an initial U4."
        return Conflict.because("not_at_firm", message, "individual_crd", clock.book().cite("form_u4"))

    def add(self, row: Model) -> None:
        self.touched.append(self.person_record.add(row))

    def approve_on_entry(self, on: date) -> None:
        """For a waive-in or an import: the U4 counts as filed and approved on that day, and stands for the exams."""
        self.filing.approve_on_entry(on)
        for row in self.touched:
            if isinstance(row, Registration) and not row.pk:
                row.filed_on, row.approved_on, row.is_waived_in = on, on, True
            elif isinstance(row, Fact):
                row.assume_state(FactState.VERIFIED)
                row.recorded_on = on

    def mark_if_late(self, rule: str, *starts: date | None) -> None:
        if known := [start for start in starts if start]:
            count = self.person_record.calculator(rule, min(known))
            if days := count.days_late(clock.today()):
                self.filing.days_late = days
                self.filing.lateness = f"Filed {wording.counted(days, 'day')} late. {count.explanation}"
