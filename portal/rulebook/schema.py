"""What a rulebook file may hold. docs/rulebook.md describes each entry."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, PositiveInt, model_validator

Text = Annotated[str, Field(min_length=1)]
Unit = Literal["days", "business_days", "months", "years", "hours_before"]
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


class Entry(BaseModel):
    # A misspelt key must fail, not be ignored.
    model_config = ConfigDict(extra="forbid", frozen=True)


class Rule(Entry):
    """A rule with no figure of its own, named so that events and refusals can cite it."""

    title: Text
    citation: Text
    reading: str = ""


class PeriodChange(Entry):
    effective: date
    length: PositiveInt
    unit: Unit | None = None
    citation: Text | None = None


class Period(Rule):
    counted_from: Text
    length: PositiveInt
    unit: Unit
    # "last_day": met through the end of the date. "first_day": the date is when the change happens.
    gives: Literal["last_day", "first_day"] = "last_day"
    meaning: Text
    reminders: tuple[PositiveInt, ...] = ()
    changes: tuple[PeriodChange, ...] = ()

    @model_validator(mode="after")
    def _changes_are_in_order(self) -> Self:
        days = [change.effective for change in self.changes]
        if days != sorted(set(days)):
            raise ValueError("changes must have different effective dates, earliest first")
        return self

    def in_force(self, on: date) -> Self:
        version = self
        for change in self.changes:
            if change.effective <= on:
                version = version.model_copy(update=change.model_dump(exclude={"effective"}, exclude_none=True))
        return version


class Holiday(Entry):
    name: Text
    month: Annotated[int, Field(ge=1, le=12)] | None = None
    day: int | None = None
    weekday: Weekday | None = None
    nth: Literal[1, 2, 3, 4, -1] | None = None
    days_from_easter: Annotated[int, Field(ge=-60, le=60)] | None = None
    since: date = date.min
    saturday_closes_friday: bool = True
    sunday_closes_monday: bool = True

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        given = self.model_fields_set & {"month", "day", "weekday", "nth", "days_from_easter"}
        if given not in ({"month", "day"}, {"month", "weekday", "nth"}, {"days_from_easter"}):
            raise ValueError("give month and day; or month, weekday and nth; or days_from_easter")
        if self.month and self.day is not None:
            date(2001, self.month, self.day)  # raises unless the day exists in every year
        return self


class Exam(Entry):
    name: Text
    citation: Text


class Promotion(Entry):
    """How a category is reached from a lower one, or applied for from outside."""

    held_category: Text
    exam: Text
    acting_period: Text
    applicant_period: Text


class Category(Entry):
    name: Text
    citation: Text
    exams: tuple[str, ...]
    gives: Literal["trade", "supervise"]
    promotion: Promotion | None = None
    reading: str = ""


class Education(Entry):
    # The name of a schedule in registration.history.schedules.
    schedule: Literal["anniversaries"]
    first_anniversary: PositiveInt
    years_between: PositiveInt
    window_period: Text
    retake_period: Text
    inactive_period: Text
    smallest_fine_for_retake: Decimal
    # The program to take, by the highest authority that the person's registrations give.
    programs: dict[Literal["trade", "supervise"], Text]


class FullForm(Entry):
    address_years: PositiveInt
    employment_years: PositiveInt
    longest_gap_months: PositiveInt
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
    citation: Text


class Dues(Entry):
    late_percent_a_month: Annotated[Decimal, Field(ge=0, le=100)]
    fee_notice_hours: Annotated[int, Field(ge=0)]
    citation: Text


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
    periods: dict[str, Period]
    holidays: dict[str, Holiday]
    exams: dict[str, Exam]
    categories: dict[str, Category]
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

    @model_validator(mode="after")
    def _references_resolve(self) -> Self:
        wanted = [("every book", "rules", key) for key in CITED_RULES.split()]
        wanted += [("every book", "periods", key) for key in COUNTED_PERIODS.split()]
        if education := self.education:
            periods = (education.window_period, education.retake_period, education.inactive_period)
            wanted += [("education", "periods", key) for key in periods]
        wanted += [(f"criteria.{key}", "periods", c.dating.period) for key, c in self.criteria.items() if c.dating]
        for code, category in self.categories.items():
            entry = f"categories.{code}"
            wanted += [(entry, "exams", exam) for exam in category.exams]
            if promotion := category.promotion:
                wanted += [
                    (entry, "categories", promotion.held_category),
                    (entry, "periods", promotion.acting_period),
                    (entry, "periods", promotion.applicant_period),
                ]
                if promotion.exam not in category.exams:
                    raise ValueError(f"{entry}: promotion.exam {promotion.exam} is not among its exams")
        for entry, table, key in wanted:
            if key not in getattr(self, table):
                raise ValueError(f"{entry}: needs {table}.{key}, which is not defined")
        return self

    def cite(self, key: str) -> str:
        return (self.rules.get(key) or self.periods[key]).citation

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
