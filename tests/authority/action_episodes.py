"""Episodes about sanctions and adverse actions, and what a firm does about them."""

from datetime import timedelta

from tests.authority.ledger import NEVER
from tests.authority.person_episodes import PersonEpisodes

SUMMARY = ("suspend", "restrict", "bar", "limit", "direct", "bar_participant", "suspend_privilege")


class ActionEpisodes(PersonEpisodes):
    def sanctions(self):
        person, on = self.pair()["person"], self.some_day()
        match what := self.one("suspension", "fine", "retake_order", "retake_order", "disqualify", "disqualify"):
            case "disqualify":
                done = self.do("disqualify", person=person, on=on)
                self.answer(done)
            case "suspension":
                done = self.do("sanction", person=person, what=what, on=on, through=self.ago(0, -10, -60))
            case _:
                done = self.do(
                    "sanction", person=person, what=what, on=on, amount=what == "fine" and self.one("4999", "5000")
                )
        if done and self.chance(50):
            self.wait(80)
            self.do(self.one("excuse", "excuse", "set_aside", *["relieve"] * 2 * (what == "disqualify")), done)

    def denials(self):
        filing = self.chance(40) and self.undecided()
        filing = filing or (self.elevate() if self.chance(40) else self.hire(approved=0))
        if filing and (denial := self.do("deny", filing)):
            self.answer(denial)

    def against_person(self):
        pair = self.pair("active", "acting")
        kind = self.weighted(revoke=5, bar=3, direct=2, withdraw_trader=2, limit=1)
        waiting = kind == "revoke" and self.chance(30) and self.hire(complete=20, approved=0)
        self.wait(20 * bool(waiting), far=False)
        action = self.do(kind, **pair)
        if waiting:
            self.do("approve", waiting)
        self.answer(action)

    def against_firm(self):
        firm = self.pair()["firm"]
        action = self.do(self.weighted(suspend=6, revoke_firm=3, restrict=0.7), firm=firm)
        if action and action.kind == "suspend" and self.chance(25):
            self.go(self.run.today + timedelta(days=25))
            self.do("cancel", firm=firm)
        self.answer(action)

    def answer(self, action):
        """What follows an action: the firm files again, the SEC stays it, or it is appealed."""
        if not action:
            return
        if action.kind in SUMMARY and self.chance(50):
            self.wait(40, far=False)
            self.relax(action)
        appeal = self.chance(60) and self.appeal(action)
        if action.person and action.firm and self.chance(50):
            self.wait(40, far=False)
            self.refile(action)
        if appeal and self.chance(75):
            self.wait(40)
            self.decide(appeal)

    def refile(self, action):
        pair = {"firm": action.firm, "person": action.person}
        is_principal = action.of and action.of.step["categories"] and "PRINCIPAL" in action.of.step.categories
        for _ in range(self.one(1, 1, 2)):
            if self.chance(30) or self.run.now[action.pair].states.get("PRINCIPAL") == "pending":
                self.do("u5", **pair, categories=is_principal and "PRINCIPAL")
                self.wait(50, far=False)
            if is_principal and self.run.now[action.pair].may_trade:
                self.do("elevate", **pair, categories="PRINCIPAL")
            else:
                self.hire(*action.pair, complete=35, approved=40, categories=self.chance(70) and "AT")

    def relax(self, action):
        match self.weighted(stay=5, lift=2, end_stay=bool(self.ledger.actions[action.number].stays) * 5):
            case "stay":
                on = self.chance(25) and action.day
                self.do("stay", action, on=on, through=self.chance(60) and self.ago(0, -5, -40))
            case "end_stay":
                self.do("end_stay", action, through=self.ago(3, 0, -10))
            case _ if action.kind == "suspend" and self.chance(50):
                self.do("lift_firm", firm=action.firm)
            case _:
                self.do("lift", action)
        if self.chance(45):
            self.wait(40, far=False)
            self.do(action.kind, action.of, firm=action.step["firm"], person=action.step["person"])

    def appeal(self, action):
        served = [firm for firm in action.action_ids if firm != "cro"]
        return served and self.do("appeal", action, firm=self.one(*served))

    def decide(self, appeal):
        def decision():
            outcome = self.weighted(reverse=8, affirm=1, modify=1)
            return {"outcome": outcome, "ends_on": outcome == "modify" and self.ago(-10, -50)}

        if self.do("decide", appeal, **decision()) and self.chance(35):
            self.wait(30, far=False)
            if self.do("review", appeal):
                self.wait(30)
                self.do("board", appeal, **decision())

    def appeals(self):
        actions = [each for each in self.ledger.actions.values() if each.undone_on == each.lifted_on == NEVER]
        if not actions:
            return self.one(self.against_person, self.against_firm, self.denials)()
        self.random.shuffle(actions)
        for action in (each.done for each in actions[:2]):
            appeal = next(iter(self.ledger.following(action, "appeal")), None)
            if action.kind in SUMMARY and self.chance(35):
                self.relax(action)
            elif appeal := appeal or self.appeal(action):
                self.decide(appeal)
            self.wait(30, far=False)
        return None
