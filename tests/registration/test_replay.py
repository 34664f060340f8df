"""The replay alone, over facts far stranger than the services would let in."""

from datetime import date, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal import rulebook
from registration.history.facts import CarriedIn, Completion, Enrollment, Facts, Pass, Penalty
from registration.history.outcome import ENDED, State
from registration.history.replay import replay
from registration.people.recomputing import ways

BOOK = rulebook.load("edga-2010")
CALENDAR = rulebook.Calendar(BOOK.holidays.values())
# Few days, so that things often fall together or on a boundary.
DAYS = st.sampled_from([0, 0, 1, 90, 91, 731, 851, 852, 900, 1582, 1583]).map(lambda n: date(2027, 1, 4) + timedelta(n))
FIRMS = st.sampled_from([1, 1, 2])


@st.composite
def enrollments(draw):
    changed_on, filed_on, approved_on = sorted(draw(st.tuples(DAYS, DAYS, DAYS)))
    category = draw(st.sampled_from(list(BOOK.categories)))
    return Enrollment(
        draw(FIRMS),
        category,
        filed_on,
        draw(st.sampled_from([approved_on, filed_on, None])),
        draw(st.sampled_from([changed_on, None])) if category == "PRINCIPAL" else None,
        draw(st.none() | DAYS),
        draw(st.sampled_from(["terminated", "denied", "revoked"])),
    )


PENALTIES = st.one_of(
    st.builds(Penalty, st.sampled_from(["disqualification", "retake_order"]), DAYS),
    DAYS.map(lambda day: Penalty("suspension", day, ends_on=day + timedelta(89))),
)
FACTS = st.builds(
    Facts,
    enrollments=st.lists(enrollments(), min_size=1, max_size=4),
    passes=st.lists(st.builds(Pass, st.sampled_from(list(BOOK.exams)), DAYS, st.none()), min_size=1, max_size=4),
    carried_in=st.lists(
        st.builds(CarriedIn, FIRMS, DAYS, st.sampled_from([None, date(2020, 2, 29)]), until=st.none()), max_size=1
    ),
    penalties=st.lists(PENALTIES, max_size=2),
    completions=st.lists(DAYS.map(Completion), max_size=2),
    revoked_on=st.lists(DAYS, max_size=1),
    extensions=st.just([]),
    corrected_base_dates=st.just({}),
)


@pytest.mark.slow
@settings(max_examples=1000)
@given(FACTS)
def test_every_history_is_in_order_and_made_of_declared_transitions(facts):
    history = replay(
        facts, rulebook.Eras.only(BOOK), lambda rule, day: rulebook.count(BOOK.periods[rule], day, CALENDAR, BOOK.zone)
    )
    for enrollment, status_timeline in zip(facts.enrollments, history.status_timelines, strict=True):
        assert status_timeline.steps[0].state == State.PENDING
        for before, after in pairwise(status_timeline.steps):
            assert before.on <= after.on and before.state not in ENDED
            assert (before.state, after.state) in ways()
        for step in status_timeline.steps:
            if step.state == State.ACTIVE:
                passed = {each.exam for each in facts.passes if each.on <= step.on}
                assert passed >= set(BOOK.categories[enrollment.category].exams)
        if enrollment.closed_on:
            assert not status_timeline.is_live_on(max(enrollment.closed_on, enrollment.begins_on))
    # A deadline row is found again by its rule and its triggering day.
    for timers in (*history.timers.values(), *(status_timeline.timers for status_timeline in history.status_timelines)):
        assert len({(timer.rule, timer.count.counted_from) for timer in timers}) == len(timers)
