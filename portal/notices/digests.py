"""Mailing a firm its routine notices: singly when there are few, and as one digest when there are many."""

from django.urls import reverse
from django_scopes import scopes_disabled

from portal.notices import outbox
from portal.notices.models import Notice
from portal.workflow.services import service

MOST_SENT_SINGLY = 5
MOST_LISTED = 500


def mail_waiting() -> None:
    with scopes_disabled():
        firm_ids = list(Notice.objects.filter(awaits_digest=True).values_list("firm_id", flat=True).distinct())
    for firm_id in firm_ids:
        _mail_firm(firm_id)


@service
def _mail_firm(firm_id: int) -> None:
    waiting = Notice.objects.filter(awaits_digest=True, firm=firm_id).select_for_update(skip_locked=True)
    ids = list(waiting.order_by("pk").values_list("pk", flat=True))
    notices = Notice.objects.filter(pk__in=ids[:MOST_LISTED]).order_by("pk")
    if len(ids) <= MOST_SENT_SINGLY:
        outbox.mail_firms([outbox.ToFirm(firm_id, each.subject, each.body, each.path) for each in notices])
    else:
        lines = [f"- {subject}" for subject in notices.values_list("subject", flat=True)]
        if len(ids) > MOST_LISTED:
            lines.append(f"...and {len(ids) - MOST_LISTED:,} more.")
        body = "\n".join(["Each of these is in the portal in full, with its dates and rule.", "", *lines])
        subject = f"{len(ids):,} notices about your people"
        outbox.mail_firms([outbox.ToFirm(firm_id, subject, body, reverse("notices"))])
    Notice.objects.filter(pk__in=ids).update(awaits_digest=False)
