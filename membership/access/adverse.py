"""The actions that bear on access, and how each is followed and undone."""

from datetime import date

from appeals.actions.kinds import Kind, RecordOnAppeal
from appeals.actions.models import AdverseAction
from membership.access import placing
from membership.access.models import Block, Outsider, Sponsorship
from membership.standing.models import Membership
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.pages.comparing import Row
from portal.workflow.services import lock
from portal.workflow.transitions import perform
from registration.people.adverse import previewing, undoing


def _block(action: AdverseAction, by: Actor) -> None:
    if action.subject_type == trail.type_of(Outsider):
        return  # nobody on the roster is affected
    Block.objects.filter(action=action).delete()
    whom = {f"{action.subject_type}_id": action.subject_id}
    Block.objects.bulk_create(
        Block(
            action=action, starts_on=start, ends_on=None if stop == date.max else stop, citation=action.citation, **whom
        )
        for start, stop in action.effective_periods()
    )


def _give_back(action: AdverseAction, on: date, by: Actor) -> str:
    return "It no longer stops trading. Access still needs an active registration at a member."


def _sponsor(action: AdverseAction, on: date, by: Actor) -> str:
    membership = lock(Membership.objects.get(firm=action.firm_id or 0))
    sponsorship = lock(Sponsorship.objects.get(pk=action.subject_id))
    stands, closed = placing.merge_on_reversal(sponsorship)
    if stands == sponsorship:
        perform(Sponsorship.approve_on_appeal, [sponsorship], by=by, effective=on, on=on)
    for each in closed:
        note = "No longer needed: a reversal has given the firm what it applied for."
        if each != sponsorship:
            perform(Sponsorship.end, [lock(each)], by=by, effective=on, note=note, on=on)
        placing.move_traders(each, stands, on)
    placing.recompute_participant(stands)
    if stands != sponsorship:
        return f"{sponsorship} has been given sponsored access since. Its traders are now on that list."
    if not membership.is_admitted:
        perform(Sponsorship.end, [sponsorship], by=by, effective=on, on=on, with_membership=True)
        return "The sponsor is no longer a member, so the participant needs another unless the membership is restored."
    return f"{sponsorship} has sponsored access. Each of its traders needs a registration under the sponsor."


def _papers(action: AdverseAction) -> RecordOnAppeal:
    sponsorship = Sponsorship.objects.get(pk=action.subject_id)
    consent = Row("consent", "The sponsorship", "Consent signed by", sponsorship.consent_signer)
    return RecordOnAppeal([consent], [sponsorship.user_agreement, sponsorship.customer_agreement])


BAR = Kind(
    "access_bar",
    "Bar on access",
    "access_limit",
    is_summary=True,
    follow=_block,
    undo=_give_back,
    title_at_each_firm="Access of {name} barred",
)
LIMIT = Kind(
    "access_limit", "Limit on access", "access_limit", is_summary=True, title_at_each_firm="Access of {name} limited"
)
DIRECTED_SUSPENSION = Kind(
    "directed_suspension",
    "Directed suspension of a trader",
    "directed_suspension",
    is_summary=True,
    follow=_block,
    undo=_give_back,
)
DIRECTED_WITHDRAWAL = Kind(
    "directed_withdrawal",
    "Directed withdrawal of a trader",
    "directed_suspension",
    undo=undoing("directed"),
    preview=previewing("directed"),
)
SPONSORSHIP_DENIAL = Kind(
    "sponsorship_denial", "Denial of sponsored access", "sponsorship", undo=_sponsor, record_on_appeal=_papers
)
