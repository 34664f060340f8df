"""The replay under the other books, and across switches between them, over strange facts."""

from datetime import date, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal import rulebook
from registration.history.facts import CarriedIn, Clearance, Completion, Enrollment, Facts, LongService, Pass, Penalty
from registration.history.outcome import ENDED, State
from registration.history.replay import replay
from registration.people.recomputing import ways

BOOKS = {name: rulebook.load(name) for name in ("edga-2010", "options", "us-2026")}
DAYS = st.sampled_from([0, 0, 1, 31, 361, 362, 550, 727, 728, 731, 1093, 1830]).map(
    lambda n: date(2027, 1, 4) + timedelta(n)
)


@st.composite
def cases(draw):
    names = draw(
        st.sampled_from(
            [
                ["options"],
                ["us-2026"],
                ["us-2026"],
                ["edga-2010", "us-2026"],
                ["us-2026", "edga-2010"],
                ["edga-2010", "options"],
            ]
        )
    )
    switches = [rulebook.Era(draw(DAYS), BOOKS[name], draw(st.booleans())) for name in names[1:]]
    eras = rulebook.Eras([rulebook.Era(date.min, BOOKS[names[0]]), *switches])
    enrollments = []
    for _ in range(draw(st.integers(1, 3))):
        changed_on, filed_on = sorted(draw(st.tuples(DAYS, DAYS)))
        category = draw(
            st.sampled_from([code for code in eras.current.categories if code in eras.on(filed_on).categories])
        )
        role = {"ME": "broker", "FE": "clerk"}.get(category, "")
        enrollments.append(
            Enrollment(
                draw(st.sampled_from([1, 1, 2])),
                category,
                filed_on,
                filed_on,
                draw(st.sampled_from([changed_on, None])) if category == "PRINCIPAL" else None,
                draw(st.none() | DAYS),
                clearances=draw(
                    st.lists(st.builds(Clearance, DAYS, st.none() | DAYS, st.just(role), st.none()), max_size=1)
                )
                if "options" in names
                else [],
                titles=[(date.min, ["cco"]), (draw(DAYS), [])],
            )
        )
    exams = sorted({exam for book in eras.books for exam in book.exams})
    missing = draw(st.sampled_from(["", "", *exams]))
    return eras, Facts(
        enrollments,
        [Pass(exam, date(2027, 1, 1)) for exam in exams if exam != missing]
        + [Pass(missing, draw(DAYS))] * draw(st.integers(0, 1)),
        carried_in=draw(
            st.lists(
                st.builds(
                    CarriedIn,
                    st.just(1),
                    DAYS,
                    st.just(date(2020, 2, 29)),
                    st.none() | DAYS,
                    st.just(date(2026, 12, 1)),
                ),
                max_size=1,
            )
        ),
        penalties=draw(st.lists(st.builds(Penalty, st.just("retake_order"), DAYS), max_size=1)),
        completions=draw(
            st.lists(st.builds(Completion, DAYS, st.sampled_from(["", "AT", "PRINCIPAL"]), st.none()), max_size=3)
        ),
        fingerprinted_on=draw(st.sampled_from([None, date(2027, 1, 1), date(2027, 1, 1)]) | DAYS),
        long_service=draw(st.none() | st.just(LongService(date(1980, 1, 1)))),
        elections=draw(st.lists(DAYS, max_size=int(names[0] == "us-2026"))),
        internal_dates={(1, 2028): date(2028, 9, 30)},
    )


def run(facts, eras):
    calendar = eras.calendar({})
    return replay(
        facts, eras, lambda rule, day: rulebook.count(eras.period(rule, day), day, calendar, eras.current.zone)
    )


@pytest.mark.slow
@settings(max_examples=250)
@given(cases())
def test_every_history_ends_and_a_switch_leaves_the_days_before_it_alone(case):
    eras, facts = case
    history = run(facts, eras)
    for enrollment, status_timeline in zip(facts.enrollments, history.status_timelines, strict=True):
        for before, after in pairwise(status_timeline.steps):
            assert before.on <= after.on and before.state not in ENDED and (before.state, after.state) in ways()
        assert status_timeline.steps[-1].on.year < 2045
        for step in status_timeline.steps:
            prints = eras.on(step.on).fingerprints
            if step.state == State.ACTIVE and prints and not prints.period and not eras.switches:
                assert facts.fingerprinted_on <= step.on, enrollment
    for timers in (*history.timers.values(), *(status_timeline.timers for status_timeline in history.status_timelines)):
        assert len({(timer.rule, timer.count.counted_from) for timer in timers}) == len(timers)
    if eras.switches and all(each.category in eras.first.categories for each in facts.enrollments):
        since, unswitched = eras.switches[0].since, run(facts, rulebook.Eras.only(eras.first))
        for status_timeline, other in zip(history.status_timelines, unswitched.status_timelines, strict=True):
            assert [step[:2] for step in status_timeline.steps if step.on < since] == [
                step[:2] for step in other.steps if step.on < since
            ]
