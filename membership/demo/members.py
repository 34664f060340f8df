"""The demo's members in each standing, with their dues, agreements, guarantees and sponsorships."""

import json
from decimal import Decimal
from typing import Any

from django.core.files.base import ContentFile

from membership.access import limiting, sponsoring
from membership.access.models import Sponsorship
from membership.agreements import services as agreements
from membership.applications import review as application_review
from membership.applications import services as applications
from membership.applications import waive_in_people
from membership.applications.models import Application
from membership.clearing import services as clearing
from membership.demo.stage import Stage, Trader, as_compliance_chief, fill_application, find_all_met, paper
from membership.dues import fees
from membership.dues import services as dues
from membership.dues.models import Invoice
from membership.firms import measures
from membership.resignation import services as resignations
from membership.sec_list import services as sec_list
from membership.standing.models import Membership
from membership.statements import services as statements
from membership.statements.models import StatementKind
from membership.waive_in import services as waive_in
from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import Actor, Role
from portal.notices import inbox
from portal.notices.models import Notice

USER_AGREEMENT = """This is an invented text, for the demo.

The user may send orders to the exchange's system while it is a member, or is sponsored by one.

The user pays each invoice within 30 days of its date."""


def write(stage: Stage, cast: dict[str, Actor]) -> None:
    for part in (_exchange, _dues, _access, _leaving, _waive_in):
        part(stage, cast)


def membership_of(by: Actor) -> Membership:
    return Membership.objects.get(firm=by.firm_id or 0)


def _exchange(stage: Stage, cast: dict[str, Actor]) -> None:
    def publish() -> None:
        agreement = agreements.publish("user_agreement", USER_AGREEMENT, by=cast[Role.CRO])
        agreements.sign(agreement, cast["harbor"].name, "Managing member", by=cast["harbor"])
        fees.set_fee("other", Decimal(2500), "Annual membership dues", by=cast[Role.CRO])
        clearing.arrange(
            membership_of(cast["harbor"]),
            "Example Clearing Corp.",
            "0999",
            file=paper("Letter of guarantee"),
            by=cast[Role.REVIEWER],
        )

    def revoke_guarantee() -> None:
        given = clearing.arrange(
            membership_of(cast["quill"]),
            "Example Clearing Corp.",
            "0999",
            "desk@example.com",
            paper("Letter of guarantee"),
            by=cast[Role.REVIEWER],
        )
        clearing.record_revocation(given, "We no longer clear for this firm.", by=cast[Role.REVIEWER])

    def load_list() -> None:
        firms = [(each.name.upper(), each.sec_number) for each in Firm.on_record().order_by("pk")]
        firms += [("NIGHTJAR SECURITIES LLC", "8-90100"), ("ORRERY MARKETS, INC.", "8-90101")]
        lines = [
            f"{cik}\t{name}\t{number}\t{cik} EXAMPLE PLAZA\t\tNEW YORK\tNY\t10004\t\n"
            for cik, (name, number) in enumerate(firms, 1)
        ]
        sec_list.load(ContentFile("".join(lines).encode(), "invented.txt"), clock.today(), by=cast[Role.REVIEWER])

    def read_old_notices() -> None:
        for user in User.objects.filter(role__in=inbox.RECIPIENTS):
            if old := Notice.objects.filter(issued_at__lt=clock.start_of(stage.ago(3))).order_by("pk").last():
                inbox.mark_read(old, by=user.actor, with_earlier=True)

    def lose_chief() -> None:
        (chief := Trader("Quinn Ashby", 9_300_003, "1968-10-21")).register(
            cast["quill"], cast[Role.REVIEWER], **as_compliance_chief()
        )
        chief.file(cast["quill"], "U5", "full", terminated_on=stage.ago(6), reason="voluntary")

    stage.on(90, lose_chief)
    stage.on(0, read_old_notices)
    stage.on(400, publish)
    stage.on(1, revoke_guarantee)
    stage.on(0, load_list)
    stage.on(3, lambda: statements.ask(membership_of(cast["harbor"]), StatementKind.TRADERS, by=cast[Role.REVIEWER]))


def _dues(stage: Stage, cast: dict[str, Actor]) -> None:
    def bill(firm: str, amount: int, description: str, days_ago: int = 0) -> Invoice:
        return dues.bill(
            membership_of(cast[firm]), Decimal(amount), description, stage.ago(days_ago), by=cast[Role.REVIEWER]
        )

    def harbor() -> None:
        dues.pay(
            bill("harbor", 2500, "Annual membership dues", 200),
            Decimal(2500),
            stage.ago(180),
            "Wire 4471",
            by=cast[Role.REVIEWER],
        )
        ports = bill("harbor", 1200, "Connectivity, three ports", 75)
        dues.pay(ports, Decimal(400), stage.ago(50), by=cast[Role.REVIEWER])
        dues.dispute(ports, Decimal(400), "We gave up the third port before this period.", by=cast["harbor"])

    stage.on(6, harbor)
    stage.on(6, lambda: bill("quill", 2500, "Annual membership dues", 140))


def _access(stage: Stage, cast: dict[str, Actor]) -> None:
    trader, directed = Trader("Ravi Menon", 9_300_001, "1986-02-11"), Trader("Tess Calloway", 9_300_002, "1979-09-30")

    def sponsor(name: str) -> Sponsorship:
        papers = {"user_agreement": paper("User Agreement"), "customer_agreement": paper("Customer agreement")}
        return sponsoring.sponsor(
            membership_of(cast["harbor"]),
            name,
            "access@example.com",
            cast["harbor"].name,
            "Managing member",
            **papers,
            by=cast["harbor"],
        )

    def begin() -> None:
        sponsoring.approve(sponsorship := sponsor("Kestrel Fund LP"), by=cast[Role.REVIEWER])
        for each in (trader, directed):
            each.register(cast["harbor"], cast[Role.REVIEWER])
        sponsoring.add_trader(sponsorship, trader.crd, by=cast["harbor"])

    def act() -> None:
        limiting.direct(
            directed.at(cast["harbor"]), "Orders were sent under another trader's credentials.", by=cast[Role.CRO]
        )
        measures.restrict(
            membership_of(cast["quill"]),
            "Its net capital is close to the minimum.",
            "No order above 10,000 shares.",
            by=cast[Role.CRO],
        )
        sponsor("Plover Quant LLC")

    stage.on(120, begin)
    stage.on(4, act)


def _leaving(stage: Stage, cast: dict[str, Actor]) -> None:
    def resign(key: str, crd: int, name: str, is_examined: bool) -> None:
        by = stage.member(key, crd, name, cast)
        if is_examined:
            resignations.open_matter(
                membership_of(by),
                "examination",
                "The routine examination of books and records.",
                by=cast[Role.REVIEWER],
            )
        resignations.resign(membership_of(by), "We are closing our equities desk, and resign our membership.", by=by)

    stage.on(90, lambda: resign("lantern", 900020, "Lantern Hill Securities LLC", False))
    stage.on(9, lambda: resign("wren", 900021, "Wrenfield Partners LP", True))


def _waive_in(stage: Stage, cast: dict[str, Actor]) -> None:
    def apply(key: str, crd: int, name: str, first: int) -> Application:
        by = cast[key] = stage.applicant(key, crd, name, "Sam Whitfield")
        application = applications.start(True, by=by)
        chief = as_compliance_chief()
        people: list[tuple[str, dict[str, Any]]] = [
            ("Iris Okonkwo", {"categories": chief["categories"], "titles": chief["titles"]}),
            ("Jonas Feld", {"categories": chief["categories"]}),
            ("Keiko Sato", {"categories": [*chief["categories"][:1], "Series 6"]}),
            ("Liam Porter", {"status": "inactive"}),
            ("Maya Castillo", {"registered_on": stage.ago(35)}),
        ]
        rows = [
            dict(zip(("first_name", "last_name"), person.split(), strict=True))
            | {"individual_crd": number, "date_of_birth": "1981-07-19", "email": f"waived{number}@example.com"}
            | {"categories": chief["categories"][:1], "registered_on": stage.ago(1500)}
            | more
            for number, (person, more) in enumerate(people, first)
        ]
        waive_in_people.add_people(application, json.dumps(rows, default=str).encode(), by=by)
        applications.submit(fill_application(by, None), by=by)
        return application

    def admit() -> None:
        application = apply("saltmarsh", 900022, "Saltmarsh Trading LLC", 9_400_001)
        find_all_met(application, cast[Role.REVIEWER])
        application_review.approve(application, by=cast[Role.REVIEWER])

    stage.on(
        45,
        lambda: waive_in.set_window(
            stage.ago(45), "Example ECN", subscribers=[900010, 900022, 900023], by=cast[Role.CRO]
        ),
    )
    stage.on(30, admit)
    stage.on(3, lambda: apply("thistle", 900023, "Thistledown Brokers LLC", 9_400_101))
