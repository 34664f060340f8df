from portal import clock, ssns
from portal.accounts.roles import DECIDERS, FILERS, INDIVIDUALS, Actor
from portal.audit import trail
from portal.notices import outbox
from portal.refusals import Conflict
from portal.workflow.services import lock, service
from portal.workflow.transitions import perform
from registration.error_reports.models import ErrorReport, State
from registration.people.models import Association

MOST_OPEN = 10


@service
def report(association: Association, *, sent_to: str, message: str, by: Actor) -> ErrorReport:
    by.require(INDIVIDUALS, association.parties)
    if ErrorReport.objects.filter(association=association, sent_to=sent_to, state=State.OPEN).count() >= MOST_OPEN:
        raise Conflict.because("too_many", f"{MOST_OPEN} of your reports to them await an answer already.", "sent_to")
    record = ErrorReport.objects.create(
        association=association,
        firm_id=association.firm_id,
        person_id=association.person_id,
        sent_to=sent_to,
        message=ssns.hidden(message),
        reported_by_id=by.user_id or 0,
        reported_on=clock.today(),
    )
    trail.record(record, "reported", "The person reported an error in their record", by=by)
    if record.is_for_firm:  # staff find theirs on the desk
        text = (
            f"{association} says that something in their record is wrong. Read it, correct it if need be, and answer."
        )
        outbox.send([outbox.Letter(str(record), [text], record.firm_id, path=record.path)])
    return record


@service
def answer(record: ErrorReport, message: str, *, by: Actor, version: int | None = None) -> None:
    by.require(FILERS | DECIDERS, record.parties)
    record = lock(record, version)
    perform(ErrorReport.answer, [record], by=by, reply=ssns.hidden(message))
    # To the person's own sign-in: the address on their U4 may be one that the firm reads.
    text = f"Your report of an error in your record has an answer:\n\n{outbox.link(record.path)}"
    outbox.mail(record.reported_by.email, "Your report has an answer", text)
