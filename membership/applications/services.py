"""The applicant's side: filling in, submitting and withdrawing."""

from django.core.files import File
from django.urls import reverse

from membership.applications.models import UNDECIDED, Application, Attachment, Submission
from membership.applications.progress import UNDERTAKINGS, Progress
from membership.standing.models import Membership, Standing
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import FILERS, FIRM_ADMINS, Actor
from portal.audit import trail
from portal.documents import services as documents
from portal.notices import outbox
from portal.pages.steps import Status, Typed, require_unchanged
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, perform


@service
def start(*, by: Actor) -> Application:
    """The firm's undecided application, made if there is none. A new one starts from the last one's answers."""
    by.require(FILERS)
    membership = Membership.objects.select_for_update(no_key=True).get(firm=by.firm_id or 0)
    firm, citation = membership.firm, clock.book().cite("membership_application")
    if membership.state != Standing.APPLICANT:
        raise Conflict.because("not_an_applicant", f"{firm} is a member already.", citation=citation)
    last = Application.objects.filter(firm=firm).order_by("pk").last()
    if last and last.is_undecided:
        return last
    answers = {key: typed for key, typed in last.answers.items() if key != UNDERTAKINGS} if last else {}
    application = Application.objects.create(firm=firm, answers=answers)
    for each in last.attachments.all() if last else ():
        Attachment.objects.create(application=application, item=each.item, document_id=each.document_id)
    trail.record(application, "started", "Application started", by=by, citation=citation)
    return application


@service
def save_step(
    application: Application, key: str, typed: Typed, *, by: Actor, seen: str | None = None, version: int | None = None
) -> None:
    """Keeps whatever was typed, complete or not. `seen` is the fingerprint of the step as it was opened."""
    by.require(FIRM_ADMINS if key == UNDERTAKINGS else FILERS, application.parties)
    application = _lock_for_editing(application, by, version)
    step = Progress(application).step(key)
    require_unchanged(step.saved, seen, typed)
    if typed != step.saved:
        application.answers[key] = typed
        _save(application)
        if key == UNDERTAKINGS and Progress(application).step(key).status == Status.COMPLETE:
            summary = f"Undertakings signed by {typed['signer_name']}, {typed['signer_title']}"
            trail.record(application, "signed", summary, by=by, citation=clock.book().cite("membership_application"))


@service
def attach(application: Application, item: str, file: "File[bytes]", *, by: Actor) -> None:
    application = _lock_for_editing(application, by)
    if not (terms := clock.book().checklist.get(item)):
        raise Invalid.because("invalid", f"The items are {', '.join(clock.book().checklist)}.", "item")
    document = documents.store(file, application.parties, by=by)
    Attachment.objects.create(application=application, item=item, document=document)
    _save(application)
    trail.record(application, "attached", f"Uploaded: {terms.name}", by=by, note=document.name, citation=terms.citation)


@service
def detach(application: Application, document_id: int, *, by: Actor) -> None:
    """Takes it out of the working copy. A submission that included it still does."""
    application = _lock_for_editing(application, by)
    for attachment in application.attachments.filter(document=document_id):
        trail.record(application, "detached", "A document was taken out", by=by, note=str(attachment))
        attachment.delete()
        _save(application)


@service
def submit(application: Application, cover_note: str = "", *, by: Actor, version: int | None = None) -> Submission:
    by.require(FILERS, application.parties)
    application = lock(application, version)
    check(Application.submit, application, by)
    progress = Progress(application)
    if problems := progress.problems():
        raise Conflict(*problems)
    perform(Application.submit, [application], by=by, note=cover_note)
    submission = Submission.objects.create(
        application=application,
        number=application.submissions.count() + 1,
        answers=progress.checked_answers(),
        shown=progress.rows(),
        cover_note=cover_note,
        submitted_by_id=by.user_id,
        submitted_at=clock.now(),
    )
    paragraphs = [
        f"The exchange received the application of {application.firm} on {wording.moment(submission.submitted_at)}. "
        f"Receipt: {submission}.",
        "A reviewer acts next. You will be told in writing of the decision, or of anything more that is needed.",
    ]
    path = reverse("application-receipt", args=[application.pk, submission.number])
    outbox.send(
        [outbox.Letter(f"Receipt {submission}: membership application", paragraphs, application.firm_id, path=path)]
    )
    return submission


@service
def withdraw(application: Application, *, by: Actor, version: int | None = None) -> None:
    by.require(FIRM_ADMINS, application.parties)
    perform(Application.withdraw, [lock(application, version)], by=by)


@service
def withdraw_for_release(firm: Firm, *, by: Actor) -> None:
    undecided = Application.objects.filter(firm=firm, state__in=UNDECIDED).select_for_update(no_key=True)
    perform(Application.withdraw, undecided, by=by, note="The firm's CRD number was released.")


def _lock_for_editing(application: Application, by: Actor, version: int | None = None) -> Application:
    by.require(FILERS, application.parties)
    application = lock(application, version)
    if not application.is_editable:
        raise Conflict.because(
            "wrong_state",
            f"The application stands as “{application.state_label}”, so it cannot be changed.",
            citation=clock.book().cite("membership_application"),
        )
    return application


def _save(application: Application) -> None:
    application.version += 1
    application.save(update_fields=["answers", "version"])
