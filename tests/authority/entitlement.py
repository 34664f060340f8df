"""X3, X4, X5, X11 and X12: who is entitled to authority, held against the ledger after every step."""

from datetime import timedelta

from dateutil.relativedelta import relativedelta

from tests.authority.acts import FILINGS
from tests.authority.exchange import DAY, as_date
from tests.authority.ledger import FIRM_ENDINGS, NEVER, SUPERVISING, TRADING, lifetime
from tests.authority.runs import Property
from tests.authority.steps import FIRMS, PEOPLE

# What can make a day of inactivity for CE turn out to have been none.
CE_CORRECTIONS = {"base_date", "extension", "excuse", "set_aside", "correct_exam", "correct_ce", "verify", "reopen"}
CE_CORRECTIONS |= {"u5", "amend_u5", "rescind_u5", "set_aside_u5"}


class Entitlement(Property):
    """Every working registration must rest on an application that nothing has ended, and on passes that count."""

    def working(self):
        for pair, answer in self.run.now.items():
            for category, state in answer.states.items():
                if state in ("active", "acting"):
                    own = [
                        each for each in self.ledger.applications(self.run.today, *pair) if each.category == category
                    ]
                    yield pair, category, state, own

    def standing(self, applications):
        ledger, today = self.ledger, self.run.today
        return [
            each
            for each in applications
            if ledger.ended_on(each, today) > today
            and (ledger.approval(each, today) or ledger.acts_on_receipt(each, today))
        ]

    def is_qualified(self, applications, **options):
        days = self.ledger.qualified_days(applications[0].done.person, self.run.today, **options)
        return any((each.done.number, each.category) in days for each in applications)

    def voided(self):
        """The working registrations that rest on passes which a revocation has voided."""
        for pair, category, state, own in self.working():
            revoked = self.ledger.all("revoke", person=pair[1])
            if state == "active" and revoked and (standing := self.standing(own)):
                is_same_day = any(
                    each.approval and each.approval[0] == done.day for each in standing for done in revoked
                )
                holds = self.is_qualified(standing) or not self.is_qualified(standing, ignoring_revocations=True)
                yield holds, is_same_day, pair, category


class OrderWithinADay(Entitlement):
    rule = "X3"

    def after(self, done):
        ledger, today = self.ledger, self.run.today
        for holds, is_same_day, *detail in self.voided():
            if is_same_day:
                self.require(holds, "a revocation voids passes for the rest of its day", *detail)
        for pair, answer in self.run.now.items():
            passes = ledger.passes(pair[1], today)
            for category in answer.states:
                own = [each for each in ledger.applications(today, *pair) if each.category == category]
                if len(own) != 1 or own[0].done.kind != "apply" or (last := ledger.u5_day(own[0])) > today:
                    continue
                is_late = all(
                    any(all(on >= last for on, _ in passes[exam]) for exam in exams) for exams in ledger.exams[category]
                )
                is_on_the_day = any(on == last for exam in ledger.exams[category][0] for on, _ in passes[exam])
                is_on_the_day = (
                    is_on_the_day and self.run.answers(last - DAY)[pair].states.get(category) != "terminated"
                )
                if is_late and is_on_the_day and not ledger.all("list_person", person=pair[1]):
                    state = answer.states[category]
                    self.require(state != "terminated", "a pass on a U5's day activates nothing", pair, category, state)


class FirmCannotUndo(Entitlement):
    rule = "X4"

    def after(self, done):
        ledger, today = self.ledger, self.run.today
        for pair, category, state, own in self.working():
            if not any(ledger.u5_day(each) <= today for each in own) or not all(map(self._is_ended_by_u5, own)):
                self.require(self.standing(own), "a registration needs an approval that stands", pair, category, state)
        for holds, is_same_day, *detail in self.voided():
            if not is_same_day:
                self.require(holds, "a revocation calls for new exams", *detail)
        for pair, answer in self.run.now.items():
            if bars := ledger.bars(pair, today):
                self.require(not answer.may_trade, "nobody trades under a bar", pair, bars[0].step)
            if sanctions := ledger.sanctions(pair[1], today):
                self.require(not any(answer.authority), "nobody works under a sanction", pair, sanctions[0].step)

    def _is_ended_by_u5(self, application):
        return self.ledger.u5_day(application) <= self.run.today

    def finish(self):
        ledger = self.ledger
        decided = {done.of for done in ledger.all("approve", "approve_clean", "deny", "set_aside_u5")}
        for done in ledger.all(*FILINGS):
            # A U5 that the firm takes back before its day is no exception.
            if done.step["disclose"] and done not in decided and not ledger.all("set_aside_u5", pair=done.pair):
                state = self.exchange.get("reviewer", f"filings/{done.id}/")["state"]
                tasks = state != "submitted" and self.exchange.rows("reviewer", "tasks/", state="open")
                is_task = any((row["subject_type"], row["subject_id"]) == ("filing", done.id) for row in tasks or ())
                is_out = done.firm == "C" and ledger.all("deny_application", "withdraw_application")
                self.require(
                    state == "submitted" or is_task or is_out, "a disclosure stays in review", done.step, state
                )


class DecisionOutlastsCorrection(Property):
    rule = "X5"

    def before(self, done):
        self.then = {}
        if done.kind == "base_date":
            self.then = {day: self.run.answers(day)[done.pair] for day in list(self.run.past)[::2]}
        elif self._is_slight(done):
            extended = self.ledger.all("extension", person=done.person)
            self.then = {each.step["until"]: self.run.answers(each.step["until"]) for each in extended}

    def _is_slight(self, done):
        """A correction of a few days, which leaves each CE window the same window."""
        if done.kind != "correct_exam" or not done.of:
            return False
        return abs(done.step["on"] - (done.of.step["on"] or done.of.day)) <= timedelta(days=3)

    def after(self, done):
        if done.kind == "base_date":
            self._other_cycles_stand(done)
        elif done.kind in ("correct_exam", "correct_ce") or (done.kind == "exam" and not done.step["failed"]):
            self._base_date_stands(done)
        for day, answers in self.then.items() if self._is_slight(done) else ():
            for pair, answer in answers.items():
                now = self.run.answers(day)[pair]
                if "active" in answer.states.values():
                    self.require("inactive" not in now.states.values(), "an extension stands", day, pair, answer, now)

    def _other_cycles_stand(self, done):
        current = self.run.earlier[done.pair].base_date
        for day, answer in self.then.items():
            if answer.base_date not in (None, current):
                now = self.run.answers(day)[done.pair]
                self.require(
                    now.base_date == answer.base_date, "a base date touches its own cycle only", day, answer, now
                )

    def _base_date_stands(self, done):
        for given in self.ledger.all("base_date", person=done.person)[-1:]:
            before, after = self.run.earlier[given.pair], self.run.now[given.pair]
            # A registration that the new fact ends or revives can begin another cycle.
            if before.base_date == given.step["to"] and before.live == after.live and after.base_date:
                is_later_cycle = after.base_date > given.day
                self.require(after.base_date == before.base_date or is_later_cycle, "a base date stands", before, after)


class EndingIsAnEnding(Entitlement):
    rule = "X11"

    def __init__(self, run):
        super().__init__(run)
        # By person, the day of `ce_inactive_limit` as it stood when a U5 was filed.
        self.limits, self.limit, self.if_partial = {}, None, None

    def before(self, done):
        self.limit = self.if_partial = None
        if done.kind != "u5" or done.step.categories:
            return
        answer, day = self.run.now[done.pair], done.step["on"] or done.day
        live = self.run.answers(day)[done.pair].live
        # A partial U5 cannot name what is denied today, though a reversal may be about to bring it back.
        ever_live = {*answer.live, *self.run.answers(day + timedelta(days=60))[done.pair].live}
        if live and ever_live <= set(live) and not self.ledger.all("place", pair=done.pair):
            partial = done.step.changed(categories="+".join(live), reason=None)
            self.if_partial = self.run.try_out(partial, lambda: self._consequences(done))[1]
        if "inactive" in answer.states.values():
            for row in self._deadlines(done, "ce_inactive_limit"):
                if row["state"] == "open" and as_date(row["counted_from"]) < day:
                    self.limit = as_date(row["due_on"])

    def _deadlines(self, done, rule):
        about = {"firm_crd": FIRMS[done.firm], "individual_crd": PEOPLE[done.person]}
        return self.exchange.rows("reviewer", "deadlines/", rule=rule, **about)

    def _consequences(self, done):
        day = max(done.day, done.step["on"] or done.day)
        answers = [self.exchange.answers(each) for each in (done.day, day + timedelta(days=400))]
        return answers, [(row["state"], row["due_on"]) for row in self._deadlines(done, "jurisdiction")]

    def after(self, done):
        ledger, today = self.ledger, self.run.today
        for pair, category, state, own in self.working():
            if own and any(ledger.u5_day(each) <= today for each in own):
                is_open = any(ledger.u5_day(each) > today for each in own)
                self.require(is_open, "a U5 ends what it names", pair, category, state)
        if self.if_partial:
            full = self._consequences(done)
            self.require(full == self.if_partial, "a full U5 is a partial U5 of every category", full, self.if_partial)
        if done.kind == "u5" and not self.run.now[done.pair].live and (done.step["on"] or today) <= today:
            self._jurisdiction(done)
        self._inactive_limit(done)

    def _jurisdiction(self, done):
        dues = [as_date(row["due_on"]) for row in self._deadlines(done, "jurisdiction")]
        # Under `options` it runs from the effective date.
        holds = bool(dues) if self.exchange.book == "options" else done.day + relativedelta(years=1) in dues
        self.require(holds, "a last U5 starts jurisdiction", done.pair, dues)

    def _inactive_limit(self, done):
        today = self.run.today
        if limit := self.limits.get(done.person):
            is_completion = done.kind == "ce" or done.step["ce_completed_on"] or done.kind == "list_person"
            is_earlier = done.kind not in ("ce", "list_person") or (done.step["on"] or today) < limit
            is_corrected = done.kind in CE_CORRECTIONS and (done.kind != "u5" or (done.step["on"] or today) < limit)
            # A sanction that is recorded late can have replaced the window that was missed.
            is_corrected |= done.kind in ("sanction", "disqualify") and (done.step["on"] or today) < today
            if is_corrected or (is_completion and is_earlier):
                del self.limits[done.person]
        if self.limit:
            self.limits[done.person] = self.limit
        for pair, category, state, _ in self.working():
            if state == "active" and (limit := self.limits.get(pair[1], NEVER)) <= today:
                passes = self.ledger.passes(pair[1], today)
                is_new = any(on >= limit - DAY for each in passes.values() for on, _ in each)
                self.require(is_new, "a U5 does not stop the count of the inactive limit", pair, category, limit)

    def finish(self):
        ledger, today = self.ledger, self.run.today
        for done in ledger.all("place"):
            last = ledger.all("place", "unplace", pair=done.pair)[-1]
            if done is last and not ledger.placement(done.pair, today):
                status = self.exchange.get("reviewer", f"firms/{FIRMS[done.firm]}/people/{PEOPLE[done.person]}/")
                self.require(not status["participant"], "a full U5 ends a sponsored placement", done.pair)


class QualifiedWhole(Entitlement):
    rule = "X12"

    def after(self, done):
        for pair, category, state, own in self.working():
            if state == "active" and (standing := self.standing(own)):
                holds = self.is_qualified(standing, ignoring_revocations=True)
                self.require(holds, "each pass counts on the day that qualification is complete", pair, category)
        for pair, answer in self.run.now.items():
            for category, state in answer.states.items():
                if self._is_plainly_qualified(pair, category):
                    self.require(state != "pending", "approval and fresh passes are enough", pair, category)
            if done.kind in ("apply", "amend"):
                earlier = self.run.earlier[pair]
                holds = all(now or not had for had, now in zip(earlier.authority, answer.authority, strict=True))
                self.require(holds, "an application takes nothing from a registration", pair, earlier, answer)

    def refused(self, done):
        if done.kind == "elevate" and not done.step["on"] and self.run.now[done.pair].states.get("AT") == "active":
            self.require(done.refusal != "not_active", "an active trader is not refused as inactive", done.pair)

    def _is_plainly_qualified(self, pair, category):
        """Nothing has happened to this person that could call for more."""
        ledger, today, person = self.ledger, self.run.today, pair[1]
        everywhere = ledger.applications(today, person=person)
        own = [each for each in everywhere if each.done.pair == pair and each.category == category]
        complications = ledger.all("revoke", "sanction", "disqualify", "base_date", "u5", person=person)
        complications += [done for done in ledger.all("exam", person=person) if done.step["failed"]]
        complications += [each for each in everywhere if each.done.step["base_date"] or each.is_waived_in]
        complications += [each for each in everywhere if each.done.step["last_registered_on"]]
        complications += ledger.all(*FIRM_ENDINGS, "resign", "withdraw_trader")
        if self.exchange.book == "options" and not ledger.all("prints", person=person, firm=None):
            return False
        if (
            complications
            or len(own) != 1
            or not own[0].approval
            or today - everywhere[0].done.day > timedelta(days=700)
        ):
            return False
        passes = ledger.passes(person, today)
        return category in TRADING | SUPERVISING and all(
            any(today < on + lifetime(exam) for on, _ in passes[exam]) for exam in ledger.exams[category][0]
        )
