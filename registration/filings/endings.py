"""When each of a firm's registrations of a person ends, worked out from all its U5s together.

U5s overlap, arrive out of order, and are amended and set aside, so no one of them can settle it alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from portal import clock, wording
from portal.refusals import Conflict
from registration.filings.models import Filing, State
from registration.people.models import Association, Exemption, Registration
from registration.people.person_records import PersonRecord


class Dated(NamedTuple):
    day: date
    recorded_on: date


@dataclass
class Ending:
    """A full or partial U5, with each date that it has been given."""

    filing: Filing
    dates: list[Dated]
    covers: list[Registration]
    # The receipt of the U5, or of its latest amendment.
    notice_on: date

    @property
    def day(self) -> date:
        return self.dates[-1].day

    @property
    def took_effect_on(self) -> date | None:
        """The first of its dates that was reached before an amendment replaced it."""
        held_until = [*(each.recorded_on for each in self.dates[1:]), clock.today()]
        return next((each.day for each, until in zip(self.dates, held_until, strict=True) if each.day <= until), None)

    def follows_return(self, earlier: "Ending") -> bool:
        """Whether it ends what was filed after the earlier one took effect. Then it gives no new notice of that one."""
        return any(each.filed_on >= earlier.day and each not in earlier.covers for each in self.covers)

    def bears_on(self, category: str) -> bool:
        return self.filing.type == "full" or category in self.filing.content["categories"]


def standing_filings(person_record: PersonRecord, firm_id: int) -> list[Filing]:
    return [each for each in person_record.all(Filing) if each.firm_id == firm_id and each.state != State.SET_ASIDE]


def endings_of(person_record: PersonRecord, firm_id: int) -> list[Ending]:
    endings: list[Ending] = []
    registered: list[Registration] = []
    for filing in standing_filings(person_record, firm_id):
        filed_on = clock.local(filing.filed_at).date()
        if filing.form == "U4":
            registered += (made := person_record.made_by(filing))
            # A post-dated full U5 also ends whatever is added before its day.
            for ending in endings:
                if ending.filing.type == "full" and ending.day > filed_on:
                    ending.covers += made
            continue
        given = [Dated(date.fromisoformat(day), filed_on)] if (day := filing.content.get("terminated_on")) else []
        if filing.type == "amendment":
            ending = next(each for each in endings if each.filing.chain == filing.chain)
            ending.dates += given
            ending.notice_on = filed_on
        else:
            endings.append(ending := Ending(filing, given, [], filed_on))
            ending.covers = [each for each in registered if ending.bears_on(each.category)]
    return endings


def ending_of(u5: Filing, person_record: PersonRecord) -> Ending:
    return next(each for each in endings_of(person_record, u5.firm_id) if each.filing.chain == u5.chain)


def to_amend(u5s: Sequence[Filing], association: Association) -> list[Filing]:
    """Among standing U5s, the one that an amendment applies to, with its amendments so far.

    That is the full U5 of someone who has left or is leaving, and otherwise the latest.
    """
    kinds = ("full",) if association.left_on else ("full", "partial")
    chain = next((each.chain for each in reversed(u5s) if each.type in kinds), None)
    return [each for each in u5s if each.chain == chain]


def apply(person_record: PersonRecord, association: Association) -> list[Registration]:
    """Set each registration's end and the day that the person left, and return the registrations that changed.

    An expired registration gets its end too, or a pass recorded late would revive it after the person had left.
    """
    endings, changed = endings_of(person_record, association.firm_id), []
    own = [each for each in person_record.all(Registration) if each.firm_id == association.firm_id]
    for registration in own:
        covering = [each for each in endings if registration in each.covers]
        dates: tuple[date | None, date | None, date | None] = (None, None, None)
        if first := min(covering, key=lambda each: each.dates[-1], default=None):
            dates = (*first.dates[-1], max(each.notice_on for each in covering if not each.follows_return(first)))
        if dates != (registration.terminated_on, registration.termination_filed_on, registration.notice_on):
            registration.terminated_on, registration.termination_filed_on, registration.notice_on = dates
            changed.append(registration)
    last = next((each for each in reversed(endings) if each.filing.type == "full"), None)
    association.left_on = last.day if last and all(each in last.covers for each in own) else None
    return changed


def check_can_run_until(day: date, ending: Ending, person_record: PersonRecord) -> None:
    """Refuse to move an ending so late that it would overlap what the firm has recorded since."""
    firm_id, citation = ending.filing.firm_id, clock.book().cite("form_u5")
    later = [
        each.filed_on
        for each in person_record.all(Registration)
        if each.firm_id == firm_id and each not in ending.covers and ending.bears_on(each.category)
    ]
    later += [each.starts_on for each in person_record.all(Exemption) if each.association.firm_id == firm_id]
    if clashes := [start for start in later if ending.day <= start < day]:
        message = (
            f"The firm filed this person again, or recorded them as exempt, on {wording.day(min(clashes))}. "
            "The earlier registration cannot run past that day."
        )
        raise Conflict.because("overlap", message, "terminated_on", citation)
