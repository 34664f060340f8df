"""Scenes for the workflows that only some rulebooks have. Each plays if the book has its entry."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from itertools import count
from typing import Any

from membership.applications import services as applications
from membership.applications.models import Application
from membership.demo import crd, markets, provisions, renewal
from membership.demo.people import Script
from membership.demo.stage import Stage, Trader, fill_application, find_all_met, passes
from membership.optional.conditions import considering
from membership.optional.conditions import services as conditions
from membership.optional.conditions.models import Condition, Consideration, Ground
from membership.optional.continuance import services as continuance
from membership.optional.continuance.models import Continuance
from membership.optional.firm_element import services as firm_element
from membership.optional.firm_element.models import TrainingPlan
from membership.optional.late_filing import fines, reports
from membership.optional.late_filing.models import BdAmendment, Fine
from membership.optional.officers import services as officers
from membership.optional.officers.models import Position
from membership.optional.transfers import services as transfers
from membership.standing import services as standing
from membership.statements import services as statements
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import Actor
from portal.users import services as accounts
from registration.clearances import military
from registration.clearances import services as clearances
from registration.education import services as education
from registration.filings import review as filings
from registration.filings.models import Filing
from registration.floor import services as floor
from registration.maintaining import services as maintaining
from registration.people.models import Registration


def write(stage: Stage, cast: dict[str, Actor]) -> None:
    script = Script(stage, cast)
    script.numbers = count(9_700_001)
    for entry, part in PARTS.items():
        if clock.book().has(entry):
            part(stage, script)


def _firm(s: Script) -> Firm:
    return Firm.objects.get(pk=s.firm.firm_id or 0)


def _decisions(stage: Stage, s: Script) -> None:
    def submit(key: str, crd: int, name: str, chief: str) -> None:
        user = accounts.confirmed_account(f"{key}@example.com", chief)
        standing.register_own_firm(user, crd=crd, name=name, sec_number=f"8-{crd - 810000}")
        s.cast[key] = user.actor
        applications.submit(
            fill_application(user.actor, Trader(chief, 9_800_000 + crd % 100, "1970-03-09")), by=user.actor
        )

    def case(key: str) -> Consideration:
        return Consideration.objects.get(firm=s.cast[key].firm_id or 0)

    def accept() -> None:
        firm_id = s.cast["osprey"].firm_id or 0
        filings.approve(Filing.objects.get(firm=firm_id), by=s.reviewer)
        find_all_met(Application.objects.get(firm=firm_id), s.reviewer)
        texts = "Raise net capital to $1,000,000.\nPass the exchange's connectivity test."
        conditions.accept(case("osprey"), texts, stage.ago(-25), by=s.reviewer)
        conditions.report(
            Condition.objects.filter(firm=firm_id).latest("pk"), "Passed on our second run.", by=s.cast["osprey"]
        )

    stage.on(45, lambda: submit("osprey", 900071, "Osprey Point Options LLC", "Olga Preston"))
    stage.on(20, accept)
    if clock.book().has("rules.application_hold"):
        stage.on(35, lambda: submit("merlin", 900072, "Merlin Derivatives LLC", "Karl Strand"))
        stage.on(
            28,
            lambda: considering.hold(
                case("merlin"),
                Ground.INVESTIGATION,
                "Another exchange is looking into the firm's books.",
                by=s.reviewer,
            ),
        )


def _officers(stage: Stage, s: Script) -> None:
    def staff_quill() -> None:
        partner = Trader("Edith Quill", 9_700_901, "1961-10-02")
        partner.register(s.cast["quill"], s.reviewer, categories=["AP"], exams={})
        provisions.staff_the_firm(s.cast["quill"], "Edith Quill", partner.crd)

    stage.on(2040, staff_quill)
    director = s.registered("Miriam Achterberg", 2040, lambda: {"categories": ["AP"], "exams": {}})
    stage.on(2040, lambda: provisions.staff_the_firm(s.firm, "Miriam Achterberg", director.crd))
    stage.on(
        2040,
        lambda: officers.add(
            _firm(s),
            "Harborlight Holdings Inc.",
            Position.SHAREHOLDER,
            clock.today(),
            is_company=True,
            is_in_us=True,
            description="80%",
            by=s.firm,
        ),
    )


def _transfer(stage: Stage, s: Script) -> None:
    def give_notice() -> None:
        by = stage.member("sandpiper", 900073, "Sandpiper Street Options LP", s.cast)
        why = "Quillfeather has bought all the partnership interests."
        transfers.give_notice(
            Firm.objects.get(crd=900073), "change_of_control", "Quillfeather Trading LP", 900002, why, by=by
        )

    stage.on(6, give_notice)


def _insolvency(stage: Stage, s: Script) -> None:
    def give_notice() -> None:
        by = stage.member("dunlin", 900074, "Dunlin Bay Trading LLC", s.cast)
        statements.report_inability(
            Firm.objects.get(crd=900074).membership, "We cannot meet tomorrow's margin call.", by=by
        )

    stage.on(1, give_notice)


def _continuance(stage: Stage, s: Script) -> None:
    trader = s.registered("Gordon Pike", 300)
    s.sanctioned(trader, "disqualification", 18, description="Invented.")
    statement = "He will work under the direct supervision of our CCO."
    stage.on(5, lambda: continuance.apply(Continuance.objects.get(person__crd=trader.crd), statement, by=s.firm))


def _late_amendments(stage: Stage, s: Script) -> None:
    def amend_bd(days_before: int, change: str, service: Callable[..., Any] = reports.file_new) -> None:
        service(
            BdAmendment,
            reports.require_member_or_applicant,
            _firm(s),
            clock.today() - timedelta(days=days_before),
            change,
            by=s.firm,
        )

    stage.on(200, lambda: amend_bd(12, "A new main office."))
    stage.on(110, lambda: amend_bd(41, "A new indirect owner."))
    stage.on(9, lambda: amend_bd(35, "A new clearing agreement."))
    stage.on(3, lambda: amend_bd(2, "The chief financial officer has changed.", reports.await_report))
    if clock.book().fine_ladder:
        stage.on(100, lambda: fines.confirm(Fine.objects.filter(firm=_firm(s)).earliest("pk"), by=s.reviewer))


def _options_people(stage: Stage, s: Script) -> None:
    def passed(*exams: str) -> dict[str, date]:
        return dict.fromkeys(exams, clock.today() - timedelta(days=30))

    s.registered("Celia Fontaine", 150, lambda: {"categories": ["GS", "OP"], "exams": passed("S7", "S4")})
    s.registered("Anil Bhatt", 120, lambda: {"categories": ["GS", "OP"], "exams": passed("S7", "S9", "S10")})
    newcomer = s.registered("Astrid Nyberg", 12, lambda: {"categories": ["GS"], "exams": {}})
    evidence = "Her record in CRD shows the registration."
    stage.on(
        11,
        lambda: clearances.offer_approval(
            _firm(s), newcomer.crd, "GS", "Example Options Exchange", evidence, by=s.firm
        ),
    )


def _firm_element(stage: Stage, s: Script) -> None:
    def adopt(train_all: bool) -> None:
        for plan in TrainingPlan.objects.filter(firm=_firm(s), year__lte=clock.today().year, adopted_on=None):
            firm_element.adopt(
                plan,
                "Our people sell more spreads than before.",
                "Two sessions on spreads: risks, suitability and the rules.",
                by=s.firm,
            )
            people = list(plan.trainings.order_by("pk").values_list("person__crd", flat=True))
            firm_element.record_training(
                plan, people if train_all else people[:1], clock.today(), "Spreads.", by=s.firm
            )

    def finish_year() -> None:
        for plan in TrainingPlan.objects.filter(year=clock.today().year, state="open"):
            by = next(each for each in s.cast.values() if each.firm_id == plan.firm_id)
            firm_element.adopt(plan, "Order handling has changed.", "One session on the market access rule.", by=by)
            people = list(plan.trainings.values_list("person__crd", flat=True))
            firm_element.record_training(plan, people, clock.today(), "Market access.", by=by)

    if everyone := clock.book().firm_element_for_all:
        for year in range(max(everyone.first_year, stage.ago(2100).year), stage.today.year):
            stage.on((stage.today - date(year, 12, 31)).days, finish_year)
    elif (since_new_year := stage.today.timetuple().tm_yday) < 150:
        stage.on(since_new_year, partial(adopt, True))
    stage.on(0, partial(adopt, False))


def _floor(stage: Stage, s: Script) -> None:
    def admit(trader: Trader, role: str, number: int | None) -> None:
        applied = floor.apply(_firm(s), trader.crd, role, by=s.firm)
        if number:
            floor.admit(applied, f"B-{number}", f"C-{number + 7000}", by=s.reviewer)

    for name, role, number in (
        ("Benny Castellano", "broker", 101),
        ("Tess Okonkwo", "clerk", 102),
        ("Joaquín Ferrer", "market_maker", None),
    ):
        terms = clock.book().floor.roles[role]  # type: ignore[union-attr]
        trader = s.registered(
            name, 90, partial(dict, categories=[terms.category], exams=dict.fromkeys(terms.exams, stage.ago(100)))
        )
        stage.on(80 if number else 2, partial(admit, trader, role, number))
        if role == "clerk":
            s.left(trader, 0, 0)


def _long_service(stage: Stage, s: Script) -> None:
    veteran, since = Trader("Walter Brandeis", 9_700_900, "1958-02-11"), date(1984, 5, 1)

    def register() -> None:
        today = clock.today()
        applied = veteran.apply(s.firm, base_date=since, last_registered_on=today)
        clearances.claim_long_service(veteran.crd, since, by=s.reviewer)
        filings.approve(applied, by=s.reviewer)

    stage.on(400, register)


def _fingerprints(stage: Stage, s: Script) -> None:
    def register(trader: Trader) -> None:
        trader.register(s.firm, s.reviewer)

    for name, days_ago in (("Ingrid Solberg", 10), ("Emeka Obi", 40)):
        trader = s.someone(name)
        trader.is_fingerprinted = False
        stage.on(days_ago, partial(register, trader))
    stage.on(
        1,
        lambda: clearances.record_fingerprints(
            [{"individual_crd": trader.crd, "received_on": clock.today()}], by=s.firm
        ),
    )


def _yearly_education(stage: Stage, s: Script) -> None:
    """Everyone completes each past year, bar one. This year is still owed."""
    forgetful = s.registered("Bianca Rossi", 1150)

    def complete(year: int) -> None:
        held = Registration.objects.filter(state__in=["active", "acting", "suspended"])
        if year == stage.today.year - 1:
            held = held.exclude(person__crd=forgetful.crd)
        people = set(held.values_list("person__crd", flat=True))
        education.record([{"individual_crd": crd, "completed_on": clock.today()} for crd in people], by=s.reviewer)

    for year in range(stage.ago(2100).year, stage.today.year):
        stage.on((stage.today - date(year, 12, 31)).days, partial(complete, year))
    s.completed(s.registered("Owen Gallagher", 800), 0, by="harbor")
    s.completed(s.registered("Hugo Martens", 900), 0)
    s.sanctioned(s.registered("Dana Kessler", 550), "suspension", 10, ends_on=stage.ago(-20), description="Invented.")
    if clock.book().has("rules.internal_date"):
        stage.on(0, lambda: education.set_internal_date(_firm(s), stage.ago(-5), by=s.firm))


def _retakes(stage: Stage, s: Script) -> None:
    *others, exam = clock.book().categories["AT"].exams
    trader = s.registered("Silas Crane", 110, lambda: {"exams": {each: passes("AT")[each] for each in others}})
    for days_ago in (100, 60, 20):
        s.sat(trader, exam, days_ago, passed=False)


def _maintaining(stage: Stage, s: Script) -> None:
    trader = s.registered("Leila Haddad", 700)
    s.left(trader, 250, 245)
    stage.on(0, lambda: maintaining.record_election(trader.crd, clock.today(), by=s.reviewer))


def _military_duty(stage: Stage, s: Script) -> None:
    trader = s.registered("Tomas Reinholt", 260)
    stage.on(50, lambda: military.give_notice(trader.crd, clock.today(), by=s.firm))


def _late_disclosure(stage: Stage, s: Script) -> None:
    trader = s.registered("Conrad Voss", 320)
    lien = {
        "disclosures": ["14M"],
        "disclosure_details": "A tax lien.",
        "learned_on": stage.ago(52),
        "signed_on": stage.ago(8),
    }
    stage.on(8, lambda: trader.file(s.firm, "U4", "amendment", **lien))


def _prompt_disclosure(stage: Stage, s: Script) -> None:
    s.sanctioned(s.registered("Dale Hutchins", 310), "disqualification", 4, description="Invented.")


PARTS: dict[str, Callable[[Stage, Script], None]] = {
    "rules.conditional_acceptance": _decisions,
    "categories.AP": _officers,
    "rules.transfer": _transfer,
    "rules.insolvency": _insolvency,
    "rules.continuance": _continuance,
    "rules.form_bd": _late_amendments,
    "categories.OP": _options_people,
    "rules.firm_element": _firm_element,
    "floor.roles.broker": _floor,
    "education.exemption": _long_service,
    "rules.market_makers": markets.write,
    "fingerprints": _fingerprints,
    "education.yearly": _yearly_education,
    "retakes": _retakes,
    "rules.maintaining": _maintaining,
    "rules.military_duty": _military_duty,
    "late_fee": _late_disclosure,
    "prompt_disclosure": _prompt_disclosure,
    "rules.form_u4": crd.write,
    "renewal": renewal.write,
}
