"""Who may trade and supervise, and how firms stand, for comparing before and after a switch of rulebook."""

from collections.abc import Iterator

from membership.deficiencies import services as deficiencies
from membership.deficiencies.models import Deficiency
from membership.deficiencies.models import State as DeficiencyState
from membership.roster.selectors import GIVING_STATES
from membership.standing.models import Standing, StandingSpan
from portal import clock
from portal.rulebook import Rulebook
from portal.switching import hooks
from portal.workflow.models import Span
from registration.history.outcome import WORKING
from registration.people.models import RegistrationSpan


def _survey(book: Rulebook) -> Iterator[hooks.Status]:
    today = clock.today()
    members = set(
        StandingSpan.objects.filter(Span.covering(today), state=Standing.MEMBER).values_list("firm_id", flat=True)
    )
    working = RegistrationSpan.objects.filter(Span.covering(today), state__in=WORKING)
    for span in working.select_related("registration__association__person", "firm").iterator():
        association, code = span.registration.association, span.registration.category
        who, gives = f"{association.label} at {span.firm}", book.categories[code].gives
        yield hooks.Status(("person", association.pk), who, f"{code} {span.state}")
        if gives != "nothing" and span.firm_id in members and span.state in GIVING_STATES[gives]:
            yield hooks.Status(("person", association.pk), who, f"may {gives}")
    short = set(Deficiency.objects.filter(state=DeficiencyState.OPEN).values_list("firm_id", flat=True))
    for standing in StandingSpan.objects.filter(Span.covering(today), firm__in=members - short).select_related("firm"):
        yield hooks.Status(("firm", standing.firm_id), str(standing.firm), "meets every requirement of membership")


hooks.followers.append(lambda by: deficiencies.review_every_member())
hooks.surveys.append(_survey)
