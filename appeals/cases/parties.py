"""Who an actor is in an appeal, who may sit on it, and how its parties are written to."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q

from appeals.actions.models import AdverseAction
from appeals.cases.models import Appeal, Appellant, Side
from portal import clock
from portal.accounts.models import User
from portal.accounts.roles import COUNSEL, DECIDERS, FIRM_ADMINS, INDIVIDUALS, PANELS, Actor, Role, Roles
from portal.notices import outbox
from portal.refusals import Conflict, NotFound

APPELLANTS = FIRM_ADMINS | INDIVIDUALS
# A filer can send papers for the firm; only an administrator binds it.
SPEAKING_FOR = APPELLANTS | COUNSEL


def appellant_for(appeal: Appeal, by: Actor, roles: Roles = SPEAKING_FOR) -> Appellant:
    """The appellant for whom this actor speaks."""
    appeal.action.require_party(by, roles)
    for each in appeal.appellants.filter(withdrawn_on=None).order_by("pk"):
        if each.is_for(by) and each.late_on:
            message = "Your application came late, so you take part only once the exchange extends the time."
            raise Conflict.because("too_late", message, citation=clock.book().cite("time_extension"))
        if each.is_for(by):
            return each
    raise NotFound.because("not_a_party", "You are not an appellant in this case.")


def own_side(by: Actor) -> Side:
    return Side.FIRM if by.firm_id else Side.PERSON


def side_of(appeal: Appeal, by: Actor, roles: Roles) -> str:
    by.require(roles)
    if by.role in PANELS:
        require_impartial(appeal.action, appeal, by)
        return by.role
    return Side.EXCHANGE if by.is_staff else appellant_for(appeal, by, roles).side


def barred(action: AdverseAction, appeal: Appeal | None, body: str) -> dict[int | None, str]:
    """The accounts that may not sit for this body, each with the reason."""
    reasons: dict[int | None, str] = dict.fromkeys(appeal.recused if appeal else (), "were recused from this case")
    if appeal and body == Side.BOARD:
        reasons |= dict.fromkeys(appeal.sat, "sat on this case for the Committee")
    return reasons | {action.taken_by_id: "took this action"}


def require_impartial(action: AdverseAction, appeal: Appeal | None, by: Actor) -> None:
    if why := barred(action, appeal, by.role).get(by.user_id):
        message = f"You {why}, so you cannot sit on its review."
        raise Conflict.because("recused", message, citation=clock.book().cite("recusal"))


def addressing(appeal: Appeal, also: Roles = frozenset()) -> dict[str, Any]:
    """The appellants, their counsel and the exchange's side, as the keywords of a letter."""
    action = appeal.action
    # Someone who has just withdrawn is told so, unless the case goes on without them.
    last_to_leave = Q(withdrawn_on=appeal.closed_on) if appeal.state == "withdrawn" else Q(pk=None)
    appellants = list(appeal.appellants.filter(Q(withdrawn_on=None) | last_to_leave, late_on=None))
    sides = {each.side: each for each in appellants}
    copies = [each.counsel_email for each in appellants] + [
        each.email for each in appellants if each.side == Side.OUTSIDER
    ]
    staff = User.objects.filter(Q(role=Role.CRO) | Q(pk=action.taken_by_id or 0, role__in=DECIDERS), is_active=True)
    for body in also:
        staff |= User.objects.filter(role=body, is_active=True).exclude(
            pk__in=[pk for pk in barred(action, appeal, body) if pk]
        )
    person = sides.get(Side.PERSON)
    return {
        "firm_id": action.firm_id if Side.FIRM in sides else None,
        "person": outbox.Addressee(action.person_id, person.email, outbox.link(appeal.path))
        if person and action.person_id
        else None,
        "copies": [*filter(None, copies), *staff.order_by("pk").values_list("email", flat=True)],
        "path": appeal.path,
    }


def write(
    appeal: Appeal,
    news: str,
    paragraphs: Sequence[str],
    also: Roles = frozenset(),
    attachment: outbox.Attachment | None = None,
) -> None:
    opening = f"{appeal}, against: {appeal.action}."
    outbox.send(
        [outbox.Letter(f"{appeal}: {news}", [opening, *paragraphs], **addressing(appeal, also), attachment=attachment)]
    )
