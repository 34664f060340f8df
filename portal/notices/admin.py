from django.contrib import admin

from portal.accounts.roles import ADMINISTRATORS, OVERSEERS
from portal.notices.models import Mail, Notice
from portal.staff.records import RecordAdmin, choice_filter


@admin.register(Notice)
class NoticeAdmin(RecordAdmin[Notice]):
    list_display = ["subject", "firm", "issued_at"]
    list_select_related = ["firm"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["subject", "firm__name"]
    ordering = ["-pk"]
    facts = ["firm", "issued_at", "body"]
    has_timeline = False


@admin.register(Mail)
class MailAdmin(RecordAdmin[Mail]):
    readers = ADMINISTRATORS | OVERSEERS
    list_display = ["recipient", "queued_at", "sent_at", "attempts", "failure"]
    list_filter = [choice_filter("delivery", waiting=("Not sent yet", lambda mail, by: mail.filter(sent_at=None)))]
    search_fields = ["recipient"]
    ordering = ["-pk"]
    facts = ["recipient", "queued_at", "sent_at", "attempts", "next_attempt_at", "failure"]
    has_timeline = False
