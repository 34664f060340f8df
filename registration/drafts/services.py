"""The firm's side of a draft: starting, saving, filing and discarding it."""

from django.core.files import File

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import FILERS, Actor
from portal.audit import trail
from portal.documents import services as documents
from portal.pages.steps import Typed, require_unchanged
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, is_open, perform
from registration.drafts.models import INITIAL, OPEN, Draft, Kind
from registration.drafts.plan import DETAIL, Plan
from registration.filings import receiving
from registration.filings.disclosures import DOCUMENTS, MOST_DOCUMENTS
from registration.filings.models import Filing
from registration.filings.versions import Values
from registration.people.models import Association


@service
def start(
    kind: Kind, *, by: Actor, association: Association | None = None, preset: Typed | None = None, return_to: str = ""
) -> Draft:
    """A new draft, unless the same one is open already: about the same person, or this user's and untouched."""
    by.require(FILERS, association.parties if association else None)
    if kind not in INITIAL and not association:
        raise Invalid.because("required", "Start this from the person's page.")
    firm = Firm.objects.select_for_update(no_key=True).get(pk=by.firm_id or 0)
    twins = Draft.objects.filter(firm=firm, kind=kind, association=association, return_to=return_to, state__in=OPEN)
    if twin := (twins if association else twins.filter(version=1, started_by=by.user_id)).first():
        if preset and not association:  # untouched, so it can start from other suggestions
            twin.keep(suggested=preset)
            twin.save(update_fields=["content"])
        return twin

    draft = Draft(firm=firm, kind=kind, association=association, about=str(association or ""), return_to=return_to)
    draft.started_by_id = by.user_id
    plan = Plan(draft)
    if kind in (Kind.AMENDMENT, Kind.U5_AMENDMENT):
        if not plan.on_file:
            raise Conflict.because("nothing_to_amend", f"Your firm has no Form {plan.form} on file for {association}.")
        draft.keep(answers=plan.starting_answers(), baseline=plan.starting_answers())
    elif kind in INITIAL:
        draft.keep(suggested=(_already_known(association, plan.on_file) if association else {}) | (preset or {}))
        # The new form must give each earlier yes again, and its page starts from what is on file.
        draft.keep(answers=plan.details_on_file())
    draft.save()
    return draft


def _already_known(association: Association, on_file: Values) -> Typed:
    """For someone who returns: their name, and any yes that the new form must give again."""
    names = ("first_name", "middle_name", "last_name", "suffix", "email", "date_of_birth")
    known: Typed = {name: str(getattr(association, name)) for name in names} | {
        "individual_crd": str(association.person.crd)
    }
    if details := on_file.get("disclosure_details"):
        known |= {"any_yes": "yes", "disclosures": list(details)}
    return known


@service
def save_step(
    draft: Draft, key: str, typed: Typed, *, by: Actor, seen: str | None = None, version: int | None = None
) -> None:
    by.require(FILERS, draft.parties)
    draft = lock(draft, version)
    check(Draft.file, draft, by)
    require_unchanged(Plan(draft).step(key).saved, seen, typed)
    store_step(draft, key, typed, by)


def store_step(draft: Draft, key: str, typed: Typed, by: Actor) -> None:
    """The caller has locked the draft, and decided that `by` may change this step."""
    before = Plan(draft)
    signed_for, contact = before.substance, before.contact
    draft.keep(answers={**before.answers, key: typed})
    if names := [typed[name] for name in ("first_name", "last_name") if name in typed]:
        draft.about = " ".join(" ".join(names).split())[:200]
    draft.version += 1
    after = Plan(draft)
    if is_open(Draft.reopen, draft) and after.substance != signed_for:
        perform(Draft.reopen, [draft], by=by)
    if is_open(Draft.cancel_invitation, draft) and after.contact != contact:  # it may have gone to someone else
        perform(Draft.cancel_invitation, [draft], by=by)
    draft.save(update_fields=["content", "about", "version"])


@service
def attach(draft: Draft, step: str, file: "File[bytes]", *, by: Actor) -> None:
    by.require(FILERS, draft.parties)
    draft = lock(draft)
    check(Draft.file, draft, by)
    store_attachment(draft, step, file, by)


def store_attachment(draft: Draft, key: str, file: "File[bytes]", by: Actor) -> None:
    saved = Plan(draft).step(key).saved or {}
    if not key.startswith(DETAIL):
        raise Invalid.because("not_applicable", "Only the details of a disclosure take attachments.", "step")
    if len(ids := saved.get(DOCUMENTS, [])) >= MOST_DOCUMENTS:
        message = f"{file.name} was not attached: a disclosure can have at most {MOST_DOCUMENTS} attachments."
        raise Invalid.because("too_many", message, "file")
    document = documents.store(file, draft.parties, by=by)
    store_step(draft, key, saved | {DOCUMENTS: [*ids, document.pk]}, by)


@service
def set_signed_copy(draft: Draft, file: "File[bytes] | None", *, by: Actor) -> None:
    by.require(FILERS, draft.parties)
    draft = lock(draft)
    check(Draft.file, draft, by)
    draft.signed_copy = documents.store(file, draft.parties, by=by, field="signed_copy") if file else None
    draft.keep(copy={"of": Plan(draft).substance})
    draft.save(update_fields=["signed_copy", "content"])


@service
def file(draft: Draft, *, by: Actor, version: int | None = None, attestation: str = "") -> Filing:
    """If the filing is refused, the draft stays as it was. `attestation` is what the filer confirmed, if anything."""
    by.require(FILERS, draft.parties)
    draft = lock(draft, version)
    check(Draft.file, draft, by)
    plan, consent = Plan(draft), draft.part("consent")
    if plan.unfinished:
        raise Conflict.because("incomplete", f"“{plan.unfinished[0].title}” is not complete.")
    (filing,) = receiving.file_all([plan.filing], by=by, signed_copy=draft.signed_copy)
    if consent:
        summary = f"{consent['name']} had reviewed this form online and given their undertakings"
        trail.record(
            filing, "consented", summary, by=by, note=consent["record"], citation=clock.book().cite("signature")
        )
    if attestation:
        citation = clock.book().cite(f"form_{plan.form.lower()}")
        trail.record(filing, "attested", f"{by.name} attested to this form", by=by, note=attestation, citation=citation)
    perform(Draft.file, [draft], by=by, filing=filing)
    return filing


@service
def discard(draft: Draft, *, by: Actor) -> None:
    perform(Draft.discard, [lock(draft)], by=by)
