"""Plays scenes through the real services, each on its own past day."""

import secrets
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

import time_machine
from django.core.files.base import ContentFile

from membership.agreements import services as agreements
from membership.applications import review as application_review
from membership.applications import services as applications
from membership.applications.models import Application
from membership.applications.progress import Progress
from membership.applications.step_forms import criteria_for
from membership.demo import provisions
from membership.standing import services as standing
from portal import clock
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import OPERATOR, Actor, Role
from portal.deadlines.sweep import sweep
from portal.documents import pdf
from portal.notices.models import Mail
from portal.users import services as accounts
from registration.filings import receiving, review
from registration.filings.models import Filing
from registration.people.models import Association

Scene = Callable[[], object]


class SignIn(NamedTuple):
    role: str
    email: str
    password: str
    note: str


class Stage:
    def __init__(self) -> None:
        self.today = clock.today()
        self.scenes: list[tuple[int, Scene]] = []
        self.sign_ins: list[SignIn] = []

    def ago(self, days: int) -> date:
        return self.today - timedelta(days=days)

    def on(self, days_ago: int, scene: Scene) -> None:
        self.scenes.append((days_ago, scene))

    def play(self) -> None:
        for days_ago, scene in sorted(self.scenes, key=lambda each: -each[0]):
            with time_machine.travel(datetime.combine(self.ago(days_ago), time(10, 30), clock.book().zone).timestamp()):
                sweep(thorough=True)
                scene()
        sweep(thorough=True)
        # Years of invented mail would bury whatever the visitor causes.
        Mail.objects.filter(sent_at=None, queued_at__lt=clock.now() - timedelta(days=3)).update(sent_at=clock.now())

    def account(self, name: str, email: str, role: str, *, note: str | None = None, **owner: Any) -> User:
        """With a note, even an empty one, the account gets a password and is listed."""
        user = accounts.confirmed_account(email, name)
        accounts.grant_role(user, role, by=OPERATOR, **owner)
        if note is not None:
            self.give_password(user, note)
        return user

    def applicant(self, key: str, crd: int, name: str, founder: str, note: str | None = None) -> Actor:
        user = accounts.confirmed_account(f"{key}@example.com", founder)
        standing.register_own_firm(user, crd=crd, name=name, sec_number=f"8-{crd - 810000}")
        if note:
            self.give_password(user, note)
        return user.actor

    def member(self, key: str, crd: int, name: str, cast: dict[str, Actor]) -> Actor:
        """A firm of long standing, with its CCO. Its administrator joins the cast."""
        terms: dict[str, Any] = {
            "crd": crd,
            "name": name,
            "sec_number": f"8-{crd - 810000}",
            "member_since": self.ago(900),
        }
        firm = standing.record_firm(**terms, by=cast[Role.REVIEWER]).firm
        cast[key] = self.account(f"{key.title()} Compliance", f"{key}@example.com", Role.FIRM_ADMIN, firm=firm).actor
        chief = Trader(f"Morgan {name.split()[0]}", 9_200_000 + crd % 100, "1970-03-08")
        chief.register(cast[key], cast[Role.REVIEWER], **as_compliance_chief())
        _staff(cast[key], chief)
        return cast[key]

    def give_password(self, user: User, note: str) -> None:
        user.set_password(password := secrets.token_hex(8))
        user.save(update_fields=["password"])
        self.sign_ins.append(SignIn(user.role, user.email, password, note))


class Trader:
    """An invented person, and shorthand for what a firm files about them."""

    def __init__(self, name: str, crd: int, born: str) -> None:
        self.first_name, self.last_name = name.split(" ", 1)
        self.crd, self.born = crd, born
        self.is_fingerprinted = True

    @property
    def person(self) -> Person:
        return Person.objects.get(crd=self.crd)

    def at(self, by: Actor) -> Association:
        return Association.objects.get(firm=by.firm_id or 0, person__crd=self.crd)

    def file(self, by: Actor, form: str, kind: str, **fields: Any) -> Filing:
        firm = Firm.objects.get(pk=by.firm_id or 0)
        about = {
            "form": form,
            "type": kind,
            "firm_crd": firm.crd,
            "individual_crd": self.crd,
            "date_of_birth": self.born,
        }
        return receiving.file_all([about | fields], by=by)[0]

    def apply(self, by: Actor, **fields: Any) -> Filing:
        today = clock.today()
        named = {
            "first_name": self.first_name,
            "last_name": self.last_name,
            "email": f"trader{self.crd % 1000}@example.com",
        }
        terms = {"employed_on": today, "signed_on": today, "categories": ["AT"], "exams": passes("AT")}
        filing = self.file(by, "U4", "initial", **(named | terms | provisions.history() | fields))
        if self.is_fingerprinted:
            provisions.fingerprint(self.crd)
        return filing

    def register(self, by: Actor, reviewer: Actor, **fields: Any) -> None:
        review.approve(self.apply(by, **fields), by=reviewer)

    def elevate(self, by: Actor, days_before: int = 0) -> Filing:
        changed_on = clock.today() - timedelta(days=days_before)
        return self.file(by, "U4", "amendment", categories=["PRINCIPAL"], duties_changed_on=changed_on)


def passes(category: str) -> dict[str, date]:
    return dict.fromkeys(clock.book().categories[category].exams, clock.today() - timedelta(days=45))


def as_compliance_chief() -> dict[str, Any]:
    return {"categories": ["AT", "PRINCIPAL"], "titles": ["cco", "officer"], "exams": passes("PRINCIPAL")}


def paper(name: str) -> "ContentFile[bytes]":
    return ContentFile(pdf.render(name, ["An invented document, for the demo."], [], "Demo"), f"{name}.pdf")


def fill_application(
    by: Actor, chief: Trader | None, *, through: int | None = None, **qualifications: str
) -> Application:
    """Every step, or only the first `through` of them."""
    application = applications.start(by=by)
    firm = application.firm
    steps: dict[str, dict[str, Any]] = {
        "identity": {
            "name": firm.name,
            "sec_number": firm.sec_number,
            "legal_form": "llc",
            "address": "1 Example Plaza\nNew York, NY 10004",
        },
        "contacts": {
            "contact_name": by.name,
            "contact_email": f"desk{firm.crd}@example.com",
            "contact_phone": "212-555-0142",
        },
        "memberships": {"memberships": "FINRA", "examining_authority": "FINRA", "is_affiliate": "no"},
        "owners": {"name_1": by.name, "position_1": "Managing member", "share_1": "100"},
        "clearing": {"self_clearing": "no", "clearing_firm": "Example Clearing Corp.", "nscc_number": "0999"},
        "qualifications": {key: each.qualifying_answer for key, each in criteria_for("llc").items()} | qualifications,
        "undertakings": dict.fromkeys(clock.book().undertakings, True)
        | {"signer_name": by.name, "signer_title": "Managing member"},
    }
    if application.is_waive_in:
        steps["memberships"]["is_active_member"] = "yes"
        del steps["owners"]
    for key, typed in list(steps.items())[:through]:
        applications.save_step(application, key, typed, by=by)
    if through is None:
        for item in Progress(application).checklist:
            if item.position:
                agreements.sign(item.position.agreement, by.name, "Managing member", by=by)
            elif item.is_required:
                applications.attach(application, item.key, paper(item.terms.name), by=by)
    if chief and through is None:
        chief.apply(by, **as_compliance_chief())
    if through is None:
        _staff(by, chief)
    return application


def _staff(by: Actor, chief: Trader | None) -> None:
    """A waive-in has nobody on file yet, and some rulebooks want an officer who is."""
    officer = chief or Trader("Sam Whitfield", 9_900_000 + (by.firm_id or 0), "1968-08-21")
    if not chief and clock.book().has("categories.AP"):
        officer.register(by, provisions.reviewer(), categories=["AP"], exams={})
    provisions.staff_the_firm(by, f"{officer.first_name} {officer.last_name}", officer.crd)


def find_all_met(application: Application, reviewer: Actor, **others: dict[str, str]) -> None:
    findings = {key: {"result": "met"} for key in criteria_for("llc")} | others
    application_review.record_findings(application, findings, by=reviewer)
