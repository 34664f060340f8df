"""The state machine that writes histories. Each rule is a short episode, drawn toward the places where rules meet."""

from hypothesis import strategies
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from tests.authority.action_episodes import ActionEpisodes
from tests.authority.acts import PRIVILEGES
from tests.authority.exchange import DAY
from tests.authority.ledger import NEVER
from tests.authority.steps import APPLICANT, MEMBERS


class Episodes(ActionEpisodes):
    """Adds those about a firm's own affairs."""

    def resignations(self):
        firm = self.pair()["firm"]
        steps = self.one(["resign"], ["resign", "invoice"], ["invoice", "resign"])
        for kind in steps:
            self.do(kind, firm=firm)
            self.wait(40, far=False)
        if self.chance(35):
            self.answer(self.do("revoke_firm", firm=firm))
        if "invoice" in steps and (invoice := self.recent("invoice", firm=firm)):
            self.do("void", invoice) if self.chance(55) else self.do("pay", invoice, on=self.chance(30) and invoice.day)

    def sponsorships(self):
        pair = self.pair("active")
        firm, person = pair.values()
        if self.chance(30):
            return self.denied_sponsorship(firm, person)
        if not (sponsorship := self.recent("sponsor", firm=firm) or self.do("sponsor", firm=firm)):
            return None
        self.do("place", sponsorship, person=person)
        for kind in self.random.sample(["bar_participant", "end_sponsorship", "unplace", "u5", "firm"], 2):
            self.wait(30, far=False)
            if kind == "u5" and self.do("u5", **pair):
                is_back = self.chance(35) and self.do("amend_u5", **pair, on=self.ago(-30))
                is_back or self.hire(firm, person, categories="AT")
            elif kind == "firm":
                self.answer(self.do("revoke_firm", firm=firm))
            elif kind == "bar_participant":
                self.answer(self.do(kind, sponsorship))
            elif kind != "u5":
                self.do(kind, sponsorship, person=kind == "unplace" and person)
        return None

    def denied_sponsorship(self, firm, person):
        participant = f"p{len(self.run.tried)}"
        first = self.do("ask_sponsorship", firm=firm, participant=participant)
        if first and self.chance(50):
            self.do("place", first, person=person)
        appeal = first and (denial := self.do("deny_sponsorship", first)) and self.appeal(denial)
        if appeal and (again := self.chance(75) and self.do("ask_sponsorship", firm=firm, participant=participant)):
            self.chance(60) and self.do("place", again, person=person)
            self.chance(30) and self.do("grant_sponsorship", again)
        if appeal:
            self.decide(appeal)

    def market_making(self):
        if self.book != "options":
            return self.filings()
        firm = self.one(*MEMBERS)
        for route in list(PRIVILEGES) if not self.ledger.all("ask_privilege", firm=firm) else [self.one(*PRIVILEGES)]:
            if (route == "market-makers" or self.chance(65)) and (
                asked := self.do("ask_privilege", firm=firm, route=route)
            ):
                self.do("grant_privilege", asked) if self.chance(88) else self.answer(self.do("deny_privilege", asked))
        actions = []
        for _ in range(self.one(1, 2, 2)):
            kind = self.weighted(terminate_privilege=4, suspend_privilege=2, revoke_firm=2, give_up_privilege=0.5)
            if held := self.one(*self.ledger.all("grant_privilege", firm=firm)):
                actions.append(self.do(kind, firm=firm) if kind == "revoke_firm" else self.do(kind, held.of))
                self.wait(30, far=False)
        self.random.shuffle(actions)
        for action in (each for each in actions if each and each.action_ids):
            self.answer(action)
        return None

    def admissions(self):
        if self.ledger.admission(self.run.today):
            return self.hire(APPLICANT, self.pair()["person"])
        person, is_waive_in = self.pair()["person"], self.chance(65)
        for attempt in range(2):
            if not (application := self.do("start_application", firm=APPLICANT, waive_in=is_waive_in)):
                break
            if not attempt and self.chance(45) and (filing := self.hire(APPLICANT, person, approved=30)):
                self.chance(40) and self.do("deny", filing)
            listing = {
                "person": person,
                "categories": self.one("AT", "AT+PRINCIPAL"),
                "since": self.ago(100, 900, 2000),
            }
            is_late = self.chance(20)
            if is_waive_in and not is_late:
                self.do("list_person", application, **listing)
            self.do("submit", application)
            if is_waive_in and is_late and self.do("ask_for_more", application):
                self.do("list_person", application, **listing)
            self.wait(30, far=False)
            outcome = (
                "deny_application" if is_late else self.weighted(admit=5, deny_application=4, withdraw_application=1)
            )
            decided = self.do(outcome, application)
            if decided and outcome != "admit" and (filing := self.undecided()) and filing.firm == APPLICANT:
                self.do("approve_clean", filing)
            if decided and outcome == "deny_application":
                if self.chance(30):
                    self.do("start_application", firm=APPLICANT, waive_in=is_waive_in)
                self.do("overrule", decided) if self.chance(30) else self.answer(decided)
            if self.ledger.admission(self.run.today) or self.chance(70):
                break
        return None

    def end(self):
        """Let what has been decided come about."""
        final_days = [
            each.undone_on for each in self.ledger.actions.values() if self.run.today < each.undone_on < NEVER
        ]
        self.go(max(final_days) + DAY * self.one(0, 0, 20)) if final_days else self.wait(70)


# An episode that is named twice is drawn twice as often.
EPISODES = [*["filings", "endings", "exams", "education", "against_person", "appeals"] * 2, "sanctions", "denials"]
EPISODES += ["against_firm", "resignations", "sponsorships", "market_making", "admissions"]


def machine(start, finish):
    """`start` gives a new run, and `finish` is given it once its history has been played."""

    class Histories(RuleBasedStateMachine):
        author = None

        @initialize(seed=strategies.integers(0, 2**32))
        def begin(self, seed):
            self.author = Episodes(start())
            self.author.reseed(f"{self.author.run.turn} {self.author.book} {seed}")
            # Hypothesis begins with its smallest choices, which would otherwise always be the same episode.
            self.episodes = self.author.random.sample(EPISODES, len(EPISODES))
            self.author.run.guarded(self.author.begin)

        @rule(episode=strategies.integers(0, len(EPISODES) - 1), seed=strategies.integers(0, 2**32))
        def go_on(self, episode, seed):
            author = self.author
            if not author.run.has_crashed:
                author.reseed(f"{episode} {seed}")
                author.run.guarded(author.wait)
                author.run.guarded(getattr(author, self.episodes.pop(episode % len(self.episodes))))

        def teardown(self):
            if self.author:
                self.author.run.guarded(self.author.end)
                finish(self.author.run)

    return Histories
