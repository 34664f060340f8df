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
        registration__association=OuterRef("pk"),
        state__in=states,
        registration__category__in=book.principal_categories(),
    )
    # Few people have a title, so an index finds them however large the firm is.
    titled = Association.objects.filter(~Q(titles=[]), Exists(principals), firm=OuterRef("pk"))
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
    unpromised = [(wanted, lack) for wanted, lack in needs if not any(wanted & set(each) for each in promised)]
    holders = [Exists(titled.filter(titles__overlap=sorted(wanted))) for wanted, _ in unpromised]
    lacking: dict[int, list[Reason]] = {firm_id: [] for firm_id in firm_ids}
    for firm_id, *has_one in Firm._base_manager.filter(pk__in=firm_ids).values_list("pk", *holders):
        lacking[firm_id] = [lack for (_, lack), is_met in zip(unpromised, has_one, strict=True) if not is_met]
    for shortfall in staffing_shortfalls.send(firm_ids, states, len(promised)):
        for firm_id, lacks in shortfall.items():
            lacking[firm_id] += lacks
    return lacking
