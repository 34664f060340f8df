from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from portal import wording
from portal.accounts.access import actor_of
from portal.accounts.roles import ADMINISTRATORS, OVERSEERS, Actor
from portal.notices import delivery
from portal.notices.delivery import MAIL_HANDLERS
from portal.notices.models import Mail, Notice, Outcome
from portal.pages.forms import Form, ParagraphsField, ReadBy
from portal.staff.actions import list_action, service_action
from portal.staff.records import Queue, RecordAdmin, choice_filter

CONTENT = ("subject", "body", "attachment")


class DiscardForm(Form):
    read_by = ReadBy.STAFF
    reason = ParagraphsField(rows=3, help_text="This goes into the audit trail.")


@admin.register(Notice)
class NoticeAdmin(RecordAdmin[Notice]):
    group = "Oversight"
    list_display = ["subject", "firm", "issued_at"]
    list_select_related = ["firm"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["subject", "firm__name"]
    ordering = ["-pk"]
    facts = ["firm", "issued_at", "body"]
    body_template = "notices/staff_notice.html"
    has_timeline = False

    def detail_context(self, request: HttpRequest, record: Notice) -> dict[str, Any]:
        return {"emails": Mail.objects.filter(notice=record).defer(*CONTENT).select_related("firm").order_by("pk")}


@admin.register(Mail)
class MailAdmin(RecordAdmin[Mail]):
    group = "Settings"
    readers = ADMINISTRATORS | OVERSEERS
    list_display = ["to", "status", "queued_at", "attempts", "failure"]
    list_filter = [
        choice_filter(
            "delivery",
            waiting=("Waiting", lambda mail, by: mail.filter(sent_at=None, outcome="")),
            failed=("Failed", lambda mail, by: mail.filter(sent_at=None, outcome=Outcome.FAILED)),
            unsent=("All unsent", lambda mail, by: mail.filter(sent_at=None)),
        )
    ]
    search_fields = ["recipient"]
    search_help_text = "An email address"
    ordering = ["-pk"]
    facts = ["recipient", "firm", "queued_at", "sent_at", "attempts", "failure"]
    body_template = "notices/staff_mail.html"
    has_timeline = False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Mail]:
        """A message that cannot be decrypted must still open, to be discarded."""
        return super().get_queryset(request).defer(*CONTENT).select_related("firm")

    def detail_context(self, request: HttpRequest, record: Mail) -> dict[str, Any]:
        """An administrator's scope has no notices."""
        return {"notice": Notice.objects.filter(pk=record.notice_id or 0).first()}

    def to(self, mail: Mail) -> str:
        return mail.addressee

    def status(self, mail: Mail) -> str:
        return format_html('<span class="tag {}">{}</span>', mail.tone, mail.status)

    def queues(self, request: HttpRequest) -> list[Queue]:
        if actor_of(request).role not in MAIL_HANDLERS:
            return []
        failed = self.queue(request, "failed messages", "failed")
        return [failed] if failed.size else []

    retry = service_action(
        "Retry now",
        MAIL_HANDLERS,
        None,
        delivery.retry,
        "It is queued again. Reload this page in a few seconds to see the result.",
        when=lambda mail, by: mail.may_be_retried,
        main=True,
    )
    discard = service_action(
        "Discard",
        MAIL_HANDLERS,
        DiscardForm,
        delivery.discard,
        "It is discarded.",
        when=lambda mail, by: not mail.sent_at and mail.outcome != Outcome.DISCARDED,
        intro="It will not be tried again. If it is a legal notice, reviewers get a task to serve it another way.",
        dangerous=True,
    )

    @list_action(
        "Retry all",
        MAIL_HANDLERS,
        Form,
        main=False,
        intro="Every message that has failed, or is waiting after a failed attempt, is tried again now.",
    )
    def retry_all(self, by: Actor) -> str:
        return f"Queued again: {wording.counted(delivery.retry_all(by=by), 'message')}."
