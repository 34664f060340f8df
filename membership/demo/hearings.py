"""The demo's appeals: one at each stage."""

from datetime import datetime, time
from typing import Self

from appeals.actions.models import AdverseAction
from appeals.cases import board, committee, filing, panels
from appeals.cases.models import Appeal
from membership.demo.members import membership_of
from membership.demo.stage import Stage, Trader, paper
from membership.firms import measures
from portal import clock
from portal.accounts.roles import Actor, Role
from registration.filings import review

COUNSEL_EMAIL = "counsel@example.com"
VOTE = {"in_favor": ["Beatrix Lund", "Dale Fontaine", "Esther Mwangi"], "against": ["Gil Navarro"], "seats": 5}


class Script:
    """Each method schedules a scene in the case of one firm, some days ago."""

    def __init__(self, stage: Stage, cast: dict[str, Actor], firm: str, title: str = "") -> None:
        self.stage, self.cast, self.firm, self.title = stage, cast, firm, title

    @property
    def action(self) -> AdverseAction:
        return AdverseAction.objects.filter(firm=self.cast[self.firm].firm_id, title__contains=self.title).latest("pk")

    @property
    def appeal(self) -> Appeal:
        return self.action.appeals.get()

    def filed(self, days_ago: int, reasons: str, **counsel: str) -> Self:
        self.stage.on(
            days_ago,
            lambda: filing.file(
                self.action, reasons=reasons, relief="That the action be reversed.", **counsel, by=self.cast[self.firm]
            ),
        )
        return self

    def hearing(self, days_ago: int, heard_days_ago: int) -> Self:
        def scene() -> None:
            at = datetime.combine(self.stage.ago(heard_days_ago), time(10), clock.book().zone)
            committee.schedule_hearing(self.appeal, at, "Hearing room 2", by=self.cast[Role.COMMITTEE])
            filing.add_material(
                self.appeal, "Supporting records", file=paper("Supporting records"), by=self.cast[self.firm]
            )
            filing.add_material(
                self.appeal, "The exchange's answer", "The action was right on the day.", by=self.cast[Role.REVIEWER]
            )
            panels.write_note(self.appeal, "Ask when the firm first knew.", by=self.cast[Role.COMMITTEE])

        self.stage.on(days_ago, scene)
        return self

    def decided(self, days_ago: int, outcome: str, reasons: str) -> Self:
        def scene() -> None:
            panels.keep_minutes(self.appeal, "Both parties were heard for an hour.", by=self.cast[Role.COMMITTEE])
            committee.decide(self.appeal, outcome, reasons, by=self.cast[Role.COMMITTEE])

        self.stage.on(days_ago, scene)
        return self

    def petitioned(self, days_ago: int, argument: str = "") -> Self:
        exceptions = "The Committee gave no weight to the later records."
        self.stage.on(days_ago, lambda: filing.petition(self.appeal, exceptions, argument, by=self.cast[self.firm]))
        return self


def write(stage: Stage, cast: dict[str, Actor]) -> None:
    def suspend(key: str, crd: int, name: str) -> None:
        by = stage.member(key, crd, name, cast)
        measures.suspend(membership_of(by), "Net capital fell below the minimum.", by=cast[Role.CRO])

    def deny(name: str, crd: int) -> None:
        filed = Trader(name, crd, "1983-12-02").apply(cast["harbor"])
        review.deny(filed, "The employment history could not be confirmed.", by=cast[Role.REVIEWER])

    def case(firm: str, title: str = "") -> Script:
        return Script(stage, cast, firm, title)

    capital, history = (
        "The deficit was a booking error, corrected the same day.",
        "The former employer has now confirmed the dates.",
    )
    stage.on(150, lambda: stage.account("Camille Duval", COUNSEL_EMAIL, Role.COUNSEL, note="in one appeal"))

    stage.on(150, lambda: deny("Nadia Brandt", 9_500_001))
    won = (
        case("harbor", "Brandt")
        .filed(150, history)
        .hearing(150, 120)
        .decided(120, "affirm", "The gap is unexplained.")
        .petitioned(120)
    )
    stage.on(
        90, lambda: board.decide(won.appeal, "reverse", "The later records close the gap.", VOTE, by=cast[Role.BOARD])
    )

    stage.on(45, lambda: deny("Oscar Lindqvist", 9_500_002))
    counsel = {"counsel_name": "Camille Duval", "counsel_email": COUNSEL_EMAIL}
    case("harbor", "Lindqvist").filed(45, history, **counsel).hearing(30, 6).decided(
        6, "affirm", "The letter is unsigned."
    )

    stage.on(45, lambda: suspend("gannet", 900024, "Gannet Point Capital LLC"))
    case("gannet").filed(45, capital).hearing(30, 9).decided(9, "affirm", "The deficit lasted a week.").petitioned(
        3, "oral"
    )

    stage.on(6, lambda: suspend("marlin", 900025, "Marlinspike Securities LLC"))
    case("marlin").filed(4, capital).hearing(3, -7)

    case("copper").filed(3, "Our FOCUS report has since been amended.")
    case("juniper").filed(4, "The notice went to a former employee, and we learned of it last week.")
