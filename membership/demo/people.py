"""The demo's traders: someone in each state that a registration and an education cycle can be in."""

from collections.abc import Callable
from datetime import timedelta
from decimal import Decimal
from itertools import count, cycle
from typing import Any

from membership.demo.stage import Stage, Trader, as_compliance_chief
from membership.roster import workplaces
from portal import clock
from portal.accounts.roles import OPERATOR, Actor, Role
from portal.information_requests import asking
from portal.users import services as accounts
from registration.drafts import services as drafts
from registration.drafts.models import Kind
from registration.education import services as education
from registration.exams import services as exams
from registration.filings import review
from registration.filings.models import Filing
from registration.people import records, revoking
from registration.people.models import Association
from registration.sanctions import services as sanctions

TWO_YEARS = 731


class Script:
    """Each method schedules a scene at the first member firm, some days ago."""

    def __init__(self, stage: Stage, cast: dict[str, Actor]) -> None:
        self.stage, self.cast, self.numbers = stage, cast, count(9_100_001)

    @property
    def firm(self) -> Actor:
        return self.cast["harbor"]

    @property
    def reviewer(self) -> Actor:
        return self.cast[Role.REVIEWER]

    def someone(self, name: str) -> Trader:
        crd = next(self.numbers)
        return Trader(name, crd, f"{1965 + crd * 7 % 30}-{1 + crd % 12:02}-{1 + crd * 5 % 28:02}")

    def registered(self, name: str, days_ago: int, fields: Callable[[], dict[str, Any]] = dict) -> Trader:
        trader = self.someone(name)
        self.stage.on(days_ago, lambda: trader.register(self.firm, self.reviewer, **fields()))
        return trader

    def applied(self, name: str, days_ago: int, **fields: Any) -> Trader:
        trader = self.someone(name)
        self.stage.on(days_ago, lambda: trader.apply(self.firm, **fields))
        return trader

    def elevated(self, trader: Trader, days_ago: int) -> None:
        self.stage.on(days_ago, lambda: review.approve(trader.elevate(self.firm, days_before=2), by=self.reviewer))

    def sat(self, trader: Trader, exam: str, days_ago: int, passed: bool = True, by: str = Role.REVIEWER) -> None:
        result = {"individual_crd": trader.crd, "exam": exam, "passed": passed, "taken_on": self.stage.ago(days_ago)}
        self.stage.on(days_ago, lambda: exams.record([result], by=self.cast[by]))

    def completed(self, trader: Trader, days_ago: int, by: str = Role.REVIEWER) -> None:
        completion = {"individual_crd": trader.crd, "completed_on": self.stage.ago(days_ago)}
        self.stage.on(days_ago, lambda: education.record([completion], by=self.cast[by]))

    def left(self, trader: Trader, days_ago: int, filed_days_ago: int, **fields: Any) -> None:
        terms = {"terminated_on": self.stage.ago(days_ago), "reason": "voluntary"} | fields
        self.stage.on(filed_days_ago, lambda: trader.file(self.firm, "U5", "full", **terms))

    def sanctioned(self, trader: Trader, kind: str, days_ago: int, **terms: Any) -> None:
        final_on = self.stage.ago(days_ago)
        self.stage.on(
            days_ago,
            lambda: sanctions.record(
                individual_crd=trader.crd, kind=kind, final_on=final_on, by=self.reviewer, **terms
            ),
        )

    def latest_filing(self, trader: Trader) -> Filing:
        return trader.at(self.firm).filings.latest("pk")


def write(stage: Stage, cast: dict[str, Actor]) -> None:
    script = Script(stage, cast)
    for part in (_principals, _applicants, _leavers):
        part(stage, script)
    if not clock.book().has("education.yearly"):  # which has scenes of its own
        _education(stage, script)
    stage.on(1, lambda: _workplaces(script.firm))


def _workplaces(by: Actor) -> None:
    places = [
        ("New York", "Equities", "M. Alder"),
        ("New York", "ETFs", "J. Brandt"),
        ("Chicago", "Equities", "P. Cole"),
    ]
    people = Association._base_manager.filter(firm=by.firm_id).order_by("pk")
    given = (dict(zip(workplaces.FIELDS, each, strict=True)) for each in cycle(places))
    workplaces.change(list(zip(people, given, strict=False)), by=by)


def _principals(stage: Stage, s: Script) -> None:
    chief = s.registered("Inés Muñoz", 2050, lambda: as_compliance_chief() | {"ssn": "987-65-4320"})
    s.completed(chief, 2050 - TWO_YEARS - 30)
    s.completed(chief, 180)

    acting = s.registered("Priya Raman", 500)
    s.elevated(acting, 66)
    s.sat(acting, "S24", 20, passed=False)

    def give_sign_in() -> None:
        user = stage.account(
            "Priya Raman", "individual@example.com", Role.INDIVIDUAL, person=acting.person, note="acting as Principal"
        )
        accounts.confirm_identity(user, "An invented person.", by=OPERATOR)

    stage.on(400, give_sign_in)
    s.elevated(s.registered("Marcus Bell", 450), 130)
    restored = s.registered("Zoë van der Berg", 420)
    s.elevated(restored, 200)
    s.sat(restored, "S24", 95)
    s.registered("Dmitri Volkov", 160, lambda: {"categories": ["AT", "PRINCIPAL"]})
    s.registered("Amara Diallo", 30, lambda: {"categories": ["AT", "PRINCIPAL"]})


def _applicants(stage: Stage, s: Script) -> None:
    exam = clock.book().categories["AT"].exams[-1]
    s.applied("Sean O'Hara", 4)
    s.applied("Mei Tanaka", 2)
    details = "Personal bankruptcy after medical bills, discharged four years ago."
    s.applied("Victor Lindgren", 1, disclosures=["14K(1)"], disclosure_details=details)
    asked = s.applied("Noor Rahimi", 9)
    wanted = ["Please confirm the date of the pass.", "Please send a copy of the signed Form U4."]
    stage.on(
        7,
        lambda: review.request_information(
            s.latest_filing(asked),
            items=[asking.save_wording(each, by=s.reviewer).text for each in wanted],
            by=s.reviewer,
        ),
    )
    denied = s.applied("Carl Whitlock", 14)
    stage.on(
        8, lambda: review.deny(s.latest_filing(denied), "The reported pass could not be confirmed.", by=s.reviewer)
    )
    s.sat(s.registered("Tomasz Wójcik", 40, lambda: {"exams": {}}), exam, 3, by="harbor")
    waived = s.registered("Helen Strand", 35, lambda: {"exams": {}})
    request: dict[str, Any] = {
        "exam": exam,
        "cause": "Twelve years examining broker-dealers.",
        "evidence": "A letter from her former regulator.",
    }
    stage.on(10, lambda: exams.request_waiver(waived.at(s.firm), grounds=["regulatory"], by=s.firm, **request))
    born = stage.ago(11_000)
    stage.on(
        300,
        lambda: records.exempt(
            first_name="Grace", last_name="Abbott", date_of_birth=born, reason="clerical", by=s.firm
        ),
    )

    def begin_full_form() -> None:
        identity = {
            "first_name": "Eleni",
            "last_name": "Παπαδάκη",
            "date_of_birth": "Apr 9, 2002",
            "email": "eleni@example.com",
        }
        drafts.save_step(drafts.start(Kind.FULL, by=s.firm), "identity", identity, by=s.firm)

    stage.on(1, begin_full_form)


def _leavers(stage: Stage, s: Script) -> None:
    moved = s.registered("Kwame Asante", 600)
    s.left(moved, 100, 60)
    stage.on(55, lambda: moved.register(s.cast["quill"], s.reviewer, exams={}))
    s.left(s.registered("Rosa Delgado", 380), -12, 3)
    revoked = s.registered("Leon Hartley", 340)
    stage.on(150, lambda: revoking.revoke(revoked.at(s.firm), "Invented grounds.", by=s.cast[Role.CRO]))
    s.left(s.applied("Ian Prescott", 70), 62, 62)


def _education(stage: Stage, s: Script) -> None:
    s.registered("Lars Eriksen", TWO_YEARS + 20)
    soon = s.registered("Fatima Zahra", TWO_YEARS + 105)
    until = clock.today() + timedelta(days=60)
    stage.on(
        2, lambda: education.request_extension(soon.at(s.firm), until=until, cause="On parental leave.", by=s.firm)
    )
    s.completed(s.registered("Owen Gallagher", TWO_YEARS + 60), 2, by="harbor")
    s.registered("Bianca Rossi", TWO_YEARS + 150)
    s.completed(s.registered("Hugo Martens", TWO_YEARS + 300), 140)
    s.registered("Neil Ashworth", 2 * TWO_YEARS + 200)
    s.sanctioned(s.registered("Dana Kessler", 550), "suspension", 10, ends_on=stage.ago(-20), description="Invented.")
    s.sanctioned(s.registered("Rafael Costa", 520), "fine", 45, amount=Decimal(7500), description="Invented.")
