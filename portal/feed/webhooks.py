"""Adding and changing webhooks: a firm's own, and those of trading gateways."""

import base64
import json
import secrets
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from rest_framework.utils.encoders import JSONEncoder

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import FIRM_ADMINS, OPERATOR, Actor, Role
from portal.audit import chain, trail
from portal.feed import addresses, changes, event_types
from portal.feed.models import MANAGERS, Delivery, DeliveryState, State, Webhook
from portal.refusals import Conflict, Invalid
from portal.users import services as accounts
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, perform

MOST_PER_FIRM, MOST_TYPES = 10, 50
SECRETS_OVERLAP = timedelta(hours=24)


def kept() -> QuerySet[Webhook]:
    return Webhook.objects.exclude(state=State.REMOVED)


def read_types(types: Sequence[str]) -> list[str]:
    """A mistyped one would match nothing, and nobody would notice."""
    if len(types) > MOST_TYPES:
        raise Invalid.because("invalid", f"Enter at most {MOST_TYPES} types.", "types")
    for each in types:
        if fault := event_types.fault_in(each):
            raise Invalid.because("invalid", fault, "types")
    return list(dict.fromkeys(types))


def add(*, url: str, types: Sequence[str] = (), by: Actor) -> Webhook:
    """It is sent the changes from now on."""
    by.require(FIRM_ADMINS)
    _check_address(url)
    wanted = read_types(types)
    chain.seal()
    return _add(url, wanted, by)


def add_for_gateway(email: str, url: str, *, by: Actor) -> str:
    """It is sent every firm's changes of authority. Returns the secret, which is rotated if the webhook exists."""
    by.require(frozenset({OPERATOR.role}))
    _check_address(url)
    chain.seal()
    return _add_for_gateway(email, url, by)


def _check_address(url: str) -> None:
    try:
        addresses.read(url)
    except ValueError as error:
        raise Invalid.because("address", str(error), "url") from None


@service
def _add(url: str, types: list[str], by: Actor) -> Webhook:
    firm = Firm.objects.select_for_update(no_key=True).get(pk=by.firm_id or 0)
    if kept().filter(firm=firm).count() >= MOST_PER_FIRM:
        raise Conflict.because("too_many_webhooks", f"A firm may have {MOST_PER_FIRM} webhooks. Remove one first.")
    return _create(firm, by.user_id or 0, url, types, by)


@service
def _add_for_gateway(email: str, url: str, by: Actor) -> str:
    account = accounts.confirmed_account(email)
    accounts.grant_role(account, Role.GATEWAY, by=by)
    if existing := next((each for each in kept().filter(firm=None, owner=account) if each.url == url), None):
        return rotate_secret(existing, by=by)
    return _create(None, account.pk, url, ["authority.changed"], by).secret


def _create(firm: Firm | None, owner_id: int, url: str, types: list[str], by: Actor) -> Webhook:
    webhook = Webhook.objects.create(
        firm=firm, owner_id=owner_id, url=url, types=types, secret=_new_secret(), position=changes.head()
    )
    trail.record(webhook, "added", f"{webhook} added, to {addresses.read(url).host}", by=by)
    return webhook


@service
def pause(webhook: Webhook, *, by: Actor, version: int | None = None) -> None:
    perform(Webhook.pause, [_lock_own(webhook, by, version)], by=by, reason=f"Paused by {by.name}.")


@service
def resume(webhook: Webhook, *, by: Actor, version: int | None = None) -> None:
    """It goes on from where it stopped."""
    webhook = _lock_own(webhook, by, version)
    perform(Webhook.resume, [webhook], by=by, owner_id=by.user_id if webhook.firm_id else webhook.owner_id)
    _pending(webhook).update(failures=0, next_attempt_at=clock.now())


@service
def rotate_secret(webhook: Webhook, *, by: Actor, version: int | None = None) -> str:
    secret = _new_secret()
    webhook = _lock_own(webhook, by, version)
    perform(Webhook.rotate, [webhook], by=by, secret=secret, overlap_until=clock.after(SECRETS_OVERLAP))
    return secret


@service
def remove(webhook: Webhook, *, by: Actor, version: int | None = None) -> None:
    perform(Webhook.remove, [_lock_own(webhook, by, version)], by=by)
    _pending(webhook).update(state=DeliveryState.DROPPED, next_attempt_at=None)


@service
def test(webhook: Webhook, *, by: Actor) -> None:
    """Send a test message, or try again now if a message is waiting."""
    webhook = _lock_own(webhook, by)
    check(Webhook.pause, webhook, by)
    if not _pending(webhook).update(next_attempt_at=clock.now()):
        queue(webhook, "test", [])


def queue(webhook: Webhook, kind: str, carried: Sequence[Any]) -> Delivery:
    now = clock.now()
    data = {"changes": carried, "cursor": changes.cursor_at(webhook.position)}
    message = {"type": kind, "timestamp": now, "data": data}
    return Delivery.objects.create(
        webhook=webhook,
        message_id=f"msg_{secrets.token_hex(16)}",
        body=json.dumps(message, cls=JSONEncoder),
        size=len(carried),
        queued_at=now,
        next_attempt_at=now,
    )


def _lock_own(webhook: Webhook, by: Actor, version: int | None = None) -> Webhook:
    """The exchange's administrators have no say over a firm's webhook."""
    webhook = lock(webhook, version)
    by.require(FIRM_ADMINS if webhook.firm_id else MANAGERS, webhook.parties)
    return webhook


def _pending(webhook: Webhook) -> QuerySet[Delivery]:
    return Delivery.objects.filter(webhook=webhook, state=DeliveryState.PENDING)


def _new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"
