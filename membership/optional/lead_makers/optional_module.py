from functools import partial
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from appeals.actions.selectors import against
from membership.optional.late_filing.actions import report_acts
from membership.optional.late_filing.models import ReportState
from membership.optional.lead_makers import allocating, forms, soliciting
from membership.optional.lead_makers.models import (
    Allocation,
    AllocationState,
    Bid,
    CapitalReport,
    LeadMaker,
    Solicitation,
    SolicitationState,
)
from membership.optional.market_makers import selectors
from membership.optional.market_makers.models import IS_LIVE, State
from membership.optional.market_makers.optional_module import DECISIONS, SHOWN
from portal import clock
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS, OVERSEERS, Actor
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import ReasonsForm
from portal.pages.forms import ReasonForm
from portal.staff.actions import while_open

ENTRY, READERS = "rules.lead_makers", FILERS | OVERSEERS


def _allocations(actor: Actor) -> QuerySet[Any]:
    leads = LeadMaker.objects.filter(firm=OuterRef("firm"), state=State.APPROVED)
    return Allocation.objects.annotate(is_qualified=selectors.is_qualified() & Exists(leads))


def _is_led(allocation: Allocation, by: Actor) -> bool:
    return allocation.state == AllocationState.ACTIVE and not allocation.option_class.related_to_id


OptionalModule(
    LeadMaker,
    "lead-market-makers",
    ENTRY,
    "An approved Market Maker may become a Lead Market Maker, and then apply for classes.",
    shown=SHOWN,
    columns=["in_effect", "approved_on"],
    group="Market making",
    readers=READERS,
    rows=lambda actor: selectors.with_is_qualified(LeadMaker),
    linked=lambda each: {
        "Adverse actions": against(each),
        "Latest allocations": Allocation.objects.filter(firm=each.firm_id)
        .select_related("firm", "option_class")
        .order_by("-pk")[:20],
    },
    waiting=("Lead Market Maker applications", Q(state=State.SUBMITTED)),
    live=IS_LIVE,
    starts=[
        Action(
            "apply",
            "Apply to be a Lead Market Maker",
            FIRM_ADMINS,
            soliciting.apply,
            forms.ApplicationForm,
            "The exchange has the application.",
            for_firm=True,
        )
    ],
    actions=DECISIONS,
    desk_group="Trading",
)

OptionalModule(
    Solicitation,
    "solicitations",
    ENTRY,
    "The exchange's calls for Lead Market Makers to apply for a class.",
    shown=["symbol", "opened_on", "closes_on", "term_months", "qualifications"],
    columns=["closes_on", "term_months"],
    group="Market making",
    readers=READERS,
    about="exchange",
    joined=["option_class"],
    search=["option_class__symbol"],
    linked=lambda each: {"Applications": Bid.objects.filter(solicitation=each).select_related().order_by("pk")},
    live=Q(state=SolicitationState.OPEN),
    starts=[
        Action(
            "solicit",
            "Solicit applications",
            DECIDERS,
            soliciting.solicit,
            forms.SolicitationForm,
            "Every eligible Lead Market Maker has been told.",
        )
    ],
    actions=[
        Action(
            "apply",
            "Apply for this class",
            FIRM_ADMINS,
            soliciting.bid,
            forms.BidForm,
            "The exchange has the application.",
            when=lambda each, by: each.state == SolicitationState.OPEN and clock.today() <= each.closes_on,
        ),
        Action(
            "cancel",
            "Cancel the solicitation",
            DECIDERS,
            soliciting.cancel,
            ReasonForm.shown_to("Every firm that applied and exchange staff can read this, word for word."),
            "Canceled. The applicants have been told.",
            when=while_open(Solicitation.cancel),
            dangerous=True,
        ),
    ],
    desk_group="Trading",
)

OptionalModule(
    Bid,
    "allocation-applications",
    ENTRY,
    "A Lead Market Maker's applications for classes. Each is made from its solicitation.",
    shown=["solicitation", "statement", "applied_on"],
    columns=["applied_on"],
    group="Market making",
    readers=READERS,
    joined=["solicitation__option_class"],
    linked=lambda each: {"The solicitation": [each.solicitation]},
    actions=[
        Action(
            "allocate",
            "Allocate the class to this firm",
            DECIDERS,
            soliciting.allocate,
            ReasonsForm,
            "Allocated. All members have been told.",
            when=while_open(Bid.grant),
            intro="The term begins today, and related classes go along.",
        ),
        Action(
            "withdraw",
            "Withdraw",
            FIRM_ADMINS,
            soliciting.withdraw,
            done="Withdrawn.",
            when=while_open(Bid.withdraw),
            dangerous=True,
        ),
    ],
    desk_group="Trading",
)

OptionalModule(
    Allocation,
    "allocations",
    ENTRY,
    "The classes that a firm leads. Each has one Lead Market Maker, for a term.",
    shown=[
        "symbol",
        "in_effect",
        "starts_on",
        "term_ends_on",
        "withdraws_on",
        "transfer_request",
        "ended_on",
        "ended_because",
    ],
    columns=["in_effect", "term_ends_on"],
    group="Market making",
    readers=READERS,
    joined=["option_class"],
    rows=_allocations,
    waiting=("transfers of classes to decide", Q(transfer_to__isnull=False)),
    actions=[
        Action(
            "withdraw",
            "Give notice of withdrawal",
            FIRM_ADMINS,
            allocating.give_notice,
            forms.WithdrawalForm,
            "The exchange has the notice.",
            when=_is_led,
            dangerous=True,
        ),
        Action(
            "request_transfer",
            "Ask to transfer it",
            FIRM_ADMINS,
            allocating.ask_transfer,
            forms.TransferForm,
            "The exchange will answer in writing.",
            when=_is_led,
        ),
        Action(
            "approve_transfer",
            "Approve the transfer",
            DECIDERS,
            partial(allocating.decide_transfer, True),
            ReasonsForm.shown_to("Both firms and exchange staff can read this, word for word."),
            "Transferred. All members have been told.",
            when=while_open(Allocation.refuse_transfer),
            intro="The other firm takes the rest of the term, from today.",
        ),
        Action(
            "refuse_transfer",
            "Refuse the transfer",
            DECIDERS,
            partial(allocating.decide_transfer, False),
            ReasonsForm,
            "The firm has been told.",
            when=while_open(Allocation.refuse_transfer),
            dangerous=True,
        ),
    ],
    desk_group="Trading",
)

_starts, _acts = report_acts(CapitalReport, soliciting.require_reporting, "a report", "The day of the change")

OptionalModule(
    CapitalReport,
    "capital-reports",
    ENTRY,
    "A Lead Market Maker reports any material change in its capital.",
    shown=["counted_from", "change", "document", "filed_on", "days_late", "dropped_on"],
    columns=["filed_on", "days_late"],
    group="Market making",
    readers=READERS,
    live=Q(state=ReportState.OPEN),
    starts=_starts,
    actions=_acts,
    desk_group="Trading",
)
