"""What the firm and the person are told about a registration."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from django.urls import reverse

from portal import clock, wording
from portal.notices.outbox import Addressee, Letter, link
from registration.history.outcome import History
from registration.people import claiming
from registration.people.models import Association
from registration.people.person_records import PersonRecord

# The filing or the sanction that sets these dates has already said so.
UNANNOUNCED = {"u5_effective", "suspension_end", "jurisdiction"}

# Takes a firm's id and a letter's subject, and says whether the firm will get that in a summary.
Summary = Callable[[int, str], bool]
_summary: ContextVar[Summary | None] = ContextVar("summary", default=None)


@contextmanager
def summarized_by(summary: Summary) -> Iterator[None]:
    """Meanwhile, a routine letter that the summary takes goes to the person alone."""
    token = _summary.set(summary)
    try:
        yield
    finally:
        _summary.reset(token)


def addressee(association: Association) -> Addressee:
    address = link(claiming.path_for(association))
    postscript = f"See your own record, and a copy of each form filed about you:\n{address}"
    return Addressee(association.person_id, association.email, postscript)


def letter(association: Association, subject: str, paragraphs: Sequence[str], path: str = "") -> Letter:
    """A routine letter to the firm and the person."""
    path = path or reverse("person", args=[association.pk])
    is_for_firm = not ((summary := _summary.get()) and summary(association.firm_id, subject))
    person = addressee(association)
    return Letter(subject, paragraphs, association.firm_id, person, path, routine=True, is_for_firm=is_for_firm)


def standing(person_record: PersonRecord, association: Association, history: History) -> list[str]:
    """A paragraph for each of the firm's registrations of the person that is live or has just ended."""
    today, paragraphs = clock.today(), []
    newest = {
        each.category: (each, status_timeline)
        for each, status_timeline in person_record.status_timelines(history)
        if each.association is association
    }
    for registration, status_timeline in newest.values():
        step = next(step for step in reversed(status_timeline.steps) if step.on <= today)
        sentences = [f"{registration}: {step.state} from {wording.day(step.on)}.", step.why, f"({step.citation})"]
        paragraphs.append(
            " ".join(
                [*sentences, *(lack.message for lack in person_record.lacks(registration, status_timeline, today))]
            )
        )
    timers = [timer for _, status_timeline in newest.values() for timer in status_timeline.timers]
    for timer in [*timers, *history.timers.get(association.firm_id, ())]:
        if timer.opens_on <= today < (timer.met_on or timer.cancelled_on or timer.count.consequence_on):
            count = timer.count
            paragraphs.append(f"{count.period.title}: {wording.day(count.due_on)}. {count.explanation}")
    return paragraphs


def update(person_record: PersonRecord, association: Association, history: History, news: Iterable[str]) -> Letter:
    return letter(association, f"{association.label}: {'; '.join(news)}", standing(person_record, association, history))
