from tests.authority.runs import Property
from tests.waiting import Checker


class NobodyIsLeftWaiting(Property):
    rule = "next"

    def __init__(self, run):
        super().__init__(run)
        self.checker, self.steps = Checker(), 0

    def after(self, done):
        self.steps += 1
        # In a search, histories take turns at the steps after which they look.
        if self.run.timers_are_up and (self.run.turn is None or (self.steps + self.run.turn) % 8 == 0):
            self.finish()

    def finish(self):
        faults = self.checker.faults()
        self.require(not faults, faults[0][0] if faults else "each open record has a next step", *faults)
