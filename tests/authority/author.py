"""Choosing the steps of a history: chance, the passing of time, and what has happened so far."""

import random
from datetime import date

from dateutil.relativedelta import relativedelta

from tests.authority.exchange import DAY
from tests.authority.steps import Step

LAST_DAY = date(2045, 1, 1)


class Author:
    """Chooses each step in the light of what the earlier ones did."""

    def __init__(self, run):
        self.run, self.ledger, self.book, self.random = run, run.ledger, run.exchange.book, random.Random(0)

    def reseed(self, number):
        # Chained, so that two examples which Hypothesis makes alike differ from their first difference on.
        self.random.seed(f"{self.random.random()} {number}")

    def do(self, kind, of=None, **terms):
        terms = {name: value for name, value in ({"of": of and of.step.label} | terms).items() if value}
        done = self.run.play(Step(f"s{len(self.run.tried)}", kind, terms))
        return None if done.refusal else done

    def chance(self, percent):
        return self.random.random() * 100 < percent

    def one(self, *choices):
        return self.random.choice(choices) if choices else None

    def weighted(self, **weights):
        return self.random.choices(list(weights), list(weights.values()))[0]

    def recent(self, *kinds, **wanted):
        return self.one(*self.ledger.all(*kinds, **wanted)[-2:])

    def ago(self, *days):
        return self.run.today - DAY * self.one(*days)

    def some_day(self, today=60):
        """Today, or a day on or beside which something happened."""
        if self.chance(today) or not self.run.past:
            return None
        return min(self.run.today, self.one(*list(self.run.past)[-4:]) + DAY * self.one(-1, 0, 0, 0, 1, 20))

    def pair(self, *states):
        fitting = [pair for pair, each in self.run.now.items() if not states or set(states) & set(each.states.values())]
        firm, person = self.one(*sorted(fitting or self.run.now)) or ("A", "P")
        return {"firm": firm, "person": person}

    def exams_for(self, categories, person):
        needed = {exam for each in categories for exam in self.ledger.exams[each][-self.chance(30) * (each == "OP")]}
        return sorted("S14" if (exam, person, self.book) == ("S24", "Q", "us-2026") else exam for exam in needed)

    # Time

    def wait(self, percent=50, far=True):
        if not self.chance(percent):
            return
        today = self.run.today
        kind = self.weighted(day=3, weeks=4, months=2 * far, years=1.5 * far, edge=4 * far, leap=0.3 * far)
        if kind == "edge" and (edges := self._edges()):
            day = self.one(*edges[:3]) + DAY * self.one(-1, 0, 0, 1)
        elif kind == "leap":
            day = next(date(year, 2, 29) for year in range(2028, 2060, 4) if date(year, 2, 29) > today)
        elif kind == "years":
            day = today + relativedelta(years=self.one(1, 2, 2, 2, 4)) + DAY * self.one(-1, 0, 1, 130)
        else:
            day = today + DAY * self.random.randint(*{"day": (1, 2), "months": (85, 130)}.get(kind, (3, 35)))
        self.go(day)

    def go(self, day):
        if self.run.today < day < LAST_DAY:
            self.do("go", to=day, timers_down=self.chance(40))

    def _edges(self):
        days = {each.undone_on for each in self.ledger.actions.values()} | {each.day for each in self.ledger.endings}
        days |= {last for each in self.ledger.actions.values() for _, last in each.stays}
        days |= self.run.exchange.due_days()
        return sorted(day for day in days if self.run.today < day < LAST_DAY)
