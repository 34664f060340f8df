"""The steps that concern one person: forms, facts and actions against them."""

from tests.authority.steps import FIRMS, PEOPLE, WORDS

BORN = "1980-06-15"
FACTS = {"exam": "exam-results", "ce": "ce-completions", "sanction": "sanctions"}
FACTS |= {"correct_exam": "exam-results", "correct_ce": "ce-completions"}


class PersonActs:
    def __init__(self, exchange):
        self.exchange, self.post = exchange, exchange.post

    # Forms U4 and U5

    def _file(self, done, form, kind, **fields):
        about = {"firm_crd": FIRMS[done.firm], "individual_crd": PEOPLE[done.person], "date_of_birth": BORN}
        fields |= {"reference": f"{WORDS[done.firm]} {done.step.label}", "categories": done.step.categories or None}
        if done.step["disclose"]:
            question = "14A(1)(a)" if form == "U4" else "7B"
            fields |= {"disclosures": [question], "disclosure_details": f"Known to {WORDS[done.firm]}."}
            fields |= {"signed_on": done.day, "learned_on": done.day}
        if form == "U4":
            history = ("base_date", "ce_completed_on", "last_registered_on")
            fields |= {name: done.step[name] for name in history} | {"exams": done.step.exams or None}
        return self.post(done.firm, "filings/", form=form, type=kind, **about, **fields)

    def _particulars(self, firm, person):
        # Q is always the CCO, for whom Series 14 counts under us-2026.
        names = {"first_name": person, "last_name": "Example", "email": f"{person}@{WORDS[firm]}.example.com"}
        return names | {"titles": ["cco"] if person == "Q" else []}

    def apply(self, done, step):
        dates = {"employed_on": done.day, "signed_on": done.day}
        return self._file(done, "U4", "initial", middle_name=WORDS[done.firm], **self._particulars(*done.pair), **dates)

    def elevate(self, done, step):
        return self._file(done, "U4", "amendment", duties_changed_on=step["on"] or done.day)

    def amend(self, done, step):
        return self._file(done, "U4", "amendment")

    def u5(self, done, step):
        reason = None if step.categories else step["reason"] or "voluntary"
        kind = "partial" if step.categories else "full"
        return self._file(done, "U5", kind, terminated_on=step["on"] or done.day, reason=reason)

    def amend_u5(self, done, step):
        return self._file(done, "U5", "amendment", terminated_on=step["on"])

    def rescind_u5(self, done, step):
        return self.post(done.firm, f"filings/{done.of.id}/set-aside/", reason="Second thoughts.")

    def set_aside_u5(self, done, step):
        return self.post("reviewer", f"filings/{done.of.id}/set-aside/", reason="Filed in error.")

    def approve(self, done, step):
        return self.post("reviewer", f"filings/{done.of.id}/approve/")

    def approve_clean(self, done, step):
        return self.post("reviewer", "filings/approve-clean/", ids=[done.of.id])

    def deny(self, done, step):
        return self.post("reviewer", f"filings/{done.of.id}/deny/", grounds=grounds_of(done))

    def reopen(self, done, step):
        return self.post(
            "reviewer", f"filings/{done.of.id}/reopen/", reason="Approved in error.", from_today=step["from_today"]
        )

    # Facts about a person. With a firm, it is that firm's report.

    def _record(self, done, route, **fields):
        return self.post(done.firm or "reviewer", route, individual_crd=PEOPLE[done.person], **fields)

    def exam(self, done, step):
        taken_on = step["on"] or done.day
        return self._record(done, "exam-results/", exam=step["exam"], passed=not step["failed"], taken_on=taken_on)

    def ce(self, done, step):
        return self._record(done, "ce-completions/", completed_on=step["on"] or done.day)

    def prints(self, done, step):
        return self._record(done, "fingerprints/", received_on=step["on"] or done.day)

    def sanction(self, done, step):
        terms = {"kind": step["what"], "amount": step["amount"], "ends_on": step["through"]}
        return self._record(done, "sanctions/", final_on=step["on"] or done.day, **terms)

    def disqualify(self, done, step):
        return self._record(done, "sanctions/", kind="disqualification", final_on=step["on"] or done.day)

    def _fact(self, done, action, **body):
        return self.post("reviewer", f"{FACTS.get(done.of.kind, 'sanctions')}/{done.of.id}/{action}/", **body)

    def verify(self, done, step):
        return self._fact(done, "verify")

    def set_aside(self, done, step):
        return self._fact(done, "set-aside", reason="Recorded in error.")

    def correct_exam(self, done, step):
        return self._fact(
            done, "correct", exam=done.of.step["exam"], passed=True, taken_on=step["on"], reason="A slip."
        )

    def correct_ce(self, done, step):
        return self._fact(done, "correct", completed_on=step["on"], reason="A slip.")

    def relieve(self, done, step):
        return self._fact(done, "relieve", relief_on=step["on"] or done.day, relief_order="Release 34-1")

    def excuse(self, done, step):
        return self._fact(done, "excuse-retake", reason="Not needed.")

    def base_date(self, done, step):
        return self.post("reviewer", f"{_person(done)}correct-base-date/", base_date=step["to"], reason="As CRD shows.")

    def _petition(self, done, route, asked, **granted):
        about = {"firm_crd": FIRMS[done.firm], "individual_crd": PEOPLE[done.person], "cause": grounds_of(done)}
        key = self.post(done.firm, route, **about, **asked)["id"]
        return self.post("reviewer", f"{route}{key}/grant/", reasons=grounds_of(done), **granted)

    def waiver(self, done, step):
        asked = {"exam": step["exam"], "grounds": ["other"], "evidence": "A like exam."}
        return self._petition(done, "exam-waivers/", asked, evidence_accepted="A like exam.")

    def extension(self, done, step):
        return self._petition(done, "ce-extensions/", {"until": step["until"]})

    # Actions against a person

    def revoke(self, done, step):
        return self.post("cro", f"{_person(done)}revoke/", grounds=grounds_of(done))

    def bar(self, done, step):
        return self.post("cro", f"{_person(done)}limit-access/", grounds="Barred elsewhere.")

    def limit(self, done, step):
        return self.post("cro", f"{_person(done)}limit-access/", grounds="An inquiry.", terms=f"Limit {step.label}.")

    def direct(self, done, step):
        return self.post("cro", f"{_person(done)}direct/", grounds=grounds_of(done))

    def withdraw_trader(self, done, step):
        return self.post("cro", f"{_person(done)}direct/", grounds=grounds_of(done), is_withdrawal=True)


def _person(done):
    return f"firms/{FIRMS[done.firm]}/people/{PEOPLE[done.person]}/"


def grounds_of(done):
    return f"What happened at {WORDS[done.firm]}, {done.step.label}."
