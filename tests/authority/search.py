"""Running many histories, and cutting one that breaks a property down to the steps that matter."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field

import hypothesis
from hypothesis.stateful import run_state_machine_as_test

from tests.authority import actions, answers, comparisons, entitlement, histories, next_actors
from tests.authority.exchange import rolled_back
from tests.authority.runs import Fault, Run

PROPERTIES = [
    answers.OneAnswer,
    answers.HonestFuture,
    entitlement.OrderWithinADay,
    entitlement.FirmCannotUndo,
    entitlement.DecisionOutlastsCorrection,
    answers.EveryChangeIsTold,
    actions.FirmsStayApart,
    actions.EachCanAppeal,
    actions.ReversalRestores,
    actions.ActionsAreIndependent,
    entitlement.EndingIsAnEnding,
    entitlement.QualifiedWhole,
    actions.SmallerReadings,
    next_actors.NobodyIsLeftWaiting,
]
RULES = [each.rule for each in PROPERTIES]
EPISODES_PER_HISTORY = 4


class Trial:
    """One history, in a transaction that is rolled back before the runs that it is compared with."""

    def __init__(self, exchange, rules=RULES, turn=None):
        self.exchange, self.rules, self._open = exchange, rules, ExitStack()
        self._open.enter_context(rolled_back())
        self.run = Run(exchange, [each for each in PROPERTIES if each.rule in rules], turn)

    def finish(self):
        run = self.run
        ways = [*comparisons.RARE, *run.some(comparisons.COMMON)]
        with self._open:
            run.finish()
            readings = (not run.has_crashed and run.guarded(self._read, ways)) or ()
        for reading in readings:
            with rolled_back():
                run.guarded(self._compare, *reading)
        return run

    def _read(self, ways):
        found = [each for way in ways if (each := way(self.run)) and each.rule in self.rules]
        return [(each, each.premise(self.run), each.read(self.run)) for each in found]

    def _compare(self, comparison, premise, reading):
        second, key = Run(self.exchange), (comparison.rule, comparison.what)
        tried = [second.play(step) for step in comparison.steps]
        second.finish()
        self.run.faults |= second.faults
        refused = [done for done in tried if done.refusal and done.step.label not in comparison.may_be_refused]
        if refused and comparison.accepts_the_same:
            detail = f"the second run refused {refused[0].step}: {refused[0].body}"
        elif refused or second.has_crashed or comparison.premise(second) != premise:
            return
        else:
            other = comparison.read(second)
            differing = [name for name in reading if reading[name] != other[name]]
            detail = (
                differing and f"{differing[0]}: {reading[differing[0]]}, but in the second run {other[differing[0]]}"
            )
        self.run.checked[key] = 1
        if detail:
            self.run.faults[key] = Fault(*key, detail)


def replay(exchange, steps, rules=RULES):
    trial = Trial(exchange, rules)
    for step in steps:
        trial.run.play(step)
    return trial.finish()


def shrink(exchange, steps, fault):
    """Leave out runs of steps, and then single ones, for as long as the same rule breaks in the same way."""

    def kind(what):
        return what.partition(" no ")[0] if fault.rule == "X9" else what  # it names the actions that were reversed

    def attempt(fewer):
        run = replay(exchange, fewer, RULES if fault.rule == "errors" else [fault.rule])
        same = [each for each in run.faults.values() if (each.rule, kind(each.what)) == (fault.rule, kind(fault.what))]
        return same and ([done.step for done in run.tried.values() if done.refusal != "missing"], same[0])

    place = fault.detail.partition(":")[0].removeprefix("at ")
    last = next((n for n, step in enumerate(steps) if step.label == place), len(steps))
    steps, fault = attempt(steps[: last + 1]) or (steps, fault)
    for size in (6, 2, 1):
        end = len(steps)
        while end > 0:
            start = max(0, end - size)
            steps, fault = attempt(steps[:start] + steps[end:]) or (steps, fault)
            end = start
    return steps, fault


@dataclass
class Findings:
    histories: set = field(default_factory=set)
    accepted: Counter = field(default_factory=Counter)
    refused: Counter = field(default_factory=Counter)
    checked: Counter = field(default_factory=Counter)
    broken: Counter = field(default_factory=Counter)
    # For each way in which a rule broke, the shortest history that showed it.
    examples: dict = field(default_factory=dict)

    def add(self, run):
        self.histories.add(hash(tuple(map(str, run.steps))))
        self.accepted.update(done.kind for done in run.tried.values() if not done.refusal)
        self.refused.update((done.kind, done.refusal) for done in run.tried.values() if done.refusal)
        self.checked.update(run.checked.keys())
        self.broken.update(run.faults.keys())
        for key, fault in run.faults.items():
            if key not in self.examples or len(run.steps) < len(self.examples[key][0]):
                self.examples[key] = run.steps, fault


def search(exchange, seed, count, rules=RULES):
    """A fault does not stop the search, so that one cannot hide another."""
    findings, trials = Findings(), []

    def start():
        trials[:] = [Trial(exchange, rules, turn=seed + len(findings.histories))]
        return trials[0].run

    def finish(run):
        findings.add(trials[0].finish())

    settings = hypothesis.settings(
        max_examples=count,
        stateful_step_count=1 + EPISODES_PER_HISTORY,
        phases=[hypothesis.Phase.generate],
        derandomize=False,
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    run_state_machine_as_test(
        hypothesis.seed(f"{exchange.book} {seed}")(histories.machine(start, finish)), settings=settings
    )
    return findings


def describe(steps, fault):
    return "\n".join([f"{fault.rule} is broken: {fault.what}", f"  {fault.detail}", *(f"    {step}" for step in steps)])
