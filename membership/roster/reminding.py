"""A firm's reminder to its people of what they have to do."""

from collections.abc import Sequence
from typing import Any

from membership.roster import loading
from portal import clock, wording
from portal.accounts.roles import FILERS, Actor
from portal.audit import trail
from portal.audit.models import Event
from portal.lists.bulk import BulkAction
from portal.notices import outbox
from portal.notices.outbox import Addressee, Letter
from portal.pages.forms import Form, ParagraphsField
from portal.workflow.services import service
from registration.exams.models import ExamResult, exam_name
from registration.history.outcome import ENDED
from registration.history.retakes import LONG_WAIT, SHORT_WAIT
from registration.people.models import Association, FactState

# Dates that only pass: nothing is asked of the person.
ONLY_NEWS = ("board_own_motion", "modification", "stay", "suspension_end", "u5_effective", SHORT_WAIT, LONG_WAIT)


class ReminderForm(Form):
    note = ParagraphsField(
        label="Add a note",
        required=False,
        rows=3,
        read_by="Each person gets this by email. Your colleagues and exchange staff can read it too.",
    )


def _load(people: Sequence[Any]) -> None:
    for load in (loading.authority, loading.deadlines, loading.ce):
        load(people)
    today = Event.objects.filter(subject_type=trail.type_of(Association), action="reminded", effective_on=clock.today())
    reminded = set(today.filter(subject_id__in=[each.pk for each in people]).values_list("subject_id", flat=True))
    reports = ExamResult.objects.filter(state=FactState.REPORTED, passed=True, person__in=[x.person_id for x in people])
    reported = set(reports.values_list("person", "exam"))
    for each in people:
        each.is_reminded = each.pk in reminded
        live = [code for code, state in each.answer.registrations.items() if state not in ENDED]
        lacked = [lack.exam for code in live for lack in each.answer.deficiencies.get(code, ()) if lack.exam]
        each.exams_to_pass = [exam for exam in lacked if (each.person_id, exam) not in reported]


def _to_do(who: Any) -> list[str]:
    ce = who.ce.rule if who.ce else ""
    found = [
        f"Your CE is overdue, so you are inactive. Complete it by {each.due_text}, or your registration ends."
        if each.rule == ce and who.ce_stage == "inactive"
        else f"{each.title}: by {each.due_text}."
        for each in who.due
        if each.rule not in ONLY_NEWS and not (who.is_ce_reported and each.rule == ce)
    ]
    found += [f"You still need to pass {exam_name(exam)}." for exam in who.exams_to_pass]
    return list(dict.fromkeys(found))


def _why_not(who: Any) -> str:
    if not _to_do(who):
        return "Nothing is due from them."
    if not who.email:
        return "No email address is on their U4."
    return "They have been reminded today." if who.is_reminded else ""


@service
def remind(people: Sequence[Any], note: str = "", *, by: Actor) -> str:
    """The people must have been through the action's `needs`."""
    letters = []
    for who in people:
        by.require(FILERS, who.parties)
        opening = f"{by.name} of {who.firm} reminds you of what is due for your registration."
        subject = f"A reminder from {who.firm}"
        addressee = Addressee(who.person_id, who.email)
        paragraphs = [opening, *_to_do(who), note]
        letters.append(Letter(subject, paragraphs, who.firm_id, addressee, routine=True, is_for_firm=False))
    outbox.send(letters)
    trail.write([trail.event(who, "reminded", f"{who} was sent a reminder", by=by, note=note) for who in people])
    return f"{wording.counted(len(people), 'reminder')} sent."


ACTION = BulkAction(
    "Remind",
    FILERS,
    remind,
    ReminderForm,
    "Each person gets one email with their own open deadlines and the exams that they still need.",
    _why_not,
    _load,
)
