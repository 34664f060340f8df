"""Warning a firm that a filing takes away someone whom the rules need it to have."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cache

from membership.standing.selectors import TITLES_NEEDED, missing_titles
from portal import clock, wording
from portal.refusals import Problem
from registration.filings.fields import date_in
from registration.filings.models import Filing
from registration.history.outcome import Reason, State
from registration.people.models import RegistrationSpan


def of_titles(filings: Sequence[Filing]) -> dict[int, list[Problem]]:
    def is_cause(filing: Filing, lack: Reason) -> bool:
        held = filing.association.title_history
        titles = filing.association.titles if filing.form == "U5" else held[-2][1] if len(held) > 1 else ()
        return bool(TITLES_NEEDED[lack.code] & set(titles))

    losses = of_principals([each for each in filings if is_ending(each) or _is_retitling(each)])
    return warnings(losses, lambda firm_id, day: missing_titles({firm_id}, day)[firm_id], is_cause)


def is_ending(filing: Filing) -> bool:
    return "terminated_on" in filing.content


def _is_retitling(filing: Filing) -> bool:
    return filing.type == "amendment" and "titles" in (*filing.content, *filing.content.get("clear", ()))


def of_principals(filings: Sequence[Filing]) -> list[Filing]:
    """The U4s of Principals, and the U5s that end a Principal's registration."""
    spans = RegistrationSpan.objects.filter(
        person__among=[each.person_id for each in filings],
        state=State.ACTIVE,
        registration__category__in=clock.book().principal_categories(),
    )
    found = list(spans.values_list("registration__association", "registration__notice_on")) if filings else []
    # By person at the firm, the latest notice that ends one.
    noticed = dict(sorted((key, notice_on or date.min) for key, notice_on in found))
    return [
        each
        for each in filings
        if each.association_id in noticed
        and (each.form == "U4" or noticed[each.association_id] >= clock.local(each.filed_at).date())
    ]


def warnings(
    filings: Iterable[Filing],
    lacks_on: Callable[[int, date], Iterable[Reason]],
    is_cause: Callable[[Filing, Reason], bool] = lambda filing, lack: True,
) -> dict[int, list[Problem]]:
    """`lacks_on` takes a firm's id and a day. It is asked once for each day from which a filing has effect."""
    today, found = clock.today(), {}
    once = cache(lambda firm_id, day: list(lacks_on(firm_id, day)))
    for filing in filings:
        day = max(today, date_in(filing.content, "terminated_on") or today)
        opening = f"This leaves the firm short of the rule from {'today' if day == today else wording.day(day)}."
        field = "terminated_on" if filing.form == "U5" else "titles"
        found[filing.pk] = [
            Problem(lack.code, f"{opening} {lack.message}", field, lack.citation)
            for lack in once(filing.firm_id, day)
            if is_cause(filing, lack)
        ]
    return found
