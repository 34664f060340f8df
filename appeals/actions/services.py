from collections.abc import Sequence

from appeals.actions.models import AdverseAction, State
from portal import clock, wording
from portal.accounts.roles import TIMER, Actor
from portal.audit import trail
from portal.deadlines import services as deadlines
from portal.deadlines.counter import Counter
from portal.deadlines.models import Deadline
from portal.notices import outbox
from portal.rulebook import Count
from portal.workflow.services import service
from portal.workflow.transitions import Move, perform_all

APPEAL_FILING = "appeal_filing"


@service
def take(
    subject: trail.Subject, *, title: str, grounds: str, citation: str, path: str, by: Actor, contact_email: str = ""
) -> AdverseAction:
    """Record an adverse action, start the time to appeal, and serve the written notice."""
    firm_id, person_id = subject.parties
    action = AdverseAction.objects.create(
        title=title,
        grounds=grounds,
        citation=citation,
        subject_type=trail.type_of(subject),
        subject_id=subject.pk,
        firm_id=firm_id or 0,
        person_id=person_id,
        contact_email=contact_email,
        taken_by_id=by.user_id,
        served_on=clock.today(),
    )
    trail.record(action, "served", f"Written notice served: {title}", by=by, citation=clock.book().cite("service"))
    count = Counter()(APPEAL_FILING, action.served_on)
    deadlines.reconcile([], [_time_to_appeal(action, count)], by=by)
    paragraphs = [
        f"{title} ({citation}).",
        f"The grounds: {grounds}",
        f"You have the right to appeal. The last day is {wording.weekday(count.due_on)}. Write to the exchange, "
        "naming this action, your reasons, the relief that you seek and the material that will follow.",
        f"How that day was counted: {count.explanation}",
    ]
    person = outbox.Addressee(person_id, contact_email) if person_id else None
    outbox.send([outbox.Letter(f"Notice: {title}", paragraphs, firm_id, person, path)])
    return action


def catch_up(actions: Sequence[AdverseAction]) -> None:
    stored = deadlines.owned_by(actions)
    rows = [(action, row) for action in actions for row in stored[action.pk]]
    deadlines.reconcile(
        [row for _, row in rows], [_time_to_appeal(action, row.count) for action, row in rows], by=TIMER
    )
    perform_all(
        [
            Move(AdverseAction.finalize, action, TIMER, row.count.consequence_on)
            for action, row in rows
            if action.state == State.IN_FORCE and row.state == "passed"
        ]
    )


def against(subject: trail.Subject) -> list[AdverseAction]:
    return list(AdverseAction.objects.filter(subject_type=trail.type_of(subject), subject_id=subject.pk))


def times_to_appeal(actions: Sequence[AdverseAction]) -> list[Deadline]:
    return [row for rows in deadlines.owned_by(actions).values() for row in rows]


def _time_to_appeal(action: AdverseAction, count: Count) -> deadlines.Due:
    return deadlines.Due(
        APPEAL_FILING, count, action, action, action.title, action.served_on, action.contact_email, notified=True
    )
