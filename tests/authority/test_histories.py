"""Generated histories under each rulebook, held to X1 to X12, and the minimal ones that once broke a rule."""

import os
from pathlib import Path

import pytest

from registration.people.models import Association
from tests.authority import search, steps
from tests.authority.exchange import exchange_under
from tests.authority.runs import Run
from tests.books import BOOKS

pytestmark = pytest.mark.django_db

# The slow test takes these from the environment, to search further.
SEED, COUNT = int(os.environ.get("HISTORY_SEED", 2)), int(os.environ.get("HISTORY_COUNT", 6))


def search_and_shrink(book, seed, count):
    with exchange_under(book) as exchange:
        findings = search.search(exchange, seed, count)
        shortest = sorted(findings.examples.values(), key=lambda example: len(example[0]))
        # Shrinking replays a history many times, so only the shortest is shrunk.
        shortest[:1] = [search.shrink(exchange, *example) for example in shortest[:1]]
        told = [search.describe(*example) for example in shortest]
    assert not told, "\n\n".join([f"Broken under {book}: {dict(findings.broken)}", *told])
    assert len(findings.histories) == count
    return {rule for rule, _ in findings.checked}


@pytest.mark.parametrize("book", BOOKS)
def test_a_history_breaks_no_rule(book):
    assert search_and_shrink(book, seed=1, count=1) >= {"X1", "X6", "X10", "next"}


@pytest.mark.slow
@pytest.mark.parametrize("book", BOOKS)
def test_many_histories_break_no_rule(book):
    assert search_and_shrink(book, SEED, COUNT) >= {"X1", "X2", "X4", "X6", "X7", "X10", "X12"}


def minimal_histories():
    for block in (Path(__file__).parent / "minimal.txt").read_text().strip().split("\n\n")[1:]:
        heading, _, history = block.partition("\n")
        terms, _, name = heading.partition(": ")
        book, *rules = terms.split()
        marks = [pytest.mark.slow] if "slow" in rules else []
        yield pytest.param(book, set(rules) - {"slow"}, history, id=name, marks=marks)


@pytest.mark.parametrize(("book", "rules", "history"), list(minimal_histories()))
def test_minimal_history(book, rules, history):
    with exchange_under(book) as exchange:
        run = search.replay(exchange, steps.parse(history), rules)
    assert list(run.faults.values()) == []
    refused = {done.step.label: done.refusal for done in run.tried.values() if done.refusal}
    assert refused.keys() == {step.label for step in run.steps if step["refused"]}, refused


def test_someone_whom_a_pending_reversal_will_waive_in_has_a_page():
    history = next(each.values[2] for each in minimal_histories() if "waive-in whose denial" in each.id)
    with exchange_under("edga-2010") as exchange:
        run = Run(exchange)
        for step in steps.parse(history)[:-1]:
            run.play(step)
        status = exchange.get("C", f"firms/{steps.FIRMS['C']}/people/{steps.PEOPLE['P']}/")
        assert (status["may_trade"], status["registrations"], status["valid_through"]) == (False, {}, "2027-02-02")
        key = Association._base_manager.get(person__crd=steps.PEOPLE["P"]).pk
        assert "Not registered here" in exchange.download("C", f"/people/{key}/")
