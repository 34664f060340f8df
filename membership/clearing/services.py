"""Asking a clearing firm for its guarantee, and its giving and revoking that through a link of its own."""

import secrets
from datetime import date

from django.core.files import File
from django.urls import reverse

from membership.agreements import services as agreements
from membership.agreements.models import Agreement
from membership.clearing.models import Guarantee, State
from membership.deficiencies import services as deficiencies
from membership.deficiencies.models import GUARANTEE_REVOKED, Deficiency
from membership.standing.models import Membership
from portal import clock, links
from portal.accounts.roles import DECIDERS, FILERS, Actor
from portal.documents import services as documents
from portal.documents.models import Document
from portal.exchange import profiles
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, LinkClosed, Stale
from portal.workflow.idempotency import fingerprint
from portal.workflow.services import amend, lock, service
from portal.workflow.transitions import Move, check, perform, perform_all
from portal.worklist import services as worklist
from registration.history.outcome import Reason

ARRANGERS = FILERS | DECIDERS
PLAIN_TEXT = (
    "The clearing firm accepts financial responsibility for every transaction that the member makes on the exchange, "
    "until the exchange receives its written revocation. A revocation does not release it from earlier transactions."
)


def text_of(guarantee: Guarantee) -> str:
    published = Agreement.current().get(agreements.guarantee_item())
    firm = guarantee.firm
    parties = (
        f"The member: {firm} (CRD {firm.crd}). The clearing firm: "
        f"{guarantee.clearing_firm} (NSCC {guarantee.nscc_number})."
    )
    return guarantee.text or f"{parties}\n\n{published.text if published else PLAIN_TEXT}"


@service
def arrange(
    membership: Membership,
    clearing_firm: str,
    nscc_number: str,
    contact_email: str = "",
    file: "File[bytes] | None" = None,
    *,
    by: Actor,
) -> Guarantee:
    """With the signed letter it is in force at once. Otherwise the clearing firm is sent its link."""
    by.require(ARRANGERS, membership.parties)
    membership, citation = lock(membership), clock.book().cite("clearing")
    if not (contact_email or file):
        raise Invalid.because(
            "required", "Enter the clearing firm's address, or upload its signed letter.", "contact_email", citation
        )
    if membership.firm.users.filter(email=contact_email).exists():
        raise Invalid.because(
            "own_address", "This address is a colleague's. Give one at the clearing firm.", "contact_email", citation
        )
    document = documents.store(file, membership.parties, by=by) if file else None
    return put_on_record(membership, clearing_firm, nscc_number, contact_email, document, by)


def put_on_record(
    membership: Membership,
    clearing_firm: str,
    nscc_number: str,
    contact_email: str,
    document: Document | None,
    by: Actor,
) -> Guarantee:
    perform(Guarantee.replace, Guarantee.objects.filter(firm=membership.firm_id, state=State.REQUESTED), by=by)
    guarantee = Guarantee.objects.create(
        firm=membership.firm,
        clearing_firm=clearing_firm,
        nscc_number=nscc_number,
        contact_email=contact_email,
        document=document,
    )
    if document:
        _confirm(guarantee, membership, by)
    if contact_email:
        _send_link(guarantee, by)
    return guarantee


@service
def send_link(guarantee: Guarantee, *, by: Actor) -> None:
    """A new one, to the same address. The earlier link stops working."""
    by.require(ARRANGERS, guarantee.parties)
    _, guarantee = _lock(guarantee)
    if not guarantee.contact_email or guarantee.state not in (State.REQUESTED, State.CONFIRMED):
        raise Conflict.because(
            "wrong_state", "This guarantee has no link to send.", citation=clock.book().cite("clearing")
        )
    _send_link(guarantee, by)


def _send_link(guarantee: Guarantee, by: Actor) -> None:
    key = secrets.token_urlsafe(32)
    amend(
        guarantee,
        "link_sent",
        f"{guarantee}: its link was sent to {guarantee.contact_email}",
        by=by,
        rule="clearing",
        key_digest=links.digest(key),
    )
    asks = "asks for your guarantee" if guarantee.state == State.REQUESTED else "has put your guarantee on record"
    outbox.mail(
        guarantee.contact_email,
        f"Clearing guarantee for {guarantee.firm}",
        f"{guarantee.firm} (CRD {guarantee.firm.crd}) names {guarantee.clearing_firm} as its clearing firm at "
        f"{profiles.current().name}, and {asks}.\n\n{outbox.link(reverse('clearing-guarantee', args=[key]))}\n\n"
        "Keep this message: the same link revokes the guarantee. If you do not know this firm, do nothing.",
    )


@service
def find(key: str) -> Guarantee:
    found = (
        Guarantee.objects.filter(key_digest=links.digest(key))
        .exclude(state=State.REPLACED)
        .select_related("firm")
        .first()
    )
    if not found:
        raise LinkClosed.because(
            "link_closed", "The guarantee has been replaced, or a newer link has been sent for it."
        )
    return found


@service
def confirm_by_link(key: str, signer_name: str, signer_title: str, seen: str) -> None:
    """`seen` is the fingerprint of the text that the signer was shown."""
    membership, guarantee = _lock(find(key))
    check(Guarantee.confirm, guarantee, by := _signer(guarantee, signer_name))
    if seen != fingerprint(text := text_of(guarantee)):
        raise Stale.because("stale", "The text has changed since you opened it. Read it again before you sign.")
    _confirm(guarantee, membership, by, signer=f"{signer_name}, {signer_title}", text=text)
    outbox.send(
        [
            outbox.Letter(
                f"{guarantee.clearing_firm} has given its guarantee",
                [f"{guarantee}: signed by {guarantee.signer}."],
                guarantee.firm_id,
                path=reverse("firm"),
            )
        ]
    )


def _confirm(guarantee: Guarantee, membership: Membership, by: Actor, **signed: str) -> None:
    perform(Guarantee.replace, Guarantee.objects.filter(firm=guarantee.firm_id, state=State.CONFIRMED), by=by)
    perform_all([Move(Guarantee.confirm, guarantee, by, arguments=signed)])
    if membership.is_admitted and not by.is_staff:
        detail = (
            "Check that it comes from the clearing firm. "
            "If the firm has a deficiency for a revoked guarantee, then record it as cured."
        )
        worklist.raise_task(
            "guarantee",
            guarantee,
            f"{membership} has a new clearing guarantee",
            detail,
            citation=clock.book().cite("clearing"),
            page=guarantee,
        )


@service
def revoke_by_link(key: str, signer_name: str, signer_title: str, reason: str) -> None:
    membership, guarantee = _lock(find(key))
    _revoke(
        guarantee,
        membership,
        clock.today(),
        f"Signed by {signer_name}, {signer_title}. {reason}",
        _signer(guarantee, signer_name),
    )


@service
def record_revocation(guarantee: Guarantee, reason: str, received_on: date | None = None, *, by: Actor) -> None:
    """For one that came as a letter."""
    by.require(DECIDERS)
    clock.require_past(received_on := received_on or clock.today(), "received_on")
    membership, guarantee = _lock(guarantee)
    _revoke(guarantee, membership, received_on, reason, by)


def _revoke(guarantee: Guarantee, membership: Membership, on: date, note: str, by: Actor) -> None:
    perform(Guarantee.revoke, [guarantee], by=by, effective=on, note=note, on=on)
    report_revocation(guarantee, membership, by)


def report_revocation(guarantee: Guarantee, membership: Membership, by: Actor) -> None:
    lack = Reason(
        GUARANTEE_REVOKED,
        f"{guarantee.clearing_firm} has revoked its clearing guarantee.",
        clock.book().cite("clearing"),
    )
    if not membership.is_admitted:
        outbox.send(
            [
                outbox.Letter(
                    "The clearing guarantee is revoked",
                    [f"{lack.message} ({lack.citation})"],
                    guarantee.firm_id,
                    path=reverse("firm"),
                )
            ]
        )
        return
    # One left open from an earlier guarantee must not keep this from being told.
    deficiencies.close(Deficiency.objects.filter(firm=guarantee.firm_id, code=GUARANTEE_REVOKED), by=by)
    deficiencies.find(membership, [lack], by=by, is_urgent=True)


def _lock(guarantee: Guarantee) -> tuple[Membership, Guarantee]:
    return lock(Membership.objects.get(firm=guarantee.firm_id)), lock(guarantee)


def _signer(guarantee: Guarantee, name: str) -> Actor:
    return Actor(f"{name}, through the link sent to {guarantee.contact_email}"[:254], "clearing firm")
