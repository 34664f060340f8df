"""Publishing the exchange's agreements, and signing them."""

import hashlib
from typing import NamedTuple

from django.http import FileResponse
from django.urls import reverse
from django.utils.text import slugify

from membership.agreements.models import Agreement, Signature
from membership.standing.models import ADMITTED, Standing
from portal import clock, typed, wording
from portal.accounts.roles import FIRM_ADMINS, SETTERS, Actor
from portal.audit import trail
from portal.documents import pdf
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, Stale
from portal.rulebook.schema import ChecklistItem
from portal.workflow.services import service

LONGEST_TEXT = 200_000


class Position(NamedTuple):
    """The current text of an agreement, and the firm's latest signature on any version of it."""

    agreement: Agreement
    signature: Signature | None

    @property
    def is_signed(self) -> bool:
        return self.signature is not None and self.signature.agreement_id == self.agreement.pk

    @property
    def is_outdated(self) -> bool:
        return self.signature is not None and not self.is_signed


def read_text(value: object) -> str:
    return typed.paragraphs(value, LONGEST_TEXT)


def signable() -> dict[str, ChecklistItem]:
    return {key: item for key, item in clock.book().checklist.items() if item.is_agreement}


def guarantee_item() -> str:
    """The item that the clearing firm signs, and not the applicant."""
    return next((key for key, item in clock.book().checklist.items() if item.required == "unless_self_clearing"), "")


def positions(firm_id: int) -> list[Position]:
    signatures = Signature.objects.filter(firm=firm_id).select_related("agreement").order_by("pk")
    signed, current = {each.agreement.item: each for each in signatures}, Agreement.current()
    items = [key for key in clock.book().checklist if key in current and key != guarantee_item()]
    return [Position(current[key], signed.get(key)) for key in items]


@service
def publish(item: str, text: str, *, by: Actor) -> Agreement:
    """Earlier signatures stand on their own versions, and those firms are asked to sign the new one."""
    by.require(SETTERS)
    if not (terms := signable().get(item)):
        raise Invalid.because("invalid", f"The agreements are {wording.listed(signable())}.", "item")
    last = Agreement.current().get(item)
    if last and last.text == text:
        raise Conflict.because("no_change", f"That is the text of {last}.", "text", terms.citation)
    given = {"name": terms.name, "text": text, "sha256": hashlib.sha256(text.encode()).hexdigest()}
    agreement, is_new = Agreement.objects.get_or_create(
        item=item,
        number=last.number + 1 if last else 1,
        defaults=given | {"published_by_id": by.user_id, "published_at": clock.now()},
    )
    if not is_new:
        raise Stale.because("stale", f"{agreement} was published just now. Read it first.")
    trail.record(agreement, "published", f"Published: {agreement}", by=by, citation=terms.citation)
    signers = Signature.objects.filter(
        agreement__item=item, firm__membership__state__in=[Standing.APPLICANT, *ADMITTED]
    )
    paragraph = f"The exchange has published {agreement}. A firm administrator can read and sign it in the portal."
    outbox.send(
        outbox.Letter(f"Please sign: {agreement}", [paragraph], firm_id, path=reverse("agreement", args=[agreement.pk]))
        for firm_id in signers.values_list("firm_id", flat=True).distinct()
    )
    return agreement


@service
def sign(agreement: Agreement, signer_name: str, signer_title: str, *, by: Actor) -> Signature:
    by.require(FIRM_ADMINS)
    if agreement.item == guarantee_item():
        raise Conflict.because("not_yours", "Your clearing firm signs this, through a link of its own.")
    if (current := Agreement.current()[agreement.item]) != agreement:
        raise Conflict.because("superseded", f"This text has been replaced. Read and sign {current}.")
    signed = {"signer_name": signer_name, "signer_title": signer_title, "signed_by_id": by.user_id}
    signature, is_new = Signature.objects.get_or_create(
        firm_id=by.firm_id or 0,
        agreement=agreement,
        defaults=signed | {"signed_at": clock.now(), "sha256": agreement.sha256},
    )
    if not is_new:
        raise Conflict.because("already_signed", f"Your firm has signed this already. {signature}.")
    summary = f"{agreement} signed by {signer_name}, {signer_title}"
    trail.record(
        signature,
        "signed",
        summary,
        by=by,
        details={"sha256": signature.sha256},
        citation=clock.book().cite("membership_application"),
    )
    return signature


def as_pdf(signature: Signature) -> FileResponse:
    return pdf.attachment(signed_copy(signature), slugify(str(signature.agreement)))


def signed_copy(signature: Signature) -> bytes:
    agreement = signature.agreement
    notes = [f"{signature.firm} (CRD {signature.firm.crd}). {signature}.", f"SHA-256 of the text: {signature.sha256}"]
    return pdf.render(str(agreement), notes, [], str(agreement), prose=agreement.text.split("\n\n"))
