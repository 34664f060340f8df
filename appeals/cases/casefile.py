"""Everything in one case, for its page, the API and the archive. Deliberation notes are never part of it."""

from dataclasses import dataclass, replace

from django.db.models import Q
from django_scopes import scopes_disabled

from appeals.actions.kinds import RecordOnAppeal
from appeals.cases.models import Appeal, Appellant, Decision, Paper, Side, State
from portal import clock, wording
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.audit.models import Event
from portal.deadlines import services as deadlines
from portal.deadlines.models import Deadline
from portal.deadlines.models import State as DeadlineState
from portal.documents.models import Document
from portal.letters import services as letters
from portal.letters.models import IssuedLetter
from portal.refusals import NotFound


@dataclass(frozen=True)
class CaseFile:
    appeal: Appeal
    appellants: list[Appellant]
    papers: list[Paper]
    decisions: list[tuple[Decision, str]]
    letters: list[IssuedLetter]
    record_on_appeal: RecordOnAppeal
    deadlines: list[Deadline]
    events: list[Event]

    def document(self, pk: int) -> Document:
        for each in (*self.record_on_appeal.documents, *(paper.document for paper in self.papers)):
            if each and each.pk == pk:
                return each
        raise NotFound.because("not_found", "This case has no such document.")

    def letter(self, pk: int) -> IssuedLetter:
        if not (found := next((each for each in self.letters if each.pk == pk), None)):
            raise NotFound.because("not_found", "This case has no such letter.")
        return found


def of(appeal: Appeal, by: Actor) -> CaseFile:
    """The appeal must be in the actor's scope. With no part in another's case, they see only their own papers."""
    whole = _whole(appeal)
    own = [each for each in whole.appellants if each.is_for(by)]
    if by.is_staff or len(own) == len(whole.appellants) or any(each.takes_part for each in own):
        return whole
    papers = [each for each in whole.papers if each.side in {appellant.side for appellant in own}]
    notices = [each for each in whole.letters if each.subject_type != trail.type_of(appeal)]
    return replace(whole, appellants=own, papers=papers, decisions=[], letters=notices, events=[])


def _whole(appeal: Appeal) -> CaseFile:
    action = appeal.action
    with scopes_disabled():
        decisions = list(action.decisions.filter(Q(appeal=appeal) | Q(appeal=None)).order_by("pk"))
        record_on_appeal = next((each for each in decisions if each.body == Side.COMMITTEE), None)
        owned = deadlines.owned_by([action])[action.pk]
        return CaseFile(
            appeal,
            list(appeal.appellants.order_by("pk")),
            list(appeal.papers.select_related("document", "ruling").order_by("pk")),
            [
                (each, each.beside(record_on_appeal) if record_on_appeal and each is not record_on_appeal else "")
                for each in decisions
            ],
            list(letters.about(action) | letters.about(appeal)),
            action.nature.record_on_appeal(action),
            [each for each in owned if each.state != DeadlineState.CANCELLED],
            list(trail.of(action, appeal, *owned).filter(internal=False).exclude(action="reminded")),
        )


def next_step(appeal: Appeal) -> str:
    """What happens next, and by when."""
    action = appeal.action
    match appeal.state:
        case State.LATE:
            return "It came after the last day. It goes on only if the Chief Regulatory Officer extends the time."
        case State.FILED:
            return "Set the hearing. The parties can send material now."
        case State.HEARING_SET if appeal.hearing_at and appeal.materials_due_at and appeal.hearing_at > clock.now():
            return (
                f"The hearing is on {appeal.hearing_text}. "
                f"Material is due by {wording.moment(clock.local(appeal.materials_due_at))}."
            )
        case State.HEARING_SET:
            return f"The hearing was set for {appeal.hearing_text}. Decide the appeal in writing."
        case State.DECIDED if action.final_on:
            return (
                "Either side may petition the Board. "
                f"With no review, the decision is final on {wording.day(action.final_on)}."
            )
        case State.UNDER_REVIEW:
            return "Review the decision. The Board's own is final."
    return f"It was closed on {wording.day(appeal.closed_on or appeal.filed_on)}."
