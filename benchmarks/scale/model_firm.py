"""One firm with three years of history, made by the real services. Every other firm is a copy of it."""

from datetime import date, timedelta
from itertools import count
from typing import Any, NamedTuple

import time_machine
from dateutil.relativedelta import relativedelta

from membership.standing.services import record_firm
from portal import clock
from portal.accounts.roles import OPERATOR, Actor
from portal.audit import chain
from portal.deadlines.sweep import sweep
from portal.notices.models import Mail
from portal.users import services as accounts
from registration.filings import receiving, review

FIRST_FIRM, FIRST_PERSON = 100_000, 1_000_000
# So many days from the day of building, the education windows of so many people at each firm run out.
NIGHTS = {2: 3, 5: 31}
CHUNK = 1000


class Cohort(NamedTuple):
    size: int
    days_ago: int
    categories: tuple[str, ...] = ("AT",)
    approved: bool = True
    leaves: bool = False


def cohorts() -> list[Cohort]:
    today = clock.today()

    def overdue_in(days: int) -> int:
        return (today - (today + timedelta(days=days - 121) - relativedelta(years=2))).days

    return [
        *(Cohort(size, overdue_in(night)) for night, size in NIGHTS.items()),
        Cohort(15, overdue_in(90)),
        Cohort(22, 500, leaves=True),
        Cohort(12, 400, ("AT", "PRINCIPAL")),
        Cohort(108, 300),
        Cohort(6, 3, approved=False),
    ]


def filing(firm_crd: int, crd: int, day: date, categories: tuple[str, ...] = ("AT",)) -> dict[str, Any]:
    is_principal = "PRINCIPAL" in categories
    return {
        "form": "U4",
        "type": "initial",
        "firm_crd": firm_crd,
        "individual_crd": crd,
        "date_of_birth": "1980-06-15",
        "first_name": "Pat",
        "last_name": "Example",
        "email": f"person{crd}@example.com",
        "employed_on": str(day),
        "signed_on": str(day),
        "categories": list(categories),
        "exams": dict.fromkeys(["S7", "S24"] if is_principal else ["S7"], str(day)),
        "titles": ["cco", "officer"] if is_principal else [],
    }


def account(email: str, role: str, **owner: Any) -> Actor:
    user = accounts.confirmed_account(email)
    accounts.grant_role(user, role, by=OPERATOR, **owner)
    return user.actor


def build(reviewer: Actor, number: int = 0, times: int = 1) -> None:
    """`times` multiplies its people."""
    now, crd, numbers, leavers = clock.now(), FIRST_FIRM + number, count(FIRST_PERSON * (number + 1)), []
    plan = sorted(cohorts(), key=lambda each: -each.days_ago)
    with time_machine.travel((now - timedelta(days=1000)).timestamp()) as traveller:
        terms = {
            "crd": crd,
            "name": "Example Securities",
            "sec_number": f"8-{number + 1}",
            "member_since": clock.today(),
        }
        filer = account(f"firm{number}@example.com", "firm_admin", firm=record_firm(**terms, by=reviewer).firm)
        for cohort in plan:
            traveller.move_to((now - timedelta(days=cohort.days_ago)).timestamp())
            rows = [filing(crd, next(numbers), clock.today(), cohort.categories) for _ in range(cohort.size * times)]
            for start in range(0, len(rows), CHUNK):
                filed = receiving.file_all(rows[start : start + CHUNK], by=filer)
                if cohort.approved:
                    review.approve_clean(filed, by=reviewer)
            if cohort.leaves:
                leavers += rows
        ending = {"form": "U5", "type": "full", "terminated_on": str(clock.today()), "reason": "voluntary"}
        who = ("firm_crd", "individual_crd", "date_of_birth")
        receiving.file_all([{name: row[name] for name in who} | ending for row in leavers], by=filer)
    sweep(thorough=True)
    chain.seal()
    Mail._base_manager.all().delete()
