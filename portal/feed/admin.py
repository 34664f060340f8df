from typing import Any
from urllib.parse import urlsplit

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django_scopes import scopes_disabled

from portal.accounts.roles import ADMINISTRATORS
from portal.feed import webhooks
from portal.feed.models import State, Webhook
from portal.pages.forms import Form
from portal.pages.paging import page_of
from portal.pages.tags import tag
from portal.staff.actions import service_action, while_open
from portal.staff.records import Queue, RecordAdmin


@admin.register(Webhook)
class GatewayWebhookAdmin(RecordAdmin[Webhook]):
    """The exchange-wide ones. A firm manages its own."""

    group = "Trading"

    readers = ADMINISTRATORS
    title = "Gateway webhooks"
    list_display = ["__str__", "address", "gateway", "status"]
    ordering = ["-pk"]
    body_template = "feed/staff_webhook.html"
    has_timeline = False
    empty_text = "No gateway has a webhook. The operator adds one with the command seatbook gateway-webhook."

    def get_queryset(self, request: HttpRequest) -> QuerySet[Webhook]:
        return webhooks.kept().filter(firm=None).select_related("owner").order_by(*self.ordering)

    def address(self, webhook: Webhook) -> str:
        """Without the path, in which many receivers keep a key."""
        return urlsplit(webhook.url).netloc

    def gateway(self, webhook: Webhook) -> str:
        return webhook.owner.email

    def status(self, webhook: Webhook) -> str:
        return tag(webhook)

    def queues(self, request: HttpRequest) -> list[Queue]:
        paused = self.get_queryset(request).filter(state=State.PAUSED).count()
        return [Queue("paused gateway webhooks", paused, self.list_url, is_urgent=True)] if paused else []

    def detail_context(self, request: HttpRequest, record: Webhook) -> dict[str, Any]:
        with scopes_disabled():  # an administrator's scope has no messages, and these are shown without their bodies
            page = page_of(request, record.deliveries.defer("body").order_by("-pk"), 20)
        return {"page": page, "address": self.address(record)}

    test = service_action(
        "Try it now", ADMINISTRATORS, None, webhooks.test, "A message is on its way.", when=while_open(Webhook.pause)
    )
    pause = service_action(
        "Pause",
        ADMINISTRATORS,
        None,
        webhooks.pause,
        "Paused. Changes are kept for it.",
        when=while_open(Webhook.pause),
    )
    resume = service_action(
        "Resume",
        ADMINISTRATORS,
        None,
        webhooks.resume,
        "It goes on from where it stopped.",
        when=while_open(Webhook.resume),
        main=True,
    )
    remove = service_action(
        "Remove",
        ADMINISTRATORS,
        Form,
        webhooks.remove,
        "The webhook is removed.",
        intro="Nothing more is sent to it. The gateway's tokens go on working until you revoke them under API tokens.",
        then="list",
        dangerous=True,
    )
