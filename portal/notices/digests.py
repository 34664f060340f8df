"""Mailing a firm its routine notices: singly, as one digest when many arise together, or daily to those who ask."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django_scopes import scopes_disabled

from portal import clock, wording
from portal.accounts.models import User
from portal.accounts.roles import FILERS
from portal.notices import outbox
from portal.notices.models import DigestLine, Inbox, Notice
from portal.workflow import bulk
from portal.workflow.services import service

MOST_SENT_SINGLY = 5
MOST_LISTED = 500
# After the night's deadlines have been applied, and before the market opens.
DAILY_FROM_HOUR = 7


def mail_waiting() -> None:
    with scopes_disabled():
        firm_ids = list(Notice.objects.filter(awaits_digest=True).values_list("firm_id", flat=True).distinct())
    for firm_id in firm_ids:
        _mail_firm(firm_id)
    if clock.now().hour >= DAILY_FROM_HOUR:
        with scopes_disabled():
            owed = list(_owed_a_digest().values_list("user_id", flat=True))
        for user_id in owed:
            _mail_daily(user_id)


@service
def _mail_firm(firm_id: int) -> None:
    waiting = Notice.objects.filter(awaits_digest=True, firm=firm_id).select_for_update(skip_locked=True)
    ids = list(waiting.order_by("pk").values_list("pk", flat=True))
    daily = list(User.objects.filter(firm=firm_id, role__in=FILERS, inbox__is_daily=True).values_list("pk", flat=True))
    bulk.insert([DigestLine(user_id=user_id, notice_id=pk) for user_id in daily for pk in ids])
    if len(ids) <= MOST_SENT_SINGLY:
        notices = Notice.objects.filter(pk__in=ids).order_by("pk")
        outbox.mail_firms([outbox.ToFirm(firm_id, each.subject, each.body, each.path) for each in notices], daily)
    else:
        outbox.mail_firms(
            [outbox.ToFirm(firm_id, f"{len(ids):,} notices about your people", _listed(ids), reverse("notices"))], daily
        )
    Notice.objects.filter(pk__in=ids).update(awaits_digest=False)


def _owed_a_digest() -> QuerySet[Inbox]:
    return Inbox.objects.filter(
        ~Q(digested_on=clock.today()), Exists(_lines_before_today().filter(user=OuterRef("user")))
    )


def _lines_before_today() -> QuerySet[DigestLine]:
    """One of these is what calls for a digest, so a notice at noon does not set off that day's."""
    return DigestLine.objects.filter(
        notice__issued_at__lt=clock.now().replace(hour=DAILY_FROM_HOUR, minute=0, second=0, microsecond=0)
    )


@service
def _mail_daily(user_id: int) -> None:
    if inbox := _owed_a_digest().select_for_update(skip_locked=True).filter(user=user_id).first():
        inbox.digested_on = clock.today()
        inbox.save(update_fields=["digested_on"])
        flush(inbox.user)


def flush(user: User) -> None:
    """Mail what is waiting. Someone who has left the firm since gets none of it."""
    lines = dict(DigestLine.objects.filter(user=user).order_by("notice").values_list("pk", "notice"))
    theirs = Notice.objects.filter(pk__in=lines.values(), firm=user.firm_id or 0).order_by("pk")
    if user.role in FILERS and (ids := list(theirs.values_list("pk", flat=True))):
        body = f"{_listed(ids)}\n\n{outbox.link(reverse('notices'))}"
        outbox.mail(user.email, f"Your daily digest: {wording.counted(len(ids), 'notice')}", body)
    DigestLine.objects.filter(pk__in=lines).delete()


def _listed(ids: Sequence[int]) -> str:
    subjects = Notice.objects.filter(pk__in=ids[:MOST_LISTED]).order_by("pk").values_list("subject", flat=True)
    more = [f"...and {len(ids) - MOST_LISTED:,} more."] if len(ids) > MOST_LISTED else []
    return "\n".join(
        [
            "Each of these is in the portal in full, with its dates and rule.",
            "",
            *(f"- {each}" for each in subjects),
            *more,
        ]
    )
