"""Which notices an account has read, and how it gets the routine ones."""

from django.db.models import Q

from portal.accounts.models import User
from portal.accounts.roles import FILERS, INDIVIDUALS, Actor
from portal.accounts.scoping import scope_of
from portal.notices import digests
from portal.notices.models import Inbox, Notice
from portal.workflow.services import service

RECIPIENTS = FILERS | INDIVIDUALS
MOST_COUNTED = 99


def of(user: User) -> Inbox:
    return Inbox._base_manager.filter(user=user).first() or Inbox(user=user)


def unread(inbox: Inbox) -> Q:
    return Q(pk__gt=inbox.read_through) & ~Q(pk__in=inbox.read)


def badge(user: User) -> str:
    with scope_of(user.actor):
        size = Notice.objects.filter(unread(of(user))).values("pk")[: MOST_COUNTED + 1].count()
    return f"{MOST_COUNTED}+" if size > MOST_COUNTED else str(size or "")


@service
def mark_read(notice: Notice, *, by: Actor, with_earlier: bool = False) -> None:
    by.require(RECIPIENTS)
    inbox = _lock(by)
    inbox.read_through = max(inbox.read_through, notice.pk if with_earlier else 0)
    inbox.read = sorted(pk for pk in {*inbox.read, notice.pk} if pk > inbox.read_through)
    inbox.save(update_fields=["read_through", "read"])


@service
def choose_delivery(is_daily: bool, *, by: Actor) -> None:
    by.require(FILERS)
    inbox = _lock(by)
    inbox.is_daily = is_daily
    inbox.save(update_fields=["is_daily"])
    if not is_daily:
        digests.flush(inbox.user)


def _lock(by: Actor) -> Inbox:
    return Inbox.objects.select_for_update().get_or_create(user_id=by.user_id or 0)[0]
