from django.conf import settings

from membership.going_live import checklist
from membership.going_live.models import FINISHED, MailTest, SetupChoice
from portal import clock, wording
from portal.accounts.roles import SETTERS, Actor
from portal.audit import trail
from portal.notices import outbox
from portal.refusals import Conflict
from portal.workflow.services import service


@service
def send_test(email: str, *, by: Actor) -> None:
    by.require(SETTERS)
    body = (
        f"{by.name} sent this test from Seatbook. Invitations and notices will come the same way.\n\n"
        f"Check that this link opens the portal:\n\n{outbox.link('/')}\n\n"
        f"Replies and returned mail go to {settings.DEFAULT_FROM_EMAIL}."
    )
    mail = outbox.mail(email, "Test message from Seatbook", body)
    assert mail
    MailTest.objects.create(mail=mail, route=checklist.mail_route())
    trail.record(mail, "tested", f"A test message was sent to {email}", by=by, internal=True)


@service
def do_without(key: str, *, by: Actor) -> None:
    by.require(SETTERS)
    item = next((each for each in checklist.items() if each.key == key), None)
    if not (item and item.choice):
        raise Conflict.because("wrong_state", "This item is done already, or cannot be left out.")
    _record(key, item.choice.about, "made", f"Setup, {item.title.lower()}: {item.choice.label}", item.found, by)


@service
def finish(*, by: Actor) -> None:
    """It only takes the checklist off the desk. Nothing in Seatbook waits for it."""
    by.require(SETTERS)
    left = wording.listed(each.title for each in checklist.items() if not each.is_done)
    _record(FINISHED, "", "finished", "Setup was finished", f"Not done: {left}." if left else "", by)


def _record(item: str, about: str, action: str, summary: str, note: str, by: Actor) -> None:
    made = {"made_by_id": by.user_id, "made_at": clock.now()}
    choice, is_new = SetupChoice.objects.get_or_create(item=item, about=about, defaults=made)
    if is_new:
        trail.record(choice, action, summary, by=by, note=note)
