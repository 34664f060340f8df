"""Whether a firm may use waive-in. It is judged by the day of its first submission."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from membership.applications.models import Application
from membership.waive_in.models import Window
from portal import clock, wording
from portal.accounts.models import Firm


def obstacles(firm: Firm, day: date, is_active_member: bool = True) -> list[str]:
    if not (window := Window.current()):
        return ["The exchange has no waive-in period."]
    conditions = [
        (day >= window.approved_on, f"The waive-in period opens on {wording.day(window.approved_on)}."),
        (day <= window.count.due_on, f"The last day to apply by waive-in was {wording.day(window.count.due_on)}."),
        (is_active_member, "The firm is not an active member of FINRA or of an exchange."),
        (
            firm.crd in window.subscribers,
            f"The firm is not on the exchange's list of subscribers to {window.predecessor}.",
        ),
    ]
    return [reason for holds, reason in conditions if not holds]


def obstacles_to(application: Application, answers: Mapping[str, Any]) -> list[str]:
    """`answers` are those of the memberships step."""
    first = application.submissions.order_by("number").first()
    day = clock.local(first.submitted_at).date() if first else clock.today()
    return obstacles(application.firm, day, answers.get("is_active_member") != "no")


def on_offer(firm: Firm) -> Window | None:
    return None if obstacles(firm, clock.today()) else Window.current()
