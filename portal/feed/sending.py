"""Pushing each webhook's feed. A message is made only from committed events, and the next waits until it has gone."""

import logging
import time
from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef
from django.urls import reverse
from django_scopes import scopes_disabled
from standardwebhooks import Webhook as Signer

from portal import clock, queues
from portal.accounts.roles import ADMINISTRATORS, TIMER, Actor, Role
from portal.accounts.scoping import scope_of
from portal.db import locks
from portal.db.locks import Lock
from portal.feed import changes, posting, webhooks
from portal.feed.models import Delivery, DeliveryState, State, Webhook
from portal.notices import outbox
from portal.workflow.services import lock, service
from portal.workflow.transitions import perform

logger = logging.getLogger(__name__)

MOST_PER_MESSAGE = 100
# After each failure in turn. When these run out, the webhook is paused.
WAITS = [timedelta(seconds=each) for each in (5, 30, 300, 1800, 3600 * 2, 3600 * 5, 3600 * 10, 86400, 86400)]
SECONDS_PER_RUN = 20
MOST_ATTEMPTS_LOGGED = 50
LOG_KEPT_FOR = timedelta(days=30)
ADMINISTRATOR_GONE = (
    "Whoever set it up is no longer the firm's administrator. Check the address, and rotate the secret."
)
GATEWAY_GONE = "Its account is no longer a trading gateway."


def send_due() -> None:
    """One worker at a time, so that slow receivers cannot hold them all."""
    with locks.turn(Lock.WEBHOOKS) as is_ours, scopes_disabled():
        if not (is_ours and Webhook.objects.filter(state=State.ACTIVE).exists()):
            return
        changes.catch_up()
        stop_at, waiting = time.monotonic() + SECONDS_PER_RUN, _with_work()
        # In rounds, so that one firm's backlog does not hold up another's message.
        while waiting and time.monotonic() < stop_at:
            waiting = _send_round(waiting)


def _send_round(webhook_ids: list[int]) -> list[int]:
    """One message for each. Returns those whose message went."""
    went: list[int] = []
    queues.process("webhooks", webhook_ids, lambda keys: went.extend(k for k in keys if _send_next(Webhook(pk=k))))
    return went


def forget_old() -> None:
    with scopes_disabled():
        Delivery.objects.exclude(state=DeliveryState.PENDING).filter(queued_at__lt=clock.now() - LOG_KEPT_FOR).delete()


def _with_work() -> list[int]:
    pending = Delivery.objects.filter(webhook=OuterRef("pk"), state=DeliveryState.PENDING)
    active = Webhook.objects.filter(state=State.ACTIVE)
    due = active.filter(Exists(pending.filter(next_attempt_at__lte=clock.now())))
    behind = active.filter(~Exists(pending), position__lt=changes.head())
    return list((due | behind).order_by("pk").values_list("pk", flat=True))


def _send_next(webhook: Webhook) -> bool:
    """Returns whether a message went. No transaction is open while it is on its way."""
    if not (delivery := _next_message(webhook)):
        return False
    attempt: dict[str, Any] = {"at": clock.now().isoformat(), "status": None, "error": ""}
    started = time.monotonic()
    try:
        attempt["status"] = status = posting.post(delivery.webhook.url, delivery.body.encode(), _headers(delivery))
        if not 200 <= status < 300:
            attempt["error"] = "A redirect is not followed." if 300 <= status < 400 else "The receiver refused it."
    except posting.UndeliveredError as error:
        attempt["error"] = str(error)
    except Exception:  # something in the receiver's answer, perhaps, so it is retried like any failure
        logger.exception("Webhook message %s could not be sent", delivery.pk)
        attempt["error"] = "It could not be sent. The cause has been logged."
    _log(delivery, attempt | {"milliseconds": round((time.monotonic() - started) * 1000)})
    return not attempt["error"]


@service
def _next_message(webhook: Webhook) -> Delivery | None:
    webhook = lock(webhook)
    if webhook.state != State.ACTIVE:
        return None
    if not webhook.has_owner:
        _pause(webhook, ADMINISTRATOR_GONE if webhook.firm_id else GATEWAY_GONE)
        return None
    if waiting := webhook.deliveries.filter(state=DeliveryState.PENDING).first():
        return waiting if waiting.next_attempt_at and waiting.next_attempt_at <= clock.now() else None

    role = Role.FIRM_VIEWER if webhook.firm_id else Role.GATEWAY
    with scope_of(Actor(str(webhook), role, firm_id=webhook.firm_id)):
        stretch = changes.after(webhook.position, MOST_PER_MESSAGE, webhook.types)
    webhook.position = stretch.reached
    webhook.save(update_fields=["position"])
    carried = changes.ChangeSerializer(stretch.events, many=True).data
    return webhooks.queue(webhook, "changes", list(carried)) if carried else None


def _headers(delivery: Delivery) -> dict[str, str]:
    webhook, now = delivery.webhook, clock.now()
    keys = [webhook.secret]
    if webhook.old_secret_until and now < webhook.old_secret_until:
        keys.append(webhook.old_secret)
    return {
        "Content-Type": "application/json",
        "User-Agent": "Seatbook",
        "webhook-id": delivery.message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Signer(key).sign(delivery.message_id, now, delivery.body) for key in keys),
    }


@service
def _log(delivery: Delivery, attempt: dict[str, Any]) -> None:
    webhook = lock(delivery.webhook)
    delivery.refresh_from_db()
    delivery.attempts, delivery.next_attempt_at = [*delivery.attempts, attempt][-MOST_ATTEMPTS_LOGGED:], None
    if not attempt["error"]:
        delivery.state = DeliveryState.DELIVERED
    elif not delivery.size or webhook.state == State.REMOVED:
        delivery.state = DeliveryState.DROPPED
    elif delivery.failures < len(WAITS) and attempt["status"] != 410:
        delivery.next_attempt_at = clock.after(WAITS[delivery.failures])
        delivery.failures += 1
    elif webhook.state == State.ACTIVE:
        _pause(webhook, f"A message could not be delivered. {attempt['error']}")
    delivery.save(update_fields=["state", "attempts", "failures", "next_attempt_at"])


def _pause(webhook: Webhook, reason: str) -> None:
    perform(Webhook.pause, [webhook], by=TIMER, reason=reason)
    paragraphs = [reason, "Nothing is lost: once an administrator resumes it, it goes on from where it stopped."]
    if webhook.firm_id:
        path = reverse("webhook", args=[webhook.pk])
        outbox.send([outbox.Letter(f"{webhook} is paused", paragraphs, webhook.firm_id, path=path)])
        return
    paragraphs.append(outbox.link(reverse("admin:feed_webhook_change", args=[webhook.pk])))
    for address in outbox.staff_addresses(ADMINISTRATORS) + ([webhook.owner.email] if webhook.has_owner else []):
        outbox.mail(address, f"{webhook}, of a trading gateway, is paused", "\n\n".join(paragraphs))
