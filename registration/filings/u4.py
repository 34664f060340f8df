"""The rules of Form U4: who may be filed, in which categories, and what an amendment changes."""

from datetime import date

from portal import clock, encryption, wording
from portal.db import bulk
from portal.refusals import Conflict, Invalid
from registration.exams import facts as exam_facts
from registration.exams.models import ExamResult
from registration.filings import disqualifications, versions
from registration.filings.case import Case
from registration.filings.fields import HISTORY, date_in
from registration.history.outcome import State, has_window_left
from registration.people import elevating, facts
from registration.people.models import Association, CarriedHistory, Exemption, FactState, Registration

COPIED_TO_ASSOCIATION = ("first_name", "middle_name", "last_name", "suffix", "email")


def initial(case: Case) -> None:
    association = case.person_record.at(case.firm.pk)
    case.guesses.check_birth_date(case.person_record, case.born)
    _refuse_if_exempt(case, association)
    for code in case.values["categories"]:
        _refuse_duplicate(case, code)

    if association is None:
        association = case.person_record.add(bulk.new(Association, firm=case.firm, person=case.person_record.person))
    elif not case.live():
        if association.left_on and case.values["employed_on"] < association.left_on.isoformat():
            message = (
                f"Enter the day of their return, which is not before they left on {wording.day(association.left_on)}."
            )
            raise Invalid.because("impossible_date", message, "employed_on")
        # A return: the titles of the earlier employment ended with it.
        case.values.setdefault("titles", [])
    if case.person_record.person.date_of_birth != case.born:
        case.person_record.person.date_of_birth = case.born
        case.touched.append(case.person_record.person)
    association.date_of_birth = case.born
    # The new form replaces the earlier answers, so staff must see any yes that it keeps or drops.
    case.filing.has_disclosures |= bool(case.current_u4.get("disclosures"))
    _record(case, association, case.values["categories"])


def amendment(case: Case) -> None:
    association = case.association_on_file()
    live = case.live()
    if not live:
        raise Conflict.because(
            "not_registered",
            f"{association} holds no registration at your firm. File an initial U4, or amend the U5.",
            "individual_crd",
            clock.book().cite("form_u4"),
        )
    changed_on, categories = case.reading.date("duties_changed_on"), clock.book().categories
    for code in case.values.get("categories", ()):
        if changed_on and categories[code].promotion:
            _check_elevation(case, code, changed_on)
    added = [code for code in case.values.get("categories", ()) if code not in live]
    if not (added or _changes_something(case, association)):
        for code in case.values.get("categories", ()):
            _refuse_duplicate(case, code)
        raise Invalid.because("no_change", "This amendment changes nothing.")

    case.mark_if_late("u4_amendment", case.reading.date("learned_on"), changed_on)
    disqualifications.mark_if_late(case)
    needs_review = added or case.filing.has_disclosures or any(name in case.values for name in ("exams", *HISTORY))
    if not needs_review:
        case.filing.accept()
    _record(case, association, added)


def _refuse_if_exempt(case: Case, association: Association | None) -> None:
    for exemption in case.person_record.all(Exemption):
        if exemption.association is association and not exemption.ended_on:
            message = f"{association} is recorded as exempt from registration. End the exemption first."
            raise Conflict.because("exempt", message, "individual_crd", exemption.citation)


def _refuse_duplicate(case: Case, code: str) -> None:
    if held := case.live().get(code):
        registration, status_timeline = held
        state = status_timeline.state_on(clock.today())
        way = "A recorded pass restores it." if state == State.LAPSED else "To change their details, file an amendment."
        raise Conflict.because(
            "duplicate",
            f"{registration.association} already has a registration as {registration.category_name} "
            f"at your firm, which is {state}. {way}",
            "categories",
            clock.book().cite("registration"),
        )


def _check_elevation(case: Case, code: str, changed_on: date) -> None:
    book, today = clock.book(), clock.today()
    category = book.categories[code]
    assert category.promotion
    promotion, held = category.promotion, book.categories[category.promotion.held_category]
    exam = book.exams[promotion.exam].name

    def refusal(reason: str, message: str, field: str, rule: str = promotion.acting_period) -> Conflict:
        return Conflict.because(reason, message, field, book.cite(rule))

    for day in (today, changed_on):
        if (there := case.live(day).get(code)) and there[1].state_on(day) == State.PENDING:
            message = f"This person applied as {category.name} from outside, and cannot act before passing {exam}."
            raise refusal("pending_applicant", message, "categories", promotion.applicant_period)
    passes = [each.on for each in exam_facts.passes(case.person_record) if each.exam == promotion.exam]
    has_window = has_window_left((status_timeline for _, status_timeline in case.status_timelines), passes, changed_on)
    trader = case.live().get(promotion.held_category)
    if not has_window and (
        code in case.live()
        or not (trader and elevating.needs_no_acting(case.person_record, trader[0], code, changed_on))
    ):
        _refuse_duplicate_if_qualified(case, code)
        message = (
            f"The time to act as {category.name} before passing is given once, and this person has had it. "
            f"They can supervise again from the day they pass {exam}."
        )
        raise refusal("window_used", message, "categories")
    _refuse_duplicate(case, code)
    own = [(each, status_timeline) for each, status_timeline in case.status_timelines if each.firm_id == case.firm.pk]
    if any(each.category == code and status_timeline.steps[-1].on > changed_on for each, status_timeline in own):
        message = f"Their earlier registration as {category.name} ended after this day. Enter a later one."
        raise refusal("overlap", message, "duties_changed_on")
    # The same registration on both days, or the acting would cover a time away from the firm.
    for day in (changed_on, today):
        if not trader or trader[1].state_on(day) != State.ACTIVE:
            message = (
                f"Only an active {held.name} of your firm can be elevated, and on {wording.day(day)} this person "
                f"was not one. Correct the date, or apply for {category.name} without a change of duties."
            )
            raise refusal("not_active", message, "duties_changed_on")
    elevating.require_experience(case.person_record, case.status_timelines, code, changed_on)


def _refuse_duplicate_if_qualified(case: Case, code: str) -> None:
    if (there := case.live().get(code)) and not there[1].lacks_on(clock.today()):
        _refuse_duplicate(case, code)


def _changes_something(case: Case, association: Association) -> bool:
    filed = {name: value for name, value in case.values.items() if name not in ("ssn", "categories")}
    new_ssn = case.values.get("ssn", association.ssn) != association.ssn
    # A result that staff rejected may be reported again.
    return (
        new_ssn
        or versions.would_change(case.current_u4, filed)
        or any(not facts.twin_of(each, case.person_record) for each in _results(case))
    )


def _results(case: Case) -> list[ExamResult]:
    return [
        bulk.new(ExamResult, exam=exam, passed=True, taken_on=date.fromisoformat(passed_on), firm=case.firm)
        for exam, passed_on in case.values.get("exams", {}).items()
    ]


def _mark_if_correction(case: Case, result: ExamResult) -> None:
    """Another date for an exam on the U4 corrects it, unless it is a pass since then, which is a retake."""
    on_file, results = date_in(case.current_u4.get("exams", {}), result.exam), case.person_record.all(ExamResult)
    for each in reversed(results):
        is_on_file = (each.firm_id, each.exam, each.passed, each.taken_on) == (case.firm.pk, result.exam, True, on_file)
        if is_on_file and each.state in (FactState.REPORTED, FactState.VERIFIED):
            if each.taken_on != result.taken_on < each.recorded_on:
                case.superseded += result.take_place_of(each, results)
            return


def _record(case: Case, association: Association, categories: list[str]) -> None:
    values, today, person = case.values, clock.today(), case.person_record.person
    form = versions.apply(case.current_u4, values)
    for name in COPIED_TO_ASSOCIATION:
        if name in values or name in values.get("clear", ()):
            setattr(association, name, form.get(name, ""))
    association.titles, association.employed_on = form.get("titles", []), date_in(form, "employed_on")
    if ssn := values.get("ssn"):
        association.ssn, association.ssn_index = ssn, encryption.blind_indexes(ssn)[0]
    case.touched.append(association)
    case.filing.association = association

    for code in categories:
        registration = bulk.new(
            Registration,
            association=association,
            firm=case.firm,
            person=person,
            category=code,
            filing=case.filing,
            filed_on=today,
        )
        if clock.book().categories[code].promotion:
            registration.duties_changed_on = case.reading.date("duties_changed_on")
        case.add(registration)

    results = _results(case)
    for result in results if case.filing.type == "amendment" else ():
        _mark_if_correction(case, result)
    reported: list[ExamResult | CarriedHistory] = [*results]
    if any(name in values for name in HISTORY):
        reported.append(CarriedHistory(firm=case.firm, **{name: case.reading.date(name) for name in HISTORY}))
    for fact in reported:
        twin = facts.twin_of(fact, case.person_record)
        if not (twin and twin.state == FactState.VERIFIED):
            fact.person, fact.filing, fact.recorded_on = person, case.filing, today
            case.add(fact)
