"""X7 to X10 within one run, and the smaller readings."""

import json
from datetime import datetime, timedelta

from tests.authority.acts import FILINGS, PRIVILEGES
from tests.authority.exchange import as_date
from tests.authority.ledger import FIRM_ENDINGS, SUPERVISING, TRADING
from tests.authority.runs import Property
from tests.authority.steps import APPLICANT, FIRMS, PEOPLE, WORDS, Step

NEWS = ["notices", "events", "changes", "adverse-actions"]
RECORDS = ["filings", "deadlines", "exam-results", "appeals", "ce-completions", "sanctions", "histories"]
RECORDS += ["exam-waivers", "ce-extensions", "roster"]
UNDECIDED = ("submitted", "information_requested")


class FirmsStayApart(Property):
    rule = "X7"

    def __init__(self, run):
        super().__init__(run)
        # By firm, the steps that concerned someone who had left it, and none of its own days.
        self.foreign = {}

    def after(self, done):
        run = self.run
        if done.kind in FILINGS and done.kind not in ("u5", "amend_u5"):
            for pair, answer in run.earlier.items():
                now = run.now[pair]
                if pair != done.pair or done.kind != "elevate":
                    is_same = (now.authority, now.base_date) == (answer.authority, answer.base_date)
                    self.require(is_same, "what a U4 carries in waits for staff", pair, answer, now)
        is_dated_today = not any(done.step[name] for name in ("on", "of", "to"))
        is_approval = done.kind == "approve" and not any(
            done.of.step[name] for name in ("base_date", "ce_completed_on")
        )
        is_approval = is_approval and not done.of.step.exams and not done.of.step["last_registered_on"]
        for firm, person in run.now if run.timers_are_up and (is_dated_today or is_approval) else ():
            if person == done.person and firm != done.firm and self._has_left(firm, person):
                self.foreign.setdefault(firm, []).append(done)

    def _has_left(self, firm, person):
        ledger, today = self.ledger, self.run.today
        applications = ledger.applications(today, firm, person)
        is_appealable = any(
            firm in each.done.action_ids for each in ledger.actions.values() if each.done.person == person
        )
        return applications and not is_appealable and all(ledger.u5_day(each) < today for each in applications)

    def finish(self):
        firms = sorted({firm for firm, _ in self.run.now})
        for firm in self.run.some(self.foreign or firms) if len(firms) > 1 or self.foreign else ():
            seen = {route: self.exchange.rows(firm, f"{route}/") for route in (*NEWS, *self.run.some(RECORDS, 3))}
            seen["people"] = self.exchange.rows(firm, f"firms/{FIRMS[firm]}/people/")
            seen["answers"] = [
                done.body for done in self.run.tried.values() if done.kind in FILINGS and done.firm == firm
            ]
            # Every member is told of a suspension (M9).
            seen["notices"] = [row for row in seen["notices"] if not row["subject"].startswith("Notice to members")]
            for route, rows in seen.items():
                others = [
                    text for other in FIRMS if other != firm for text in (WORDS[other].lower(), str(FIRMS[other]))
                ]
                leaks = [row for row in rows if any(_mentions(row, text) for text in others)]
                self.require(not leaks, f"{route} has nothing of another firm", firm, leaks[:1])
            for done in self.foreign.get(firm, ()):
                self._learned_nothing(firm, done, seen)

    def _learned_nothing(self, firm, done, seen):
        for route, name in (("notices", "issued_at"), ("events", "recorded_at"), ("changes", "recorded_at")):
            news = [row for row in seen[route] if datetime.fromisoformat(row[name]) == done.moment]
            self.require(not news, "a former employer is told nothing new", firm, done.step, news[:1])
        if done.kind == "limit" and self._has_left(firm, done.person):
            is_read = f"Limit {done.step.label}." in json.dumps(seen)
            self.require(not is_read, "a former employer reads no later terms", firm, done.step)


def _mentions(row, text):
    return text in json.dumps({name: value for name, value in row.items() if not name.endswith("id")}).lower()


class EachCanAppeal(Property):
    rule = "X8"

    def after(self, done):
        if done.kind not in ("bar", "disqualify") or not done.action_ids:
            return
        for (firm, person), answer in self.run.earlier.items():
            if person == done.person and any(answer.states.get(each) == "active" for each in TRADING):
                self.require(firm in done.action_ids, f"each firm is served with a {done.kind}", firm, done.step)
                if firm in done.action_ids:
                    notices = self.exchange.rows(firm, "notices/")
                    served = [row for row in notices if datetime.fromisoformat(row["issued_at"]) == done.moment]
                    self.require(any("appeal" in row["body"] for row in served), "the notice gives the right", firm)
        served = [firm for firm in FIRMS if firm in done.action_ids]
        appeals = [Step("", "appeal", {"of": done.step.label, "firm": firm}) for firm in served]
        refusals = self._in_turn(appeals)
        self.require(not any(refusals), "each firm served can appeal, whoever else has", served, refusals)

    def _in_turn(self, steps):
        if not steps:
            return []
        refusal, rest = self.run.try_out(steps[0], lambda: self._in_turn(steps[1:]))
        return [refusal, *(rest or ())]


class ReversalRestores(Property):
    """The comparison with a run that lacks the action is in `comparisons`."""

    rule = "X9"

    def finish(self):
        ledger, today = self.ledger, self.run.today
        for action in ledger.against("deny", "revoke", "withdraw_trader"):
            if action.is_reversed and action.undone_on <= today:
                self._refilings_are_closed(action)
        for action in ledger.against("deny_sponsorship"):
            if action.undone_on <= today:
                name = action.done.of.body["participant"]
                rows = self.exchange.rows("reviewer", "sponsorships/")
                live = [row for row in rows if row["participant"] == name and row["state"] in ("submitted", "active")]
                self.require(len(live) <= 1, "a sponsorship refiled meanwhile is closed", live)
        for action in ledger.against("deny_application"):
            if action.undone_on <= today and not ledger.all("resign", *FIRM_ENDINGS, firm=APPLICANT):
                standing = self.run.standings(today)[APPLICANT]
                self.require(standing in ("member", "suspended"), "a reversed denial admits the firm", standing)
                states = [row["state"] for row in self.exchange.rows(APPLICANT, "applications/")]
                is_closed = set(states) <= {"approved", "denied", "withdrawn"}
                self.require(is_closed, "an application refiled meanwhile is closed", states)

    def _refilings_are_closed(self, action):
        ledger, today, taken = self.ledger, self.run.today, action.done
        applications = ledger.applications(today, *taken.pair)
        back = {
            each.category
            for each in applications
            if each.done.number < taken.number and ledger.ended_on(each, today) > today and ledger.approval(each, today)
            if (state := self.run.now[taken.pair].states.get(each.category)) != "expired"
            # A waive-in leaves out someone whose U4 is pending, which the ledger does not know.
            if not (each.is_waived_in and state == "pending")
        }
        for done in ledger.all("apply", pair=taken.pair):
            is_meanwhile = done.number > taken.number and done.day < action.undone_on
            is_plain = not (
                done.step["disclose"] or ledger.following(done, "reopen") or done.body["content"].get("clear")
            )
            was_clean = not any(each.step["disclose"] for each in ledger.all(*FILINGS, pair=taken.pair))
            if is_meanwhile and is_plain and was_clean and set(done.step.categories) <= back:
                state = self.exchange.get("reviewer", f"filings/{done.id}/")["state"]
                self.require(state not in UNDECIDED, "a U4 refiled meanwhile is closed", done.step, state)


class ActionsAreIndependent(Property):
    """Each action has effect on its own days, and where none has, a registration at a member is enough."""

    rule = "X10"

    def after(self, done):
        ledger, today, standings = self.ledger, self.run.today, self.run.standings(self.run.today)
        for firm, standing in standings.items():
            if standing in ("member", "suspended"):
                suspensions = [each for each in ledger.against("suspend", firm=firm) if each.is_effective_on(today)]
                self.require(bool(suspensions) == (standing == "suspended"), "a firm is suspended on its days", firm)
                endings = [each for each in ledger.against("revoke_firm", firm=firm) if each.stands_on(today)]
                self.require(not endings, "a revoked firm is no member", firm)
        for pair, answer in self.run.now.items():
            is_member = standings[pair[0]] == "member"
            supervises = any(answer.states.get(each) in ("active", "acting") for each in SUPERVISING)
            if not ledger.bars(pair, today):
                self.require(answer.may_supervise == (is_member and supervises), "a Principal supervises", pair, answer)
            if (is_sponsored := self._is_sponsored(pair)) is not None:
                trades = any(answer.states.get(each) == "active" for each in TRADING) and not ledger.bars(pair, today)
                holds = answer.may_trade == (is_member and trades and is_sponsored)
                self.require(holds, "a trader trades when no action stops them", pair, answer)
            if "suspended" in answer.states.values():
                self.require(ledger.sanctions(pair[1], today), "only a sanction suspends a registration", pair, answer)

    def _is_sponsored(self, pair):
        """None where the rules do not say whether the person is still on the list."""
        ledger = self.ledger
        if not (placed := ledger.placement(pair, self.run.today)):
            return True
        since = [*ledger.all("u5", "revoke", "withdraw_trader", pair=pair), *ledger.all(*FIRM_ENDINGS, firm=pair[0])]
        if any(done.number > placed.of.number for done in since):
            return None
        if placed.of.kind == "sponsor":
            return not ledger.following(placed.of, "end_sponsorship")
        if ledger.all(*FIRM_ENDINGS, firm=pair[0]):
            return None
        about = {"firm": pair[0], "participant": placed.participant}
        if any(each.undone_on <= self.run.today for each in ledger.against("deny_sponsorship", **about)):
            return True
        return bool(ledger.following(placed.of, "grant_sponsorship"))

    def refused(self, done):
        ledger, today = self.ledger, self.run.today
        if done.kind == "suspend":
            is_member = self.run.standings(today)[done.firm] in ("member", "suspended")
            self.require(not is_member, "a member can be suspended, whatever else is in force", done.refusal)
        elif done.kind in ("bar", "direct", "bar_participant") and self.run.now[done.pair].may_trade:
            is_placed = done.kind != "bar_participant" or ledger.placement(done.pair, today)
            self.require(not is_placed, f"a trader can be stopped by a new {done.kind}", done.refusal)

    def finish(self):
        ledger, today = self.ledger, self.run.today
        for done in ledger.all("ask_privilege"):
            if actions := ledger.against("suspend_privilege", of=done):
                state = self.exchange.get("reviewer", f"{done.step['route']}/{done.id}/")["state"]
                wanted = "approved" if any(each.is_effective_on(today) for each in actions) else "suspended"
                self.require(state != wanted, "a privilege is suspended on its days", done.step, state)


def privileges(exchange):
    routes = [*PRIVILEGES] if exchange.book == "options" else []
    held = [(route, row) for route in ("sponsorships", *routes) for row in exchange.rows("reviewer", f"{route}/")]
    return sorted(
        (route, row["firm_crd"], row["state"])
        for route, row in held
        if row["state"] in ("active", "approved", "suspended")
    )


class SmallerReadings(Property):
    rule = "readings"

    def before(self, done):
        self.then = self.preview = None
        if done.kind == "excuse":
            self.then = {day: self.run.answers(day) for day in [*list(self.run.past)[-3:], self.run.today]}
        elif done.kind == "admit" and done.of.step["waive_in"]:
            self.preview = self._verdicts(done)

    def _verdicts(self, done):
        rows = self.exchange.get(APPLICANT, f"applications/{done.of.id}/people/")["results"]
        return {row["individual_crd"]: row["categories"] for row in rows}

    def after(self, done):
        for day, answers in (self.then or {}).items():
            for pair, answer in answers.items():
                now = self.run.answers(day)[pair]
                if "active" in answer.states.values() and day < self.run.today:
                    self.require("inactive" not in now.states.values(), "excusing a retake harms no past day", day, now)
        if self.preview is not None:
            self._waived_in(done)
        if done.kind == "approve_clean":
            self._was_clean(done)
        if done.kind == "reopen":
            self._verifications_are_taken_back(done)
        if done.step["reason"] == "deceased":
            self._deceased(done)
        self._retake_is_owed()

    def _waived_in(self, done):
        verdicts = self._verdicts(done)
        self.require(self.preview == verdicts, "a waive-in's preview is its result", self.preview, verdicts)
        for pair, answer in self.run.earlier.items():
            if "inactive" in answer.states.values() and self.exchange.book != "us-2026":
                now = self.run.now[pair]
                self.require(now.states == answer.states, "a waive-in overrides no CE record", pair, answer, now)

    def _was_clean(self, done):
        ledger = self.ledger
        marks = ledger.against("revoke", "bar", "withdraw_trader", person=done.person)
        marks = [each.done for each in marks if not each.is_reversed] + ledger.following(done.of, "reopen")
        if done.firm == APPLICANT and not ledger.admission(done.day):
            last = ledger.all("start_application", "deny_application", "withdraw_application")[-1:]
            marks += [each for each in last if each.kind != "start_application"]
        self.require(not marks, "a filing with a past is not clean", *(each.step for each in marks))

    def _verifications_are_taken_back(self, done):
        about = {"firm_crd": FIRMS[done.firm], "individual_crd": PEOPLE[done.person], "state": "verified"}
        standing = self.ledger.passes(done.person, done.day)
        for row in self.exchange.rows("reviewer", "exam-results/", **about):
            is_backed = not row["passed"] or any(on == as_date(row["taken_on"]) for on, _ in standing[row["exam"]])
            self.require(is_backed, "rescinding an approval takes back its verifications", row)

    def _deceased(self, done):
        if any(
            person == done.person and firm != done.firm and each.may_trade
            for (firm, person), each in self.run.earlier.items()
        ):
            tasks = self.exchange.rows("reviewer", "tasks/", state="open")
            is_raised = any(str(PEOPLE[done.person]) in row["title"] + row["detail"] for row in tasks)
            self.require(is_raised, "a death gives staff a task about the other firms", done.step)

    def _retake_is_owed(self):
        ledger = self.ledger
        for done in ledger.all("sanction"):
            own = {pair: each for pair, each in self.run.now.items() if pair[1] == done.person}
            is_undone = ledger.following(done, "excuse", "set_aside") or ledger.all("list_person", person=done.person)
            ordered_on = done.step["on"] or done.day
            if done.step["what"] != "retake_order" or is_undone:
                continue
            applications = ledger.applications(self.run.today, person=done.person)
            was_pending = any(
                each.done.day <= ordered_on < ledger.ended_on(each, self.run.today) for each in applications
            ) and not any(on <= ordered_on for on in ledger.qualified_days(done.person, self.run.today, True).values())
            completions = ledger.all("ce", "correct_ce", person=done.person)
            is_done = any((each.step["on"] or each.day) >= ordered_on for each in completions)
            is_done |= any(each.done.step["ce_completed_on"] for each in applications)
            if was_pending and not is_done and self.run.today < ordered_on + timedelta(days=700):
                self.require(not any(each.may_trade for each in own.values()), "a pending applicant owes a retake", own)
