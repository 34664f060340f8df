"""What the replay is given. Only verified facts belong here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from portal.rulebook import DueDate

Closing = Literal["denied", "terminated", "revoked", "firm_ended", "directed", "superseded", "duplicate"]


class Clearance(NamedTuple):
    """A time in which one registration has a floor pass, or another exchange's approval."""

    starts_on: date
    # The first day without it.
    ends_on: date | None = None
    # The role on the floor. Empty for another exchange's approval.
    role: str = ""
    reported_at: datetime | None = None

    def covers(self, day: date) -> bool:
        return self.starts_on <= day < (self.ends_on or date.max)


@dataclass(frozen=True)
class Enrollment:
    """One registration: one person, one firm, one category."""

    firm_id: int
    category: str
    filed_on: date
    approved_on: date | None = None
    # Makes it an elevation.
    duties_changed_on: date | None = None
    closed_on: date | None = None
    closed_as: Closing = "terminated"
    closing_recorded_on: date | None = None
    # The receipt of the latest U5, or amendment of one, that ends it.
    notice_on: date | None = None
    # It takes the place of one that a reversed decision had ended.
    restored_on: date | None = None
    # The day on which its fee was paid. None while one is owed.
    paid_on: date | None = date.min
    clearances: Sequence[Clearance] = ()
    # From each day on, the person's titles at the firm.
    titles: Sequence[tuple[date, Sequence[str]]] = ()
    filing_id: int | None = None
    # The day that a U5 gives, even if something else ended it first.
    terminated_on: date | None = None
    # The exchange denied or revoked it, even if a U5 is dated earlier.
    is_refused: bool = False
    # When the decision that closed it was reversed.
    reversed_on: date | None = None
    # It was already in effect when a revocation was made on each of these days.
    precedes_revocations: Sequence[date] = ()
    # Each approval that was rescinded from a later day: the day it was given, and the first day without it.
    rescinded: Sequence[tuple[date, date]] = ()

    @property
    def begins_on(self) -> date:
        return self.restored_on or self.duties_changed_on or self.filed_on


class Pass(NamedTuple):
    """An exam passed, or waived."""

    exam: str
    on: date
    # The first day without it, if its verification was rescinded.
    until: date | None = None


@dataclass(frozen=True)
class CarriedIn:
    """Prior registration, as a firm gave it and staff approved."""

    firm_id: int
    # It bears only on what is decided from this day on: the record before it stands.
    given_on: date
    base_date: date | None = None
    ce_completed_on: date | None = None
    last_registered_on: date | None = None
    last_principal_on: date | None = None
    # The first day without it, if its verification was rescinded.
    until: date | None = None


@dataclass(frozen=True)
class Penalty:
    kind: str
    final_on: date
    amount: Decimal | None = None
    # The last day of a suspension.
    ends_on: date | None = None
    relief_on: date | None = None
    # Staff have determined that no retake follows.
    retake_excused: bool = False
    excused_on: date | None = None
    # From this day it is as if it had never been imposed.
    reversed_on: date | None = None
    # From the exchange's earlier records, whose latest CE completion vouches for its retake too.
    is_imported: bool = False


class BaseCorrection(NamedTuple):
    """A base date that staff gave. It belongs to the cycle that was running on the day."""

    recorded_on: date
    replaces: date
    base_date: date
    # The cycle was one that a sanction had started.
    is_for_retake: bool = False


class MoreTime(NamedTuple):
    rule: str
    opened_on: date
    granted_on: date
    until: date


class Completion(NamedTuple):
    """A completion of continuing education. The last two matter only where it is yearly."""

    on: date
    # Empty for every category.
    category: str = ""
    year: int | None = None


@dataclass(frozen=True)
class Wait:
    """The time after a failure in which an exam cannot be taken again."""

    exam: str
    rule: str
    count: DueDate


class Duty(NamedTuple):
    """Active military duty."""

    starts_on: date
    returned_on: date | None = None
    # The firm that gave notice. None when staff recorded it, for every firm.
    firm_id: int | None = None

    def covers(self, day: date) -> bool:
        return self.starts_on <= day < (self.returned_on or date.max)


class LongService(NamedTuple):
    registered_since: date
    supervising_since: date | None = None


@dataclass(frozen=True)
class Facts:
    # In the order in which they were filed.
    enrollments: Sequence[Enrollment] = ()
    passes: Sequence[Pass] = ()
    # Kept apart from the enrolments, since a revocation voids passes even if a U5 turns out to be earlier.
    revoked_on: Sequence[date] = ()
    # The day of each revocation that was reversed, and the day from which it was.
    reversals: Sequence[tuple[date, date]] = ()
    carried_in: Sequence[CarriedIn] = ()
    penalties: Sequence[Penalty] = ()
    completions: Sequence[Completion] = ()
    extensions: Sequence[MoreTime] = ()
    # Replaces a base date in whichever cycle has it. Staff's corrections are in `base_corrections`.
    corrected_base_dates: Mapping[date, date] = field(default_factory=dict)
    waits: Sequence[Wait] = ()
    fingerprinted_on: date | None = None
    long_service: LongService | None = None
    # The days on which the person elected to maintain their qualifications.
    elections: Sequence[date] = ()
    # By firm and year, the earlier date that the firm has set for continuing education.
    internal_dates: Mapping[tuple[int, int], date] = field(default_factory=dict)
    # Oldest first.
    base_corrections: Sequence[BaseCorrection] = ()
    duties: Sequence[Duty] = ()
