"""A waive-in as it was last submitted. The firm can change its working copy while staff wait for an answer."""

from typing import Any

from django.db.models import QuerySet
from django_scopes import scopes_disabled

from membership.applications.models import Application, State, Submission
from membership.waive_in.models import Listed, SubmittedList
from portal.accounts.roles import DECIDERS
from portal.audit import trail
from portal.audit.models import Event
from portal.db import bulk


def keep_list(application: Application) -> None:
    """Call before changing the list. It is copied only now, since few lists change after they are submitted."""
    submission = _latest(application)
    if submission and not SubmittedList.objects.filter(submission=submission).exists():
        SubmittedList.objects.create(submission=submission, people=[each.given for each in people(application)])


def people(application: Application) -> list[Listed]:
    """The application must have come from the caller's own scope."""
    with scopes_disabled():
        kept = _list_before_changes(application)
    if kept is None:
        return list(application.listed.order_by("pk"))
    return [Listed(application=application, individual_crd=each["individual_crd"], given=each) for each in kept]


def is_waive_in(application: Application) -> bool:
    submission = _latest(application)
    # Staff's finding that the firm does not qualify is no change of the firm's, and stands.
    is_refused = _events_since(application).filter(action="make_standard", actor_role__in=DECIDERS).exists()
    return bool(submission and submission.is_waive_in and not is_refused)


def discard_changes(application: Application) -> None:
    """On admission, put back the list and the kind of application that were last submitted."""
    application.is_waive_in = is_waive_in(application)
    application.save(update_fields=["is_waive_in"])
    if application.is_waive_in and _list_before_changes(application) is not None:
        listed = people(application)
        application.listed.all().delete()
        bulk.insert(listed)


def _list_before_changes(application: Application) -> list[Any] | None:
    """None if the stored list is the one that was submitted."""
    if application.state == State.APPROVED and application.listed.exclude(outcome=None).exists():
        return None
    if not (submission := _latest(application)):
        return None
    if kept := SubmittedList.objects.filter(submission=submission).first():
        return list(kept.people)
    # Release 1 kept no copy. A list that changed under it is unknown, and registers nobody.
    return [] if _events_since(application).filter(action__in=["listed", "unlisted"]).exists() else None


def _latest(application: Application) -> Submission | None:
    return application.submissions.order_by("number").last()


def _events_since(application: Application) -> QuerySet[Event]:
    events = trail.of(application)
    return events.filter(pk__gt=events.filter(action="submit").values("pk")[:1])
