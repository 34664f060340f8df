from collections.abc import Iterable, Sequence
from datetime import date

from django.db.models import Exists, OuterRef, Q
from django_scopes import scopes_disabled

from membership.extension_points import staffing_shortfalls
from membership.standing.models import Standing, StandingSpan
from portal import clock
from portal.accounts.models import Firm
from portal.workflow.models import Span
from registration.history.outcome import Reason, State
from registration.people.models import Association, RegistrationSpan, Title

# By the code of the deficiency, the titles of which some Principal must hold one.
TITLES_NEEDED = {"no_principal": {Title.OFFICER, Title.PARTNER}, "cco_not_principal": {Title.CCO}}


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
    firm_ids = set(firm_ids)
    lacking = missing_titles(firm_ids, clock.today(), states, promised)
    for shortfall in staffing_shortfalls.send(firm_ids, states, len(promised)):
        for firm_id, lacks in shortfall.items():
            lacking[firm_id] += lacks
    return lacking


def missing_titles(
    firm_ids: set[int], day: date, states: Iterable[State] = (State.ACTIVE,), promised: Sequence[Sequence[str]] = ()
) -> dict[int, list[Reason]]:
    """The part that every rulebook asks for, on any day: Principals who are an officer or partner, and the CCO."""
    book = clock.book()
    principals = RegistrationSpan.objects.filter(
        Span.covering(day),
        registration__association=OuterRef("pk"),
        state__in=states,
        registration__category__in=book.principal_categories(),
    )
    # Few people have a title, so an index finds them however large the firm is.
    titled = Association.objects.filter(~Q(titles=[]), Exists(principals), firm=OuterRef("pk"))
    citation = book.cite("required_principals")
    needs = [
        (
            TITLES_NEEDED["no_principal"],
            Reason("no_principal", "No officer or partner is a registered Principal.", citation),
        ),
        (
            TITLES_NEEDED["cco_not_principal"],
            Reason("cco_not_principal", "The firm has no CCO who is a registered Principal.", citation),
        ),
    ]
    unpromised = [(wanted, lack) for wanted, lack in needs if not any(wanted & set(each) for each in promised)]
    holders = [Exists(titled.filter(titles__overlap=sorted(wanted))) for wanted, _ in unpromised]
    lacking: dict[int, list[Reason]] = {firm_id: [] for firm_id in firm_ids}
    for firm_id, *has_one in Firm._base_manager.filter(pk__in=firm_ids).values_list("pk", *holders):
        lacking[firm_id] = [lack for (_, lack), is_met in zip(unpromised, has_one, strict=True) if not is_met]
    return lacking
