from portal import wording
from portal.deadlines.models import Deadline
from portal.notices.outbox import Addressee, Letter


def reminder(deadline: Deadline) -> Letter:
    when = {0: "today", 1: "tomorrow"}.get(deadline.days_left, f"in {wording.counted(deadline.days_left, 'day')}")
    return _letter(deadline, f"Due {when}: {deadline}", f"This is due {when}, on {deadline.due_text}.")


def begun(deadline: Deadline) -> Letter:
    return _letter(deadline, f"{deadline}, {deadline.due_text}", f"The date for this is {deadline.due_text}.")


def moved(deadline: Deadline) -> Letter:
    opening = f"The exchange's calendar has changed, and this deadline is now {deadline.due_text}."
    return _letter(deadline, f"New date: {deadline}", opening)


def _letter(deadline: Deadline, subject: str, opening: str) -> Letter:
    person_id, email = deadline.person_id, deadline.contact_email
    return Letter(
        subject,
        [f"{deadline}.", opening, f"How it was counted: {deadline.explanation}"],
        firm_id=deadline.firm_id,
        person=Addressee(person_id, email) if person_id and email else None,
        path=deadline.path,
        routine=True,
    )
