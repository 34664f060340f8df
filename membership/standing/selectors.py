from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from django_scopes import scopes_disabled

from membership.extension_points import staffing_shortfalls
from membership.standing.models import Standing, StandingSpan
from portal import clock
from portal.workflow.models import Span
from registration.history.outcome import Reason, State
from registration.people.models import RegistrationSpan, Title


def standings_on(firm_ids: Iterable[int], day: date) -> dict[int, Standing]:
    """The caller has already been allowed to ask about these firms. One not yet on record is left out."""
    with scopes_disabled():
        spans = StandingSpan.objects.filter(Span.covering(day), firm__in=set(firm_ids))
    return {firm_id: Standing(state) for firm_id, state in spans.values_list("firm_id", "state")}


def missing_principals(
    firm_ids: Iterable[int], states: Iterable[State] = (State.ACTIVE,), promised: Sequence[Sequence[str]] = ()
) -> dict[int, list[Reason]]:
    """What each firm lacks today of the Principals that it needs. An acting Principal does not count.

    `promised` holds the titles of each Principal who comes with a waive-in.
    """
    firm_ids, book = set(firm_ids), clock.book()
    principals = RegistrationSpan.objects.filter(
        Span.covering(clock.today()),
        firm__in=firm_ids,
        state__in=states,
        registration__category__in=book.principal_categories(),
    )
    titles: dict[int, set[str]] = defaultdict(lambda: {title for each in promised for title in each})
    for firm_id, held in principals.values_list("firm_id", "registration__association__titles").distinct():
        titles[firm_id].update(held)
    citation = book.cite("required_principals")
    needs = [
        (
            {Title.OFFICER, Title.PARTNER},
            Reason("no_principal", "No officer or partner is a registered Principal.", citation),
        ),
        (
            {Title.CCO},
            Reason("cco_not_principal", "The firm has no CCO who is a registered Principal.", citation),
        ),
    ]
    lacking = {firm_id: [lack for wanted, lack in needs if not wanted & titles[firm_id]] for firm_id in firm_ids}
    for shortfall in staffing_shortfalls.send(firm_ids, states, len(promised)):
        for firm_id, lacks in shortfall.items():
            lacking[firm_id] += lacks
    return lacking
