"""What a rulebook file may hold. docs/rulebook.md describes each entry."""

import math
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from portal import wording
from portal.rulebook import options
from portal.rulebook.entries import Entry, Period, Rule, Sourced, Text, Whole

# As long as the columns that hold them.
Code = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,19}$")]
Key = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,59}$")]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday"]


# The entries that the code asks for by name. A book without one fails at the start, not in mid-decision.
CITED_RULES = """
    admission affiliation declared_days denial disqualification education education_extension education_missed
    eligibility exam_waiver form_u4 form_u5 further_information members_rights membership_application qualifications
    registration required_principals service signature suspension suspension_end u5_effective
    access_limit agency_review appeal_decision appeal_hearing arrears board_decision board_reversal cancellation
    clearing directed_suspension dues firm_details inability joint_finra lifting member_suspension modification
    recusal resignation revocation sponsorship statement_of_affairs stay time_extension trader_list waive_in
"""
COUNTED_PERIODS = """
    appeal_filing board_own_motion board_petition ce_retake dues_cancellation dues_report hearing_materials
    invoice_payment jurisdiction requalification resignation_wait u4_amendment u5_amendment u5_filing waive_in_window
"""


COUNTED_IN_HOURS = "hearing_materials"


class Holiday(Sourced):
    name: Text
    # A closure of one day, which does not come round again.
    on: date | None = None
    month: Annotated[int, Field(ge=1, le=12)] | None = None
    day: int | None = None
    weekday: Weekday | None = None
    nth: Literal[1, 2, 3, 4, -1] | None = None
    days_from_easter: Annotated[int, Field(ge=-60, le=60)] | None = None
    since: date = date.min
    until: date = date.max
    saturday_closes_friday: bool = True
    sunday_closes_monday: bool = True

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        given = {
            key
            for key in ("on", "month", "day", "weekday", "nth", "days_from_easter")
            if getattr(self, key) is not None
        }
        if given not in ({"on"}, {"month", "day"}, {"month", "weekday", "nth"}, {"days_from_easter"}):
            raise ValueError("give month and day; or month, weekday and nth; or days_from_easter; or on")
        if self.until < self.since:
            raise ValueError("until is before since")
        if self.month and self.day is not None:
            date(2001, self.month, self.day)  # raises unless the day exists in every year
        return self


class Exam(Sourced):
    name: Text
    citation: Text
    # The period for which a pass lasts while no registration uses it.
    lasts: Text | None = None
    # The industry's other names for it.
    also_called: tuple[Text, ...] = ()


class Experience(Sourced):
    months: Annotated[Whole, Field(le=1200)]
    within_years: Annotated[Whole, Field(le=100)]


class Promotion(Entry):
    """How a category is reached from a lower one, or applied for from outside."""

    held_category: Text
    exam: Text
    acting_period: Text
    applicant_period: Text
    # The time as a representative without which nobody acts before passing.
    experience: Experience | None = None


class Substitute(Sourced):
    """Exams that together stand for one of a category's."""

    instead_of: Text
    exams: Annotated[tuple[str, ...], Field(min_length=1)]
    # They count only while the person holds this title at the firm.
    holding_title: Literal["cco", "officer", "partner"] | None = None
    limited_to: str = ""
    # They stand for the category's other exams too.
    is_enough: bool = False

    def stands_for(self, exam: str) -> bool:
        return self.is_enough or exam == self.instead_of


class Category(Sourced):
    name: Text
    citation: Text
    exams: tuple[str, ...]
    gives: Literal["trade", "supervise", "nothing"]
    promotion: Promotion | None = None
    substitutes: tuple[Substitute, ...] = ()
    # Staff may accept another exchange's approval in place of the exams.
    accepts_other_exchange: bool = False
    # A firm with anyone in such a category owes the Firm Element.
    deals_with_the_public: bool = False
    # Whether a supervising category counts among the Principals that every firm needs.
    counts_as_principal: bool = True
    # The industry's other names for it.
    also_called: tuple[Text, ...] = ()
    # Categories elsewhere that rest on other exams. In a file of filings or CE they mean this one, but a waive-in
    # or an import refuses them, since there a registration stands for its exams.
    loosely_called: tuple[Text, ...] = ()
    reading: str = ""


class Education(Entry):
    # The name of a schedule in registration.history.schedules.
    schedule: Literal["anniversaries"]
    first_anniversary: Annotated[Whole, Field(le=100)]
    years_between: Annotated[Whole, Field(le=100)]
    window_period: Text
    retake_period: Text
    inactive_period: Text
    smallest_fine_for_retake: Decimal
    # The program to take, by the highest authority that the person's registrations give.
    programs: dict[Literal["trade", "supervise"], Text]
    # From its first year, this takes the place of the schedule.
    yearly: options.YearlyEducation | None = None
    exemption: options.EducationExemption | None = None

    @property
    def owed_periods(self) -> list[str]:
        """The periods in which a completion is owed."""
        return [self.window_period, self.retake_period, *([self.yearly.period] if self.yearly else [])]


class FullForm(Entry):
    address_years: Annotated[Whole, Field(le=100)]
    employment_years: Annotated[Whole, Field(le=100)]
    longest_gap_months: Whole
    citation: Text


class Undertaking(Entry):
    text: Text
    citation: Text


class Dating(Entry):
    """How a criterion is worked out from a date that the applicant gives."""

    # "outstanding": it fails once the matter has lasted longer than the period, unless that is explained.
    # "ended": it fails until the period has run from the matter's end.
    test: Literal["outstanding", "ended"]
    period: Text
    question: Text


class Criterion(Entry):
    title: Text
    question: Text
    qualifying_answer: Literal["yes", "no"]
    applies_to: Literal["everyone", "entities", "natural_persons"] = "everyone"
    dating: Dating | None = None
    citation: Text


class ChecklistItem(Entry):
    name: Text
    description: str = ""
    required: Literal["always", "unless_self_clearing", "no"]
    # Something that the firm signs, as against a paper that it shows.
    is_agreement: bool = False
    citation: Text


class Dues(Entry):
    late_percent_a_month: Annotated[Decimal, Field(ge=0, le=100)]
    fee_notice_hours: Annotated[int, Field(ge=0)]
    citation: Text


class BoardQuorum(Entry):
    # "majority" is more than half of the seats. A fraction such as "2/3" is at least that share of them.
    share: Annotated[str, Field(pattern=r"^(majority|[1-9][0-9]?/[1-9][0-9]?)$")] = "majority"
    citation: str = ""

    @model_validator(mode="after")
    def _is_reachable(self) -> Self:
        if self.share != "majority" and Fraction(self.share) > 1:
            raise ValueError("share: a quorum cannot be more than all of the seats")
        return self

    def of(self, seats: int) -> int:
        return seats // 2 + 1 if self.share == "majority" else math.ceil(seats * Fraction(self.share))


class QuestionGroup(Entry):
    form: Literal["U4", "U5"]
    title: Text
    lead: Text
    questions: dict[str, Text]


class Rulebook(Entry):
    name: Text
    title: Text
    zone: ZoneInfo
    rules: dict[str, Rule]
    periods: dict[Key, Period]
    holidays: dict[str, Holiday]
    exams: dict[Code, Exam]
    # Real exams, which a file may list although no category here needs them.
    other_exams: tuple[Text, ...] = ()
    categories: dict[Code, Category]
    education: Education | None = None
    full_form: FullForm
    dues: Dues
    exemptions: dict[str, Rule]
    undertakings: dict[str, Undertaking]
    personal_undertakings: dict[str, Undertaking]
    attestations: dict[str, Undertaking]
    criteria: dict[str, Criterion]
    checklist: dict[str, ChecklistItem]
    disclosures: dict[str, QuestionGroup]

    board_quorum: BoardQuorum = BoardQuorum()
    jurisdiction_from: options.JurisdictionFrom = "notice"
    fine_ladder: options.FineLadder | None = None
    fingerprints: options.Fingerprints | None = None
    firm_element_for_all: options.FirmElementForAll | None = None
    floor: options.Floor | None = None
    late_fee: options.LateFee | None = None
    least_principals: options.LeastPrincipals | None = None
    prompt_disclosure: options.PromptDisclosure | None = None
    renewal: options.AnnualRenewal | None = None
    retakes: options.Retakes | None = None

    @property
    def zone_name(self) -> str:
        return wording.zone_name(self.zone)

    @cached_property
    def citations(self) -> frozenset[str]:
        def within(value: object) -> Iterator[str]:
            if isinstance(value, dict):
                yield from filter(None, [value.get("citation")])
                value = list(value.values())
            for each in value if isinstance(value, list | tuple) else ():
                yield from within(each)

        return frozenset(within(self.model_dump()))

    def entry(self, path: str) -> object:
        """The entry at a dotted path such as `rules.market_makers`, or None."""
        found: object = self
        for part in path.split("."):
            found = found.get(part) if isinstance(found, dict) else getattr(found, part, None)
        return found

    def has(self, path: str) -> bool:
        return self.entry(path) is not None

    def cite(self, key: str) -> str:
        """Of a rule or a period by its key, or of any other entry by its path."""
        found = self.rules.get(key) or self.periods.get(key) or self.entry(key)
        if not isinstance(found, Rule):
            raise KeyError(key)
        return found.citation

    def faults(self) -> Iterator[tuple[str, str]]:
        """What is wrong between entries that are each sound: the entry, and the cause."""
        for entry, needed in self._references():
            if not self.has(needed):
                yield entry or needed, f"needs {needed}, which is not defined" if entry else "every book needs this"
        for key, period in self.periods.items():
            if (period.unit == "hours_before") != (key == COUNTED_IN_HOURS):
                yield f"periods.{key}.unit", f"wrong unit: {COUNTED_IN_HOURS}, and no other period, is in hours_before"
        if not self.categories_giving("trade"):
            yield "categories", "no category gives trade"
        for code, category in self.categories.items():
            named = [each.instead_of for each in category.substitutes]
            for exam in {*named, *([category.promotion.exam] if category.promotion else [])} - set(category.exams):
                yield f"categories.{code}", f"{exam} is not among its exams"
        for question in self.prompt_disclosure.questions if self.prompt_disclosure else ():
            if question not in self.questions("U4"):
                yield "prompt_disclosure.questions", f"{question} is not a question of Form U4"
        for start in self.prompt_disclosure.disclosed_by if self.prompt_disclosure else ():
            if not any(question.startswith(start) for question in self.questions("U4")):
                yield "prompt_disclosure.disclosed_by", f"no question of Form U4 begins with {start}"
        yearly = self.education.yearly if self.education else None
        for key in ("firm_element_year", "mqp_year", *([yearly.period] if yearly else [])):
            if key in self.periods and not self.periods[key].ends_with_the_year:
                yield f"periods.{key}.unit", "wrong unit: a yearly duty has length 1 in calendar_years"

    def _references(self) -> Iterator[tuple[str, str]]:
        yield from (("", f"rules.{key}") for key in CITED_RULES.split())
        yield from (("", f"periods.{key}") for key in COUNTED_PERIODS.split())
        yield from ((entry, need) for entry, needs in options.NEEDS.items() if self.has(entry) for need in needs)
        if education := self.education:
            yield from (("education", f"periods.{key}") for key in (*education.owed_periods, education.inactive_period))
        if self.fingerprints and self.fingerprints.period:
            yield "fingerprints", f"periods.{self.fingerprints.period}"
        for key, role in self.floor.roles.items() if self.floor else ():
            yield f"floor.roles.{key}", f"categories.{role.category}"
            yield from ((f"floor.roles.{key}", f"exams.{exam}") for exam in role.exams)
        yield from ((f"exams.{code}", f"periods.{exam.lasts}") for code, exam in self.exams.items() if exam.lasts)
        yield from ((f"criteria.{key}", f"periods.{c.dating.period}") for key, c in self.criteria.items() if c.dating)
        for code, category in self.categories.items():
            entry, standing_in = f"categories.{code}", [exam for each in category.substitutes for exam in each.exams]
            yield from ((entry, f"exams.{exam}") for exam in (*category.exams, *standing_in))
            if promotion := category.promotion:
                yield entry, f"categories.{promotion.held_category}"
                yield from ((entry, f"periods.{key}") for key in (promotion.acting_period, promotion.applicant_period))

    def questions(self, form: str) -> dict[str, str]:
        """Each disclosure question of a form by its id, as a whole sentence."""
        return {
            question_id: f"{group.lead} {text}"
            for group in self.disclosures.values()
            if group.form == form
            for question_id, text in group.questions.items()
        }

    def categories_giving(self, authority: Literal["trade", "supervise"]) -> list[str]:
        return [code for code, category in self.categories.items() if category.gives == authority]

    def principal_categories(self) -> list[str]:
        return [code for code in self.categories_giving("supervise") if self.categories[code].counts_as_principal]
