"""Warning a firm that a U5 leaves it without a second Principal, its Responsible Person or an officer's U4."""

from collections.abc import Sequence

from membership.deficiencies import foreseeing
from membership.optional.officers import selectors
from membership.optional.officers.models import Officer, Position, State
from portal import clock
from portal.refusals import Problem
from registration.filings.models import Filing
from registration.history import outcome

ACTIVE = [outcome.State.ACTIVE]


def of_principals(filings: Sequence[Filing]) -> dict[int, list[Problem]]:
    endings = list(filter(foreseeing.is_ending, filings)) if clock.book().least_principals else []
    return foreseeing.warnings(
        foreseeing.of_principals(endings),
        lambda firm_id, day: selectors.too_few_principals({firm_id}, ACTIVE, 0, day).get(firm_id, ()),
    )


def of_officers(filings: Sequence[Filing]) -> dict[int, list[Problem]]:
    if "officers" not in clock.book().rules or not (endings := list(filter(foreseeing.is_ending, filings))):
        return {}
    officers = Officer.objects.filter(firm=endings[0].firm_id, state=State.ACTIVE)
    listed = set(officers.values_list("individual_crd", "position"))
    numbers = {crd for crd, _ in listed}
    return foreseeing.warnings(
        [each for each in endings if each.person.crd in numbers],
        lambda firm_id, day: selectors.missing_officers({firm_id}, ACTIVE, 0, day).get(firm_id, ()),
        lambda filing, lack: (
            lack.code != "no_responsible_person" or (filing.person.crd, Position.RESPONSIBLE) in listed
        ),
    )
