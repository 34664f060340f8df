"""The top of the staff's page for a firm. It takes a fixed number of queries, and loads none of the firm's people."""

import collections
from collections.abc import Iterator
from datetime import timedelta
from typing import Any, NamedTuple

from django.contrib import admin
from django.db.models import F, Q, QuerySet, Value

from appeals.actions.models import AdverseAction
from appeals.cases.models import LIVE, Appeal
from membership.applications.models import Application
from membership.authority.access import Conditions
from membership.authority.answers import spans_that_may
from membership.crd.models import Discrepancy
from membership.dues.ledger import ZERO
from membership.dues.models import Invoice
from membership.dues.models import State as InvoiceState
from membership.resignation.models import Matter, Resignation
from membership.standing.models import Membership
from membership.statements.models import Statement
from portal import clock
from portal.desk import cases
from portal.staff.counting import MOST_COUNTED
from portal.staff.records import Queue
from registration.filings.models import Filing
from registration.people.models import Association

SHORTEST_MONTH = timedelta(days=28)
EXCHANGE, FIRM, UNDER_WAY = "Waiting on the exchange", "Waiting on the firm", "Underway"


class Open(NamedTuple):
    group: str
    label: str
    rows: QuerySet[Any]
    # Whether its list opens on a tab with just these rows.
    has_tab: bool = False


def of(membership: Membership) -> dict[str, Any]:
    firm, today = membership.firm_id, clock.today()
    # A paid invoice can still bear a late charge, if it was paid over a month late.
    may_owe = Q(state=InvoiceState.ISSUED) | Q(state=InvoiceState.PAID, settled_on__gt=F("payable_on") + SHORTEST_MONTH)
    invoices = Invoice.objects.filter(may_owe, firm=firm).prefetch_related("entries", "disputes")
    owed = [(each.payable_on, each.account.owed) for each in invoices]
    open_cases = _open_cases(membership)
    size = sum(each.size for _, each in open_cases)
    return {
        "is_restricted": bool(Conditions(today).of_firm(firm)),
        "balance": sum((amount for _, amount in owed), ZERO),
        "past_due": sum((amount for payable_on, amount in owed if payable_on < today), ZERO),
        "people": Association.objects.filter(Q(left_on=None) | Q(left_on__gt=today), firm=firm).count(),
        "traders": spans_that_may("trade", today).filter(firm=firm).count(),
        "supervisors": spans_that_may("supervise", today).filter(firm=firm).count(),
        "cases": open_cases,
        "case_count": Queue("", size, "").shown,
    }


def _kinds(firm: int) -> Iterator[Open]:
    for kind in cases.in_book():
        if any(field.name == "firm" for field in kind.model._meta.fields):
            yield Open(EXCHANGE, kind.label, kind.pending().filter(firm=firm), has_tab=True)
    asked = Q(firm=firm, state="information_requested")
    yield Open(FIRM, "Application, information requested", Application.objects.filter(asked))
    yield Open(FIRM, "Filing, information requested", Filing.objects.filter(asked))
    yield Open(FIRM, "Discrepancy", Discrepancy.objects.filter(firm=firm, state="requested"))
    yield Open(FIRM, "Statement requested", Statement.objects.filter(firm=firm, state="requested"))
    yield Open(UNDER_WAY, "Application, held for FINRA", Application.objects.filter(firm=firm, state="held"))
    yield Open(UNDER_WAY, "Investigation or examination", Matter.objects.filter(firm=firm, state="open"))
    yield Open(UNDER_WAY, "Resignation", Resignation.objects.filter(firm=firm, state="received"))
    not_final = AdverseAction.objects.filter(firm=firm, state__in=["in_force", "stayed"])
    yield Open(UNDER_WAY, "Adverse action, not final", not_final)
    yield Open(UNDER_WAY, "Appeal", Appeal.objects.filter(action__firm=firm, state__in=LIVE))


def _open_cases(membership: Membership) -> list[tuple[str, Queue]]:
    """Each kind that has any, with a link to its list. One query counts them all, each only up to a limit."""
    kinds, site = list(_kinds(membership.firm_id)), admin.site
    first, *others = (
        each.rows.order_by().annotate(place=Value(place)).values_list("place", "state")[: MOST_COUNTED + 1]
        for place, each in enumerate(kinds)
    )
    states = collections.defaultdict(list)
    for place, state in first.union(*others, all=True):
        states[place].append(state)
    found = []
    for place, held in sorted(states.items()):
        kind = kinds[place]
        screen: Any = site.get_model_admin(kind.rows.model)
        status = f"&state__exact={held[0]}" if len(set(held)) == 1 else ""
        narrowing = f"&show={screen.opens_on}" if kind.has_tab and screen.opens_on else status
        found.append(
            (kind.group, Queue(kind.label, len(held), f"{screen.list_url}?firm={membership.firm.crd}{narrowing}"))
        )
    return found
