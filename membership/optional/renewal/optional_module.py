from collections.abc import Callable
from functools import partial
from typing import Any

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from membership.optional.renewal import confirmations, forms, opening, pages, services
from membership.optional.renewal.models import OUTSTANDING, RULE, ConfirmationState, Renewal, Section, U4Confirmation
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS, INDIVIDUALS, OVERSEERS, Actor, Roles
from portal.optional.declaring import Action, OptionalModule
from portal.pages.forms import SignatureForm
from portal.staff.actions import When, while_open
from portal.workflow.transitions import is_open


def with_progress(actor: Actor) -> QuerySet[Renewal]:
    def size(which: Q) -> Coalesce:
        rows = U4Confirmation._base_manager.filter(which, renewal=OuterRef("pk"))
        return Coalesce(Subquery(rows.values("renewal").annotate(size=Count("pk")).values("size")), 0)

    sizes = {"people_asked": ~Q(state=ConfirmationState.CLOSED), "people_outstanding": Q(state__in=OUTSTANDING)}
    return Renewal.objects.defer("confirmed").annotate(**{name: size(which) for name, which in sizes.items()})


def _confirming(section: Section, roles: Roles, intro: str) -> Action:
    return Action(
        f"confirm_{section}",
        f"Confirm the {section.label.lower()}",
        roles,
        partial(services.confirm, section=section),
        done=f"The {section.label.lower()} are confirmed.",
        intro=intro,
        when=lambda renewal, by: False,  # its button stands beside what is confirmed
        page_form=forms.SectionForm,
    )


def _while_renewing(transition: Callable[..., Any]) -> When:
    return lambda each, by: each.renewal.is_in_progress and is_open(transition, each)


RENEWALS = OptionalModule(
    Renewal,
    "renewals",
    RULE,
    "Each year, a member confirms its contacts, portal users and registered people, and certifies them.",
    shown=[
        *("year", "opened_on", "due_on", "contacts_confirmed_on", "users_confirmed_on", "roster_confirmed_on"),
        *("people_asked", "people_outstanding", "certified_on", "signer_name", "signer_title", "people_renewed"),
        *("invoice", "closed_on", "reason"),
    ],
    columns=["due_on", "certified_on"],
    rows=with_progress,
    body_template="renewal/body.html",
    context=pages.renewal_context,
    has_own_screens=True,
    starts=[
        Action(
            "open",
            "Open a renewal",
            DECIDERS,
            opening.open_for,
            done="The renewal is open.",
            intro=(
                "Renewals open by themselves each year. This opens one firm's now, for this calendar year, and asks "
                "the firm and each of its registered people to confirm. The deadline is counted from today."
            ),
            for_firm=True,
        )
    ],
    actions=[
        Action(
            "certify",
            "Certify",
            FIRM_ADMINS,
            services.certify,
            SignatureForm,
            "The renewal is certified.",
            f"{services.CERTIFICATION} Any renewal fees are then invoiced to the firm.",
            when=lambda each, by: each.is_in_progress and not any(services.outstanding(each)),
        ),
        _confirming(Section.CONTACTS, FILERS, "The firm's details, as they stand now, are accurate."),
        _confirming(Section.USERS, FIRM_ADMINS, "Everyone who can sign in for the firm still needs their role."),
        _confirming(Section.ROSTER, FILERS, "Everyone who is registered with the firm is still in the role."),
        Action(
            "record_confirmations",
            "Record U4 confirmations",
            FILERS,
            confirmations.record,
            forms.CollectedForm,
            "Recorded.",
            "For people who told the firm, outside the portal, that their U4 is still accurate.",
            when=lambda each, by: each.is_in_progress and each.people_outstanding,
        ),
        Action(
            "extend",
            "Extend the deadline",
            DECIDERS,
            services.extend,
            forms.ExtensionForm,
            "The deadline is extended.",
            "The firm is told. If the renewal is overdue, its deficiency ends.",
            when=while_open(Renewal.extend),
        ),
    ],
)

OptionalModule(
    U4Confirmation,
    "u4-confirmations",
    RULE,
    "In each annual renewal, a registered person confirms that their Form U4 is accurate, or reports a change.",
    shown=["renewal", "year", "whose", "answered_on", "change", "amendment", "note"],
    columns=["answered_on"],
    readers=FILERS | INDIVIDUALS | OVERSEERS,
    about="person",
    joined=["association__person", "renewal"],
    rows=lambda actor: U4Confirmation.objects.defer("renewal__confirmed"),
    body_template="renewal/confirmation.html",
    context=pages.confirmation_context,
    actions=[
        Action(
            "confirm",
            "Confirm my U4",
            INDIVIDUALS,
            confirmations.confirm,
            done="Thank you. Your U4 is confirmed.",
            intro="You tell your firm and the exchange that your Form U4 is accurate and complete as it stands today.",
            when=_while_renewing(U4Confirmation.confirm),
        ),
        Action(
            "report_change",
            "Report a change",
            INDIVIDUALS,
            confirmations.report_change,
            forms.ChangeForm,
            "Your firm has your report.",
            "Your firm is told at once, and amends your U4 if it needs it.",
            when=_while_renewing(U4Confirmation.report_change),
        ),
        Action(
            "resolve",
            "Resolve the change",
            FILERS,
            confirmations.resolve,
            forms.ResolutionForm,
            "Resolved.",
            "Do this once you have amended the U4, or found that it needs no amendment. The person is told.",
            when=_while_renewing(U4Confirmation.resolve),
        ),
        Action(
            "mark_unreachable",
            "Mark as unreachable",
            FILERS,
            confirmations.mark_unreachable,
            forms.EffortsForm,
            "Recorded.",
            "The firm can then certify without their answer. If they have left, file a U5 instead.",
            when=_while_renewing(U4Confirmation.mark_unreachable),
        ),
    ],
    desk_group="Registration",
)
