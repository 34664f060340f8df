"""Episodes about a person: filings, exams and CE."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from tests.authority.author import Author
from tests.authority.exchange import DAY, START
from tests.authority.steps import APPLICANT, MEMBERS

FIRST_DAYS = [START, START, date(2027, 12, 20), date(2028, 2, 27), date(2028, 2, 29)]


class PersonEpisodes(Author):
    # Filings

    def begin(self):
        self.go(self.one(*FIRST_DAYS))
        person = self.one("P", "P", "Q")
        for firm in MEMBERS[: 1 + self.chance(55)]:
            self.hire(firm, person, complete=80)

    def hire(self, firm=None, person=None, complete=55, approved=80, categories=None):
        if not firm:
            person = self.pair()["person"] if self.chance(85) else self.one("P", "Q")
            firms = [*MEMBERS, *[APPLICANT] * bool(self.ledger.all("start_application"))]
            firm = self.one(*[each for each in firms if not self.run.now[each, person].live] or firms)
        more = ["GS", "OP", "AT+OP"] if self.book == "options" else []
        held = self.run.now[firm, person].live
        choices = ["AT", "AT", "AT", "AT", "AT+PRINCIPAL", "PRINCIPAL", *more]
        categories = categories or self.one(
            *[each for each in choices if not set(each.split("+")) & set(held)] or ["AT"]
        )
        exams = self.exams_for(categories.split("+"), person)
        if not self.chance(complete):
            exams = [each for each in exams if self.chance(35)]
        terms = {exam: self.ago(0, 1, 30, 30, 30, 30, 700, 729, 731, 1440) for exam in exams}
        terms |= self._history(12) | {"disclose": self.chance(6)}
        filing = self.do("amend" if held else "apply", firm=firm, person=person, categories=categories, **terms)
        if filing and self.book != "edga-2010" and not self.ledger.all("prints", person=person) and self.chance(88):
            self.do("prints", person=person)
        if filing and self.chance(approved):
            self.wait(12)
            if not (self.chance(20) and self.do("approve_clean", filing)):
                self.do("approve", filing)
        return filing

    def _history(self, percent):
        if not self.chance(percent):
            return {}
        terms = {"base_date": self.ago(600, 720, 800, 1000), "last_registered_on": self.ago(1, 10, 500)}
        return terms | {"ce_completed_on": self.chance(50) and self.ago(5, 200)}

    def undecided(self):
        decided = {done.of for done in self.ledger.all("approve", "approve_clean", "deny")}
        decided -= {done.of for done in self.ledger.all("reopen")[-1:]}
        filings = [done for done in self.ledger.all("apply", "elevate", "amend") if done not in decided]
        return self.one(*[done for done in filings if done.body["state"] == "submitted"][-2:])

    def elevate(self, pair=None):
        pair = pair or self.pair("active")
        if self.book == "us-2026" and self.chance(50) and not self.run.today > START + timedelta(days=900):
            self.go(self.run.today + timedelta(days=560))
            self.do("ce", person=pair["person"])
        exams = dict.fromkeys(self.exams_for(["PRINCIPAL"], pair["person"]), self.run.today) if self.chance(25) else {}
        return self.do("elevate", **pair, categories="PRINCIPAL", on=self.some_day(80), **exams)

    def u5(self, pair=None):
        pair = pair or self.pair("active", "inactive", "pending", "acting")
        live = self.run.now[pair["firm"], pair["person"]].live
        categories = self.chance(30) and self.one(*live)
        on = self.run.today + DAY * self.one(1, 10, 45) if self.chance(20) else self.some_day()
        reason = not categories and self.chance(8) and "deceased"
        return self.do("u5", **pair, on=on, categories=categories, reason=reason, disclose=self.chance(12))

    def filings(self):
        match self.weighted(hire=4, decide=3, elevate=2.5, amend=1, reopen=1):
            case "decide" if filing := self.undecided():
                self.do(self.one("approve", "approve", "approve_clean"), filing)
            case "elevate":
                pair = self.pair("active")
                if self.elevate(pair) and self.chance(45):
                    self.wait(60)
                    self.do(self.one("exam", "waiver"), **pair, exam=self.exams_for(["PRINCIPAL"], pair["person"])[0])
                    self.do("u5", **pair, categories="PRINCIPAL")
                    self.wait(50, far=False)
                    self.elevate(pair)
            case "amend":
                terms = self._history(60) or {"disclose": True}
                self.do("amend", **self.pair("active", "inactive", "pending"), **terms)
            case "reopen" if approval := self.recent("approve"):
                if self.do("reopen", approval.of, from_today=self.chance(50)) and self.chance(60):
                    self.wait(40, far=False)
                    self.do(self.one("approve", "approve_clean", "deny"), approval.of)
            case _:
                self.hire()

    def endings(self):
        if not (u5 := self.u5()):
            return
        pair = {"firm": u5.firm, "person": u5.person}
        match self.weighted(nothing=2, amend=2, undo=1.5, exam=1, rehire=4):
            case "amend":
                self.wait(50, far=False)
                on = self.chance(75) and (u5.step["on"] or u5.day) + DAY * self.one(-5, -1, 1, 10, 60)
                amendment = self.do("amend_u5", **pair, on=on, disclose=not on or self.chance(20))
                if amendment and self.chance(50):
                    self.do(self.one("rescind_u5", "rescind_u5", "set_aside_u5"), self.one(amendment, u5))
            case "undo":
                self.wait(50, far=False)
                self.do("rescind_u5" if (u5.step["on"] or u5.day) > self.run.today else "set_aside_u5", u5)
            case "exam":
                self.pass_exams(u5.person, on=min(u5.step["on"] or u5.day, self.run.today))
            case "rehire":
                self.wait(75)
                self.hire(self.one(*MEMBERS), u5.person, complete=35)

    # Exams and CE

    def pass_exams(self, person, on=None):
        categories = {code for (_, who), each in self.run.now.items() if who == person for code in each.states} or {
            "AT"
        }
        exams, passes = self.exams_for(categories, person), self.ledger.passes(person, self.run.today)
        for exam in [each for each in exams if not passes[each]] or exams:
            self.do("exam", person=person, exam=exam, on=on)

    def exams(self):
        pair = self.pair("pending", "acting", "lapsed")
        person, states = pair["person"], self.run.now[pair["firm"], pair["person"]].states
        exams, passes = self.exams_for(states or ["AT"], person), self.ledger.passes(person, self.run.today)
        exam = self.one(*[each for each in exams if not passes[each]] or exams)
        match self.weighted(passes=5, report=1, fail=0.6, waiver=2, correct=2.5, prints=0.7):
            case "report":
                if (report := self.do("exam", **pair, exam=exam, on=self.some_day())) and self.chance(70):
                    self.wait(40)
                    self.do("verify", report)
            case "fail":
                self.do("exam", person=person, exam=exam, on=self.some_day(), failed=True)
            case "waiver" if not passes[exam] or "pending" in states.values():
                self.do("waiver", **pair, exam=exam)
            case "correct" if self.ledger.all("exam", firm=None):
                self.correct_exam()
            case "prints" if self.book != "edga-2010":
                self.do("prints", person=person, on=self.some_day())
            case _:
                self.pass_exams(person, self.some_day())

    def correct_exam(self, **wanted):
        if result := self.recent("exam", firm=None, **wanted):
            on = min(self.run.today, (result.step["on"] or result.day) + DAY * self.one(-3, -1, -1, 1, 2, -40))
            self.do("correct_exam", result, on=on) if self.chance(85) else self.do("set_aside", result)

    def education(self):
        pair = self.pair("active", "inactive")
        person, base = pair["person"], self.run.now[pair["firm"], pair["person"]].base_date
        if base and self.chance(60):
            yearly = date(max(base.year + 1, self.run.today.year), 1, 1) + DAY * self.one(300, 364, 365, 400)
            self.go(
                yearly if self.book == "us-2026" else base + relativedelta(years=2) + DAY * self.one(0, 60, 121, 200)
            )
        match self.weighted(complete=4, extension=2, base_date=3, leave=2, correct=1):
            case "extension":
                if self.do("extension", **pair, until=self.run.today + DAY * self.one(130, 200, 400)):
                    self.correct_exam(person=person)
            case "base_date" if base:
                if self.do("base_date", **pair, to=min(self.run.today, base + DAY * self.one(-700, -400, -30, -2, 2))):
                    self.wait(30)
                    self.correct_exam(person=person)
            case "leave":
                self.wait(50)
                self.do("u5", **pair)
                self.go(self.run.today + DAY * self.one(100, 600, 729, 729, 740))
                self.hire(self.one(*MEMBERS), person, complete=25, approved=100, categories="AT")
                self.do("ce", person=person)
            case "correct" if completion := self.recent("ce"):
                self.do("correct_ce", completion, on=self.ago(0, 40, 400)) if self.chance(60) else self.do(
                    "set_aside", completion
                )
            case _:
                self.do("ce", person=person, on=self.some_day(50))
