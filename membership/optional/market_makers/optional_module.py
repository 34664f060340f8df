from typing import Any

from django.db.models import Q, QuerySet
from django_scopes import scopes_disabled

from appeals.actions.selectors import against
from membership.extension_points import lead_market_maker
from membership.firms.forms import LiftForm
from membership.optional.market_makers import forms, privileges, selectors, services
from membership.optional.market_makers.models import (
    HELD,
    IS_LIVE,
    Appointment,
    MarketMaker,
    OptionClass,
    Privilege,
    State,
)
from portal.accounts.roles import CRO, DECIDERS, FILERS, FIRM_ADMINS, OVERSEERS, Actor
from portal.optional.declaring import Action, OptionalModule
from portal.optional.forms import NoteForm
from portal.pages.forms import GroundsForm, ReasonForm
from portal.staff.actions import while_open

SERVED = "The written notice has been served."
SHOWN = ["in_effect", "statement", "applied_on", "approved_on", "ended_on", "reasons"]
DECISIONS = [
    Action(
        "approve",
        "Approve",
        DECIDERS,
        privileges.approve,
        NoteForm,
        "Approved from today.",
        when=while_open(Privilege.approve),
    ),
    Action(
        "deny",
        "Deny",
        DECIDERS,
        privileges.deny,
        GroundsForm,
        f"Denied. {SERVED}",
        when=while_open(Privilege.deny),
        dangerous=True,
    ),
    Action(
        "suspend",
        "Suspend",
        CRO,
        privileges.suspend,
        GroundsForm,
        f"Suspended. {SERVED}",
        when=lambda each, by: each.state in HELD,
        intro="It lasts until it is lifted. The firm can appeal.",
        dangerous=True,
    ),
    Action(
        "lift",
        "Lift the suspension",
        CRO,
        privileges.lift,
        GroundsForm,
        "Lifted from today.",
        when=lambda each, by: privileges.liftable(each),
        page_form=LiftForm,
        form_options=lambda each: {"actions": privileges.liftable(each)},
    ),
    Action(
        "terminate",
        "Terminate",
        CRO,
        privileges.terminate,
        GroundsForm,
        f"Terminated. {SERVED}",
        when=while_open(Privilege.terminate),
        intro="Whatever rests on it ends today too. The firm can appeal.",
        dangerous=True,
    ),
    Action(
        "withdraw",
        "Withdraw",
        FIRM_ADMINS,
        privileges.withdraw,
        done="Withdrawn.",
        when=while_open(Privilege.withdraw),
        intro="It ends today, with whatever rests on it.",
        dangerous=True,
    ),
]


def _classes(actor: Actor) -> QuerySet[Any]:
    with scopes_disabled():  # every member is told who leads a class
        (allocated_to,) = lead_market_maker.send()
    return OptionClass.objects.annotate(allocated_to=allocated_to)


OptionalModule(
    MarketMaker,
    "market-makers",
    "rules.market_makers",
    "A participant registers as a Market Maker, and is then appointed in options classes.",
    shown=SHOWN,
    columns=["in_effect", "approved_on"],
    group="Market making",
    readers=FILERS | OVERSEERS,
    rows=lambda actor: selectors.with_is_qualified(MarketMaker),
    linked=lambda each: {
        "Adverse actions": against(each),
        "Latest appointments": Appointment.objects.filter(firm=each.firm_id).select_related().order_by("-pk")[:20],
    },
    waiting=("Market Maker applications", Q(state=State.SUBMITTED)),
    live=IS_LIVE,
    starts=[
        Action(
            "apply",
            "Apply to be a Market Maker",
            FIRM_ADMINS,
            services.apply,
            forms.ApplicationForm,
            "The exchange has the application.",
            for_firm=True,
        )
    ],
    actions=DECISIONS,
    desk_group="Trading",
)

OptionalModule(
    Appointment,
    "appointments",
    "rules.market_makers",
    "The options classes in which a Market Maker is appointed.",
    shown=["symbol", *SHOWN],
    columns=["in_effect", "approved_on"],
    group="Market making",
    readers=FILERS | OVERSEERS,
    joined=["option_class"],
    rows=lambda actor: selectors.with_is_qualified(Appointment),
    linked=lambda each: {"Adverse actions": against(each)},
    waiting=("class appointments to decide", Q(state=State.SUBMITTED)),
    starts=[
        Action(
            "request",
            "Request appointments",
            FIRM_ADMINS,
            services.request_appointments,
            forms.RequestForm,
            "The exchange has the request.",
            for_firm=True,
            is_many=True,
        ),
        Action(
            "appoint",
            "Appoint in several classes",
            DECIDERS,
            services.appoint,
            forms.AppointmentForm,
            "Appointed from today.",
            for_firm=True,
            is_many=True,
            intro="This approves the firm's requests for them, and appoints it in any that it did not ask for.",
        ),
    ],
    actions=DECISIONS,
    desk_group="Trading",
)

OptionalModule(
    OptionClass,
    "option-classes",
    "rules.market_makers",
    "The classes that the exchange lists, and who leads each.",
    shown=["symbol", "name", "is_fund", "related_to", "listed_on", "lead_market_maker"],
    columns=["name", "lead_market_maker"],
    group="Market making",
    about="exchange",
    joined=["related_to"],
    search=["symbol", "name"],
    rows=_classes,
    linked=lambda each: {"Related classes": each.related.all()},
    starts=[Action("list_class", "List a class", DECIDERS, services.list_class, forms.ClassForm, "Listed.")],
    actions=[
        Action(
            "delist",
            "Delist",
            DECIDERS,
            services.delist,
            ReasonForm.shown_to("Every firm appointed in the class and exchange staff can read this, word for word."),
            "Delisted.",
            when=while_open(OptionClass.delist),
            intro="Every appointment in it, and its allocation, ends today.",
            dangerous=True,
        )
    ],
    desk_group="Trading",
)
