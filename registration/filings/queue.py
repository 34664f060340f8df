"""Which filings wait for staff, and which of those are clean enough to be approved in bulk."""

from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django_scopes import scopes_disabled

from appeals.actions.models import AdverseAction
from portal.audit import trail
from portal.audit.models import Event
from registration.extension_points import firms_on_hold, needs_a_look
from registration.filings.models import Filing, State
from registration.people.models import Association, FactState
from registration.sanctions.models import Sanction

NOTEWORTHY = (
    Q(has_disclosures=True) | Q(state=State.DENIED) | Q(content__reason__in=["discharged", "permitted_to_resign"])
)
# The kinds of adverse action after which a person's filings always need review, even if it was lifted or reversed.
SERIOUS_ACTIONS = ("registration_revocation", "access_bar", "directed_withdrawal")

WHAT_IS_CLEAN = (
    "A clean filing is on time, and no approval of it was rescinded. The person has no disclosure, dismissal, "
    "sanction, denial, revocation, bar, directed withdrawal or other name on record, and no unresolved discrepancy "
    "with CRD. "
    "Approving verifies the exams and history that it reports."
)


def on_hold() -> Q:
    """The U4s of firms whose application for membership is denied or withdrawn."""
    held = Q(pk__in=[])
    for firms in firms_on_hold.send():
        held |= Q(form="U4", firm__in=firms)
    return held


def is_on_hold(filing: Filing) -> bool:
    """The filing must have come from the caller's own scope."""
    with scopes_disabled():
        return filing.state == State.SUBMITTED and Filing.objects.filter(on_hold(), pk=filing.pk).exists()


def waiting(filings: QuerySet[Filing]) -> QuerySet[Filing]:
    return filings.filter(~on_hold(), state=State.SUBMITTED)


def clean(filings: QuerySet[Filing]) -> QuerySet[Filing]:
    """Those that can be approved in bulk: on time, and about someone whose record at every firm is plain."""
    person = OuterRef("person")
    reasons = [
        Exists(Filing.objects.filter(NOTEWORTHY, person=person)),
        Exists(other_names(person, OuterRef("association__last_name"))),
        Exists(Sanction.objects.filter(person=person, state=FactState.VERIFIED)),
        Exists(serious_actions(person)),
        Exists(rescissions(OuterRef("pk"))),
        *needs_a_look.send(),
    ]
    # As one OR, each is a lookup by index. Apart they become joins, which take quadratic time just after a large
    # batch, while PostgreSQL's statistics still say that few filings wait.
    return waiting(filings).filter(~Q(*reasons, _connector=Q.OR), form="U4", days_late=0)


def other_names(person: Any, last_name: Any) -> QuerySet[Association]:
    """Where firms have filed this person under another last name, which may mean a wrong CRD number."""
    return Association.objects.filter(person=person).exclude(last_name__iexact=last_name)


def serious_actions(person: Any) -> QuerySet[AdverseAction]:
    return AdverseAction.objects.filter(person=person, kind__in=SERIOUS_ACTIONS)


def rescissions(filing: Any) -> QuerySet[Event]:
    return Event.objects.filter(subject_type=trail.type_of(Filing), subject_id=filing, action="reopen")
