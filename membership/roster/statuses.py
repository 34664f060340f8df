"""A stored answer in a few words: each registration's label, and what holds the person up."""

from django.utils.html import format_html

from membership.authority.answers import Answer
from membership.standing.models import Standing
from portal import clock
from portal.pages.tags import tag
from registration.history.outcome import ENDED, WORKING, State


def is_blocked(answer: Answer, category: str) -> bool:
    """Whether a registration is in force, and yet something else stops the person."""
    if answer.registrations.get(category) not in WORKING:
        return False
    categories = clock.book().categories
    # A limit on access stops trading alone. It shows on another registration only if there is none to trade by.
    trades = [
        code for code, state in answer.registrations.items() if categories[code].gives == "trade" and state in WORKING
    ]
    is_barred = bool(answer.obstacles) and (category in trades or not trades)
    return is_barred or answer.standing != Standing.MEMBER or "exemption" in answer.detail


def label(answer: Answer, category: str) -> str:
    state = answer.registrations[category]
    if is_blocked(answer, category):
        return format_html('<span class="tag bad">{}, but blocked</span>', state.capitalize())
    return tag(state)


def hindrances(answer: Answer) -> list[str]:
    """Why the person is pending or blocked, or what they may do only on conditions."""
    found = [each.message for each in answer.reasons if each.code.startswith("firm_") or each.code == "exempt"]
    found = [*(each.message for each in answer.obstacles), *found]
    live = {code: each for code, each in answer.held.items() if each["state"] not in ENDED}
    for code, each in (live or answer.held).items():
        if each["state"] not in (State.ACTIVE, State.PENDING):
            found.append(each["why"])
        if live:
            found += [
                lack.message for lack in answer.deficiencies.get(code, ()) if lack.message not in each.get("why", "")
            ]
    return list(dict.fromkeys([*found, *(f"Restricted: {terms}" for terms in answer.conditions)]))
