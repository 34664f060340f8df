"""The demo exchange: its staff and firms. Every name and number is invented."""

from typing import Any

from django.conf import settings

from membership.applications import review, services
from membership.applications.models import Application
from membership.demo import hearings, members, optional, people
from membership.demo.stage import SignIn, Stage, Trader, fill_application, find_all_met
from membership.firms import claims
from membership.going_live.models import FINISHED, SetupChoice
from membership.standing import services as standing
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import Actor, Role
from portal.deadlines import closures
from portal.deadlines.calculator import DeadlineCalculator
from portal.exchange import profiles
from portal.users import invitations
from portal.users import services as accounts
from registration.filings import review as filings
from registration.filings.models import Filing

STAFF = {
    Role.REVIEWER: "Ruth Okafor",
    Role.CRO: "Carmen Reyes",
    Role.COMMITTEE: "Colin Mbeki",
    Role.BOARD: "Beatrix Lund",
    Role.AUDITOR: "Arjun Patel",
    Role.ADMINISTRATOR: "Ada Novak",
}
ADDRESS = "100 Example Plaza\nJersey City, NJ 07310"
REMITTANCE = "Wire or ACH to Example Bank, account 0001234567."
HARBOR_DETAILS: dict[str, Any] = {
    "address": "2 Example Wharf\nNew York, NY 10004",
    "contact_name": "Hana Weiss",
    "contact_email": "firm-admin@example.com",
    "contact_phone": "212-555-0117",
    "mpids": "HRBX",
    "activity": "Agency brokerage",
}


def build() -> list[SignIn]:
    stage = Stage()
    cast: dict[str, Actor] = {}
    stage.on(2100, lambda: _open_exchange(stage, cast))
    people.write(stage, cast)
    optional.write(stage, cast)
    _applicants(stage, cast)
    members.write(stage, cast)
    hearings.write(stage, cast)
    stage.on(3, lambda: _declare_closure(stage, cast[Role.CRO]))
    stage.play()
    return sorted(stage.sign_ins, key=lambda each: Role.values.index(each.role))


def _open_exchange(stage: Stage, cast: dict[str, Actor]) -> None:
    for role, name in STAFF.items():
        cast[role] = stage.account(name, f"{role}@example.com", role, note="").actor
    profiles.change(settings.EXCHANGE_NAME, ADDRESS, REMITTANCE, by=cast[Role.ADMINISTRATOR])
    SetupChoice.objects.create(item=FINISHED, made_at=clock.now())
    for key, crd, name in (
        ("harbor", 900001, "Harborlight Securities LLC"),
        ("quill", 900002, "Quillfeather Trading LP"),
    ):
        firm = standing.record_firm(
            crd=crd, name=name, sec_number=f"8-{crd - 810000}", member_since=stage.ago(2100), by=cast[Role.REVIEWER]
        ).firm
        if key == "quill":
            cast[key] = stage.account("Quentin Ash", "quill@example.com", Role.FIRM_ADMIN, firm=firm).actor
            continue
        cast[key] = stage.account(
            "Hana Weiss", "firm-admin@example.com", Role.FIRM_ADMIN, firm=firm, note="a member firm"
        ).actor
        standing.change_details(firm.membership, **HARBOR_DETAILS, by=cast[key])
        stage.account("Felix Moreau", "firm-filer@example.com", Role.FIRM_FILER, firm=firm, note="")
        stage.account("Vera Santos", "firm-viewer@example.com", Role.FIRM_VIEWER, firm=firm, note="")


def _applicants(stage: Stage, cast: dict[str, Actor]) -> None:
    def sign_up(key: str, crd: int, firm: str, founder: str, note: str | None = None) -> Actor:
        cast[key] = stage.applicant(key, crd, firm, founder, note)
        return cast[key]

    def submit(key: str, crd: int, firm: str, founder: str, chief: str, **answers: str) -> None:
        by = sign_up(key, crd, firm, founder)
        services.submit(
            fill_application(by, Trader(chief, 9_200_000 + crd % 100, "1972-05-14"), through=None, **answers), by=by
        )

    def application(key: str) -> Application:
        return Application.objects.get(firm=cast[key].firm_id or 0)

    def admit(key: str) -> None:
        filings.approve(Filing.objects.get(firm=cast[key].firm_id or 0), by=cast[Role.REVIEWER])
        find_all_met(application(key), cast[Role.REVIEWER])
        review.approve(application(key), by=cast[Role.REVIEWER])

    def deny(key: str) -> None:
        finding = {"result": "not_met", "note": "The latest FOCUS report shows a deficit."}
        find_all_met(application(key), cast[Role.REVIEWER], net_capital=finding)
        review.deny(application(key), "Net capital is below the minimum of SEC Rule 15c3-1.", by=cast[Role.REVIEWER])

    def ask(key: str) -> None:
        review.request_information(application(key), "Please name the firm's billing contact.", by=cast[Role.REVIEWER])

    def answer(key: str) -> None:
        contacts = application(key).answers["contacts"] | {
            "billing_name": "Bo Lindqvist",
            "billing_email": "billing@example.com",
        }
        services.save_step(application(key), "contacts", contacts, by=cast[key])
        services.submit(application(key), "We have added the billing contact.", by=cast[key])

    def begin() -> None:
        by = sign_up("applicant", 900010, "Larkspur Markets LLC", "Lena Ortiz", note="a firm that is applying")
        fill_application(by, None, through=3)
        invitations.invite("colleague@example.com", Role.FIRM_FILER, firm=Firm.objects.get(crd=900010), by=by)

    def apply_jointly() -> None:
        by = sign_up("heron", 900026, "Heron Bay Securities LLC", "Hal Brennan")
        draft = fill_application(by, Trader("Petra Lang", 9_200_026, "1972-05-14"))
        services.save_step(draft, "memberships", {"is_joining_finra": True, "is_affiliate": "no"}, by=by)
        services.submit(draft, by=by)

    def release() -> None:
        by = sign_up("mistaken", 900018, "Wrong Number Brokers LLC", "Walt Mercer")
        claims.release(
            Firm.objects.get(pk=by.firm_id or 0).membership, "The number is another firm's.", by=cast[Role.REVIEWER]
        )

    def dispute() -> None:
        sign_up("squatter", 900019, "Foxglove Capital LLC", "Sam Doyle")
        explanation = "I am the chief executive of Foxglove Capital, and nobody here created this account."
        claims.dispute(
            accounts.confirmed_account("foxglove@example.com", "Fay Gordon"), crd=900019, explanation=explanation
        )

    lien = {"liens": "yes", "liens_explanation": "A tax lien that we are contesting; the sum is held in escrow."}
    lien["liens_on"] = stage.ago(400).isoformat()
    stage.on(14, apply_jointly)
    stage.on(120, lambda: submit("tidewater", 900011, "Tidewater Execution LLC", "Tom Adler", "Greta Holm"))
    stage.on(104, lambda: admit("tidewater"))
    stage.on(90, lambda: submit("juniper", 900012, "Juniper Row Capital LLC", "Jo Brandt", "Omar Haddad"))
    stage.on(75, lambda: deny("juniper"))
    stage.on(60, lambda: submit("ember", 900013, "Emberline Partners LLC", "Eli Frost", "Nina Kovac"))
    stage.on(50, lambda: services.withdraw(application("ember"), by=cast["ember"]))
    stage.on(40, release)
    stage.on(25, lambda: submit("copper", 900014, "Copperfield Lane LLC", "Cora Lane", "Ivan Petrov"))
    stage.on(6, lambda: deny("copper"))
    stage.on(20, lambda: submit("birch", 900015, "Birchmont Brokerage LLC", "Ben Irving", "Lucia Ferri", **lien))
    stage.on(14, lambda: ask("birch"))
    stage.on(4, lambda: answer("birch"))
    stage.on(12, lambda: submit("meadow", 900016, "Meadowbrook Securities LLC", "Mia Chen", "Paul Dubois"))
    stage.on(5, lambda: ask("meadow"))
    stage.on(2, lambda: submit("alder", 900017, "Alder & Finch LLC", "Al Finch", "Yuki Mori"))
    stage.on(2, begin)
    stage.on(1, dispute)


def _declare_closure(stage: Stage, by: Actor) -> None:
    calendar = DeadlineCalculator().calendar
    day = next(day for n in range(3, 10) if calendar.is_business_day(day := stage.ago(n)))
    closures.declare(day, is_open=False, reason="Severe weather", by=by)
