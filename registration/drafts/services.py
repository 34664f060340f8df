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
from registration.drafts.plan import Plan
from registration.filings import receiving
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
    draft.save()
    return draft


def _already_known(association: Association, on_file: Values) -> Typed:
    """For someone who returns: their name, and any yes that the new form must give again."""
    names = ("first_name", "middle_name", "last_name", "suffix", "email", "date_of_birth")
    known: Typed = {name: str(getattr(association, name)) for name in names} | {
        "individual_crd": str(association.person.crd)
    }
    if details := on_file.get("disclosure_details"):
        text = "\n\n".join(f"{question}: {each['description']}" for question, each in details.items())
        known |= {"any_yes": "yes", "disclosures": list(details), "disclosure_details": text}
    return known


@service
def save_step(
    draft: Draft, key: str, typed: Typed, *, by: Actor, seen: str | None = None, version: int | None = None
) -> None:
    by.require(FILERS, draft.parties)
    draft = lock(draft, version)
    check(Draft.file, draft, by)
    before = Plan(draft)
    require_unchanged(before.step(key).saved, seen, typed)
    signed_for = before.substance
    draft.keep(answers={**before.answers, key: typed})
    if names := [typed[name] for name in ("first_name", "last_name") if name in typed]:
        draft.about = " ".join(" ".join(names).split())[:200]
    draft.version += 1
    if Plan(draft).substance != signed_for and is_open(Draft.reopen, draft):
        perform(Draft.reopen, [draft], by=by)
    draft.save(update_fields=["content", "about", "version"])


@service
def set_signed_copy(draft: Draft, file: "File[bytes] | None", *, by: Actor) -> None:
    by.require(FILERS, draft.parties)
    draft = lock(draft)
    check(Draft.file, draft, by)
    draft.signed_copy = documents.store(file, draft.parties, by=by, field="signed_copy") if file else None
    draft.keep(copy={"of": Plan(draft).substance})
    draft.save(update_fields=["signed_copy", "content"])


@service
def file(draft: Draft, *, by: Actor, version: int | None = None) -> Filing:
    """If the filing is refused, the draft stays as it was."""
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
    perform(Draft.file, [draft], by=by, filing=filing)
    return filing


@service
def discard(draft: Draft, *, by: Actor) -> None:
    perform(Draft.discard, [lock(draft)], by=by)
