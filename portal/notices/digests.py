"""Mailing a firm its routine notices: singly, as one digest when many arise together, or daily to those who ask."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django_scopes import scopes_disabled

from portal import clock, queues, wording
from portal.accounts.models import User
from portal.accounts.roles import FILERS
from portal.db import bulk
from portal.notices import outbox
from portal.notices.models import DigestLine, Inbox, Notice
from portal.workflow.services import service

MOST_SENT_SINGLY = 5
MOST_LISTED = 500
FIRMS_AT_ONCE = 100
# After the night's deadlines have been applied, and before the market opens.
DAILY_FROM_HOUR = 7


def mail_waiting() -> None:
    with scopes_disabled():
        firm_ids = list(Notice.objects.filter(awaits_digest=True).values_list("firm_id", flat=True).distinct())
    queues.process("firms' digests", firm_ids, _mail_firms, FIRMS_AT_ONCE)
    if clock.now().hour >= DAILY_FROM_HOUR:
        with scopes_disabled():
            owed = list(_owed_a_digest().values_list("user_id", flat=True))
        queues.process("accounts' daily digests", owed, lambda keys: _mail_daily(keys[0]))


@service
def _mail_firms(firm_ids: Sequence[int]) -> None:
    waiting = Notice.objects.filter(awaits_digest=True, firm__among=firm_ids).select_for_update(skip_locked=True)
    firm_of = dict(waiting.order_by("pk").values_list("pk", "firm"))
    by_firm = defaultdict(list)
    for pk, firm_id in firm_of.items():
        by_firm[firm_id].append(pk)
    filers = User.objects.filter(firm__among=by_firm, role__in=FILERS)
    daily = dict(filers.filter(inbox__is_daily=True).values_list("pk", "firm"))
    bulk.insert([bulk.new(DigestLine, user_id=user, notice_id=pk) for user in daily for pk in by_firm[daily[user]]])

    many = {firm_id: ids for firm_id, ids in by_firm.items() if len(ids) > MOST_SENT_SINGLY}
    single = Notice.objects.filter(pk__among=[pk for pk, firm_id in firm_of.items() if firm_id not in many])
    messages = [outbox.ToFirm(*row) for row in single.order_by("pk").values_list("firm", "subject", "body", "path")]
    for firm_id, listing in _listings(many).items():
        subject = f"{len(many[firm_id]):,} notices about your people"
        messages.append(outbox.ToFirm(firm_id, subject, listing, reverse("notices")))
    outbox.mail_firms(messages, apart_from=list(daily))
    Notice.objects.filter(pk__among=firm_of).update(awaits_digest=False)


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
        body = f"{_listings({user.pk: ids})[user.pk]}\n\n{outbox.link(reverse('notices'))}"
        outbox.mail(user.email, f"Your daily digest: {wording.counted(len(ids), 'notice')}", body)
    DigestLine.objects.filter(pk__in=lines).delete()


def _listings(notice_ids: Mapping[int, Sequence[int]]) -> dict[int, str]:
    """For each reader, a digest of their notices."""
    listed = Notice.objects.filter(pk__among=[pk for ids in notice_ids.values() for pk in ids[:MOST_LISTED]])
    subjects = dict(listed.values_list("pk", "subject"))

    def listing(ids: Sequence[int]) -> str:
        lines = [f"- {subjects[pk]}" for pk in ids[:MOST_LISTED]]
        if len(ids) > MOST_LISTED:
            lines.append(f"...and {len(ids) - MOST_LISTED:,} more.")
        return "\n".join(["Each of these is in the portal in full, with its dates and rule.", "", *lines])

    return {reader: listing(ids) for reader, ids in notice_ids.items()}
