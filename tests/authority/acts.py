"""What each kind of step sends to the API. A refusal raises `Refused`."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile

from membership.applications.step_forms import criteria_for
from portal import clock
from tests.authority.exchange import Refused
from tests.authority.person_acts import BORN, PersonActs, grounds_of
from tests.authority.steps import APPLICANT, FIRMS, PEOPLE, WORDS, Step

CHIEFS = (7000008, 7000009)
PRIVILEGES = {
    "market-makers": {"ability": "Able.", "capital": "Enough."},
    "lead-market-makers": dict.fromkeys(["background", "clearing", "capital", "compliance"], "Sound."),
    "appointments": {"classes": ["ABC"], "statement": "Resources."},
}
FILINGS = {"apply", "elevate", "amend", "u5", "amend_u5"}
ADVERSE = {
    *("deny", "revoke", "bar", "limit", "direct", "withdraw_trader", "disqualify", "bar_participant"),
    *("suspend", "restrict", "revoke_firm", "cancel", "deny_application", "deny_sponsorship"),
    *("deny_privilege", "suspend_privilege", "terminate_privilege"),
}


@dataclass(eq=False)
class Done:
    """A step that has been tried, with the firm and person of the step that it refers to."""

    step: Step
    number: int
    moment: datetime
    of: "Done | None" = None
    refusal: str = ""
    body: Any = None
    # The adverse action that it took: its id for the CRO, and for each firm that it was served on.
    action_ids: dict = field(default_factory=dict)

    @property
    def kind(self):
        return self.step.kind

    @property
    def day(self) -> date:
        return self.moment.date()

    @property
    def firm(self):
        return self.step["firm"] or (self.of and self.of.firm)

    @property
    def person(self):
        return self.step["person"] or (self.of and self.of.person)

    @property
    def participant(self):
        return self.step["participant"] or (self.of.participant if self.of else self.step.label)

    @property
    def pair(self):
        return self.firm, self.person

    @property
    def id(self):
        return self.body["id"]


class Acts(PersonActs):
    """One method for each kind of step."""

    def perform(self, done):
        last = max([0, *dict(self.exchange.actions_after(0))]) if done.kind in ADVERSE else None
        done.body = getattr(self, done.kind)(done, done.step)
        for key, firm in self.exchange.actions_after(last) if done.kind in ADVERSE else ():
            done.action_ids.setdefault("cro", key)
            if firm:
                done.action_ids.setdefault(firm, key)

    def go(self, done, step):
        if step["to"] <= self.exchange.today:
            raise Refused("not_later")
        self.exchange.move_to(step["to"])
        done.moment = self.exchange.moment
        if not step["timers_down"]:
            self.exchange.sweep()

    # A firm's standing

    def _against_firm(self, done, action, **body):
        return self.post("cro", f"firms/{FIRMS[done.firm]}/{action}/", grounds=grounds_of(done), **body)

    def suspend(self, done, step):
        return self._against_firm(done, "suspend")

    def restrict(self, done, step):
        return self._against_firm(done, "restrict", terms=f"Terms for {WORDS[done.firm]}.")

    def lift_firm(self, done, step):
        return self._against_firm(done, "lift")

    def revoke_firm(self, done, step):
        return self._against_firm(done, "revoke")

    def cancel(self, done, step):
        return self._against_firm(done, "cancel")

    def resign(self, done, step):
        return self.post(done.firm, f"firms/{FIRMS[done.firm]}/resign/", letter="We resign.")

    def invoice(self, done, step):
        return self.post("reviewer", "invoices/", firm_crd=FIRMS[done.firm], amount="500.00", description="Dues")

    def pay(self, done, step):
        return self.post("reviewer", f"invoices/{done.of.id}/pay/", amount="500.00", paid_on=step["on"] or done.day)

    def void(self, done, step):
        return self.post("reviewer", f"invoices/{done.of.id}/void/", reason="Issued in error.")

    # Stays, lifting and appeals

    def _action(self, who, done, action, **body):
        return self.post(who, f"adverse-actions/{done.of.action_ids['cro']}/{action}/", **body)

    def stay(self, done, step):
        dates = {"starts_on": step["on"] or done.day, "last_day": step["through"]}
        return self._action("reviewer", done, "record-stay", order="Release 34-2", **dates)

    def end_stay(self, done, step):
        return self._action("reviewer", done, "end-stay", last_day=step["through"])

    def lift(self, done, step):
        return self._action("cro", done, "lift", grounds="The cause has gone.")

    def overrule(self, done, step):
        return self._action("board", done, "reverse", reasons="Unfounded.", vote={"in_favor": ["Ada"], "seats": 1})

    def appeal(self, done, step):
        """The CRO lets a late one in."""
        if done.firm not in done.of.action_ids:
            raise Refused("not_served")
        action = done.of.action_ids[done.firm]
        appeal = self.post(done.firm, "appeals/", adverse_action=action, reasons="It is wrong.", relief="Reversal.")
        if appeal["state"] == "late":
            self.post("cro", f"appeals/{appeal['id']}/extend/", until=done.day, cause="Good cause.")
        return appeal

    def _decision(self, who, done, action):
        step = done.step
        decision = {"outcome": step["outcome"], "reasons": "As the record shows.", "ends_on": step["ends_on"]}
        return self.post(who, f"appeals/{done.of.id}/{action}/", **decision)

    def decide(self, done, step):
        self.post("committee", f"appeals/{done.of.id}/schedule-hearing/", at=done.moment.isoformat())
        return self._decision("committee", done, "decide")

    def review(self, done, step):
        return self.post("board", f"appeals/{done.of.id}/call-for-review/")

    def board(self, done, step):
        return self._decision("board", done, "board-decide")

    # Sponsored access

    def ask_sponsorship(self, done, step):
        form = {"participant": f"{WORDS[done.firm]} Fund {done.participant}", "contact_email": "fund@example.com"}
        form |= {"signer_name": "Ann", "signer_title": "CEO"}
        papers = {name: _pdf() for name in ("user_agreement", "customer_agreement")}
        return self.exchange.send(done.firm, "POST", "sponsorships/", form, **papers).json()

    def sponsor(self, done, step):
        return self.post("reviewer", f"sponsorships/{self.ask_sponsorship(done, step)['id']}/approve/")

    def grant_sponsorship(self, done, step):
        return self.post("reviewer", f"sponsorships/{done.of.id}/approve/")

    def deny_sponsorship(self, done, step):
        return self.post("reviewer", f"sponsorships/{done.of.id}/deny/", grounds=grounds_of(done))

    def place(self, done, step):
        return self.post(done.firm, f"sponsorships/{done.of.id}/add-trader/", individual_crd=PEOPLE[done.person])

    def unplace(self, done, step):
        return self.post(done.firm, f"sponsorships/{done.of.id}/remove-trader/", individual_crd=PEOPLE[done.person])

    def end_sponsorship(self, done, step):
        return self.post(done.firm, f"sponsorships/{done.of.id}/end/", reason="The agreement has ended.")

    def bar_participant(self, done, step):
        return self.post("cro", f"sponsorships/{done.of.id}/limit-access/", grounds=grounds_of(done))

    # Market making

    def ask_privilege(self, done, step):
        made = self.post(done.firm, f"{step['route']}/", **PRIVILEGES[step["route"]])
        return made["results"][0] if "results" in made else made

    def _privilege(self, who, done, action, **body):
        return self.post(who, f"{done.of.step['route']}/{done.of.id}/{action}/", **body)

    def grant_privilege(self, done, step):
        return self._privilege("reviewer", done, "approve")

    def deny_privilege(self, done, step):
        return self._privilege("reviewer", done, "deny", grounds=grounds_of(done))

    def suspend_privilege(self, done, step):
        return self._privilege("cro", done, "suspend", grounds=grounds_of(done))

    def terminate_privilege(self, done, step):
        return self._privilege("cro", done, "terminate", grounds=grounds_of(done))

    def give_up_privilege(self, done, step):
        return self._privilege(done.firm, done, "withdraw")

    # Applications for membership

    def start_application(self, done, step):
        """Fill it in. The first also registers the Principals and officers whom the rulebook asks for."""
        is_first = not self.exchange.rows(APPLICANT, "applications/")
        if step["waive_in"]:
            window = {"approved_on": done.day - timedelta(days=10), "predecessor": "Example ECN"}
            self.post("reviewer", "waive-in-settings/", **window, subscribers=[FIRMS[APPLICANT]])
        application = self.post(APPLICANT, "applications/", is_waive_in=bool(step["waive_in"]))
        path = f"applications/{application['id']}/"
        for name, answers in _answers(step["waive_in"]).items():
            if application["working_copy"].get(name, {"status": "complete"})["status"] != "complete":
                self.post(APPLICANT, f"{path}save-step/", step=name, answers=answers)
        if is_first:
            self.exchange.send(APPLICANT, "POST", f"{path}upload/", {"item": "user_agreement"}, file=_pdf())
            self._register_chiefs(done.day)
        return application

    def _register_chiefs(self, day):
        book = self.exchange.book
        exams = dict.fromkeys(["SIE", "S57", "S24"] if book == "us-2026" else ["S7", "S24"], day)
        for crd in CHIEFS[: 2 if book == "us-2026" else 1]:
            u4 = {"form": "U4", "type": "initial", "firm_crd": FIRMS[APPLICANT], "individual_crd": crd}
            u4 |= self._particulars(APPLICANT, "Chief") | {"titles": ["cco", "officer"], "date_of_birth": BORN}
            u4 |= {"employed_on": day, "signed_on": day, "categories": ["PRINCIPAL"], "exams": exams}
            filing = self.post(APPLICANT, "filings/", **u4)
            if book != "edga-2010":
                self.post("reviewer", "fingerprints/", individual_crd=crd, received_on=day)
            self.post("reviewer", f"filings/{filing['id']}/approve/")
        for position in ("responsible_person", "executive_officer") if book == "options" else ():
            officer = {"name": "Chief Example", "individual_crd": CHIEFS[0], "is_in_us": True, "began_on": day}
            self.post(APPLICANT, "officers/", position=position, address="1 Example Plaza", **officer)

    def _application(self, who, done, action, **body):
        return self.post(who, f"applications/{done.of.id}/{action}/", **body)

    def list_person(self, done, step):
        person = self._particulars(*done.pair) | {"individual_crd": PEOPLE[done.person], "date_of_birth": BORN}
        person |= {"categories": step.categories, "registered_on": step["since"]}
        return self._application(APPLICANT, done, "add-people", people=[person])

    def submit(self, done, step):
        return self._application(APPLICANT, done, "submit")

    def ask_for_more(self, done, step):
        return self._application("reviewer", done, "request-information", message="Send more.")

    def admit(self, done, step):
        self._application(
            "reviewer", done, "findings", findings={key: {"result": "met"} for key in criteria_for("llc")}
        )
        return self._application("reviewer", done, "approve")

    def deny_application(self, done, step):
        return self._application("reviewer", done, "deny", grounds=grounds_of(done))

    def withdraw_application(self, done, step):
        return self._application(APPLICANT, done, "withdraw")


def _pdf():
    return SimpleUploadedFile("paper.pdf", b"%PDF-1.4 an invented document")


def _answers(is_waive_in):
    name = f"{WORDS[APPLICANT]} Example LLC"
    memberships = {"memberships": "FINRA", "examining_authority": "FINRA", "is_affiliate": "no"}
    return {
        "identity": {"name": name, "sec_number": "8-3", "legal_form": "llc", "address": "1 Example Plaza"},
        "contacts": {"contact_name": "Nia", "contact_email": "nia@example.com", "contact_phone": "212 555 0100"},
        "memberships": memberships | ({"is_active_member": "yes"} if is_waive_in else {}),
        "owners": [{"name": "Nia Newcomer", "position": "CEO", "share": "100"}],
        "clearing": {"self_clearing": "yes", "nscc_number": "12"},
        "qualifications": {key: each.qualifying_answer for key, each in criteria_for("llc").items()},
        "undertakings": dict.fromkeys(clock.book().undertakings, True) | {"signer_name": "Nia", "signer_title": "CEO"},
    }
