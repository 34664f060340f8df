"""A deadline waits for what its subject waits for, or for a report about its person."""

from collections.abc import Iterator

from django.urls import reverse

from membership.home import reported, todos
from membership.next_steps.declaring import elsewhere
from portal.accounts.roles import Actor
from portal.deadlines.models import Deadline, State
from portal.next_steps import AUTOMATIC, EXCHANGE, FIRM, INDIVIDUAL, Button, Step, button, steps_for
from portal.pages.tags import staff_url
from registration.people.models import Association

# The exchange has until that one to decide.
NEWS = [rule for rule in todos.ONLY_NEWS if rule != "application_decision"]


@steps_for(Deadline)
def of_deadline(deadline: Deadline, reader: Actor) -> Iterator[Step]:
    if deadline.current_state != State.OPEN:
        return
    if deadline.rule in NEWS:
        yield Step(AUTOMATIC, f"{deadline.title}. Nothing has to be done for it.", due_on=deadline.due_on)
    elif deadline.owner_type in ("person", "amendmentduty"):
        yield _of_person(deadline, reader)
    elif subject := deadline.subject:
        yield from elsewhere(subject, reader, "Open it")


def _of_person(deadline: Deadline, reader: Actor) -> Step:
    text = f"{deadline.title} ({deadline.citation})."
    if not (association := Association.objects.filter(firm=deadline.firm_id, person=deadline.person_id).first()):
        return Step(INDIVIDUAL, text, [button("Maintain my qualifications", "elections")], deadline.due_on)
    if Deadline.objects.filter(reported.deadlines(), pk=deadline.pk).exists():
        page = Button("Open the person's record", staff_url(association))
        return Step(EXCHANGE, "Verify what the firm has reported. It counts from the day it was done.", [page])
    way = todos.way_to_meet(deadline, association.pk, reader)
    url = reverse("amend-u4", args=[way.draft_for]) if way.draft_for else way.url
    return Step(FIRM, text, [Button(way.button, url, is_post=bool(way.draft_for))], deadline.due_on)
