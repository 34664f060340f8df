"""Finding someone disqualified bars them from association, so they can appeal it. Discipline has its own review."""

from datetime import date

from appeals.actions.kinds import Kind
from appeals.actions.models import AdverseAction
from appeals.actions.selectors import against
from appeals.cases import adverse_actions
from appeals.cases import recomputing as action_recomputing
from portal.accounts.roles import Actor, Parties
from portal.workflow.transitions import perform
from registration.people import notices, person_records, recomputing, serving
from registration.people.models import Association, FactState, Registration
from registration.people.person_records import PersonRecord
from registration.sanctions import announcing
from registration.sanctions.models import Sanction


def _lift_the_bar(action: AdverseAction, on: date, by: Actor) -> str:
    person_record = recomputing.lock_and_refresh_one(action.person_id or 0)
    sanction = next(each for each in person_record.all(Sanction) if each.pk == action.subject_id)
    if sanction.state == FactState.VERIFIED:
        perform(Sanction.reverse, [sanction], by=by, effective=on, on=on)
    association = person_record.at(action.firm_id)
    history = recomputing.recompute([person_record], by=by)[person_record.person.pk]
    announcing.announce(sanction, by)
    standing = notices.standing(person_record, association, history) if association else []
    return " ".join(["The finding no longer stops the person, and no retake follows from it.", *standing])


def _preview(action: AdverseAction, on: date, person_record: PersonRecord) -> None:
    for sanction in person_record.verified(Sanction):
        if sanction.pk == action.subject_id:
            sanction.reverse(on)


# A firm's viewers see an action's kind, title and rule, so none of these says what the finding is.
BAR = Kind(
    "bar",
    "Bar from association",
    "suspension",
    undo=_lift_the_bar,
    preview=_preview,
    title_at_each_firm="Registration of {name} stopped by a finding",
)


def serve(sanction: Sanction, by: Actor) -> None:
    """On the person, and on each firm where they are registered."""
    person_record = person_records.load([sanction.person])[sanction.person_id]
    grounds = f"The exchange has found a statutory disqualification. {sanction.description}".strip()
    if employers := serving.employers(person_record):
        serving.take(BAR, sanction, employers, grounds=grounds, by=by)
        return
    # A firm that has only filed a name has not shown that the person is its own, so it is not served.
    registrations = person_record.all(Registration)
    known = [each for each in registrations if each.approved_on] or [each for each in registrations if each.is_unclosed]
    association = known[-1].association if known else person_record.all(Association)[-1]
    adverse_actions.take(
        BAR,
        sanction,
        title=BAR.title_at_each_firm.format(name=association.label),
        grounds=grounds,
        against=Parties(None, sanction.person_id),
        contact_email=association.email,
        contact_firm_id=association.firm_id,
        by=by,
    )


def locked_actions(sanction: Sanction) -> list[AdverseAction]:
    """An action is locked before its person."""
    return [action_recomputing.lock_and_refresh(each) for each in against(sanction)]
