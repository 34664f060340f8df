"""The applicant's side: filling in, submitting and withdrawing."""

from datetime import date

from django.core.files import File
from django.urls import reverse

from membership.applications.models import UNDECIDED, Application, Attachment, State, Submission
from membership.applications.progress import UNDERTAKINGS, Progress
from membership.dues import fees
from membership.dues.models import Occasion
from membership.extension_points import application_changed
from membership.standing.models import Membership
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import FILERS, FIRM_ADMINS, TIMER, Actor
from portal.audit import trail
from portal.documents import services as documents
from portal.notices import outbox
from portal.pages.steps import Status, Typed, require_unchanged
from portal.refusals import Conflict, Invalid
from portal.workflow.services import lock, service
from portal.workflow.transitions import check, perform
from portal.worklist import services as worklist


@service
def start(is_waive_in: bool = False, *, by: Actor) -> Application:
    """The firm's undecided application, made if there is none. A new one starts from the last one's answers."""
    by.require(FILERS)
    membership = Membership.objects.select_for_update(no_key=True).get(firm=by.firm_id or 0)
    firm, citation = membership.firm, clock.book().cite("membership_application")
    if not membership.may_apply:
        raise Conflict.because("not_an_applicant", f"{firm} is a member already.", citation=citation)
    last = Application.objects.filter(firm=firm).order_by("pk").last()
    if last and last.is_undecided:
        return last
    answers = {key: typed for key, typed in last.answers.items() if key != UNDERTAKINGS} if last else {}
    application = Application.objects.create(firm=firm, answers=answers, is_waive_in=is_waive_in)
    for each in last.attachments.all() if last else ():
        Attachment.objects.create(application=application, item=each.item, document_id=each.document_id)
    trail.record(application, "started", "Application started", by=by, citation=citation)
    return application


@service
def choose(application: Application, is_waive_in: bool, *, by: Actor) -> None:
    """The answers are kept either way."""
    application = lock_for_editing(application, by)
    if is_waive_in and not application.is_waive_in:
        perform(Application.make_waive_in, [application], by=by)
    elif application.is_waive_in and not is_waive_in:
        perform(Application.make_standard, [application], by=by, why="")


@service
def save_step(
    application: Application, key: str, typed: Typed, *, by: Actor, seen: str | None = None, version: int | None = None
) -> None:
    """Keeps whatever was typed, complete or not. `seen` is the fingerprint of the step as it was opened."""
    by.require(FIRM_ADMINS if key == UNDERTAKINGS else FILERS, application.parties)
    application = lock_for_editing(application, by, version)
    step = Progress(application).step(key)
    require_unchanged(step.saved, seen, typed)
    if typed != step.saved:
        application.answers[key] = typed
        _save(application)
        if key == UNDERTAKINGS and Progress(application).step(key).status == Status.COMPLETE:
            summary = f"Undertakings signed by {typed['signer_name']}, {typed['signer_title']}"
            trail.record(application, "signed", summary, by=by, citation=clock.book().cite("membership_application"))


@service
def attach(application: Application, item: str, file: "File[bytes]", *, by: Actor, field: str = "file") -> None:
    application = lock_for_editing(application, by)
    if not (terms := clock.book().checklist.get(item)):
        raise Invalid.because("invalid", f"The items are {', '.join(clock.book().checklist)}.", "item")
    document = documents.store(file, application.parties, by=by, field=field)
    Attachment.objects.create(application=application, item=item, document=document)
    _save(application)
    trail.record(application, "attached", f"Uploaded: {terms.name}", by=by, note=document.name, citation=terms.citation)


@service
def detach(application: Application, document_id: int, *, by: Actor) -> None:
    """Takes it out of the working copy. A submission that included it still does."""
    application = lock_for_editing(application, by)
    for attachment in application.attachments.filter(document=document_id):
        trail.record(application, "detached", "A document was taken out", by=by, note=str(attachment))
        attachment.delete()
        _save(application)


@service
def submit(
    application: Application, cover_note: str = "", *, by: Actor, version: int | None = None
) -> Submission | None:
    """A waive-in that does not qualify is not submitted. It goes on as a standard application, and says why."""
    by.require(FILERS, application.parties)
    membership = lock(Membership.objects.get(firm=application.firm_id))
    application = lock(application, version)
    check(Application.submit, application, by)
    progress = Progress(application)
    if progress.waive_in_obstacles:
        why = why_standard(" ".join(progress.waive_in_obstacles))
        perform(Application.make_standard, [application], by=by, note=why, why=why)
        return None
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
    if application.awaits_finra:
        perform(Application.hold, [application], by=TIMER)
    application_changed.send(application, by)
    if submission.number == 1:
        fees.charge(membership.firm, {Occasion.APPLICATION: 1}, f"Fee for {application.reference}")
    paragraphs = [
        f"The exchange received the application of {application.firm} on {wording.moment(submission.submitted_at)}. "
        f"Receipt: {submission}.",
        f"It is held until the firm is an active member of FINRA ({clock.book().cite('joint_finra')}). "
        "Tell the exchange in the portal when it is."
        if application.state == State.HELD
        else "A reviewer acts next. You will be told in writing of the decision, or of anything more that is needed.",
    ]
    path = reverse("application-receipt", args=[application.pk, submission.number])
    outbox.send(
        [outbox.Letter(f"Receipt {submission}: membership application", paragraphs, application.firm_id, path=path)]
    )
    return submission


def why_standard(reasons: str) -> str:
    return (
        f"The firm does not qualify for waive-in ({clock.book().cite('waive_in')}). {reasons} "
        "This goes on as a standard application with your answers kept. Finish its other steps, and submit it."
    )


@service
def report_finra_membership(application: Application, member_on: date, *, by: Actor) -> None:
    """Staff check it, and then release the hold."""
    by.require(FILERS, application.parties)
    application, citation = lock(application), clock.book().cite("joint_finra")
    if application.state != State.HELD:
        raise Conflict.because("wrong_state", "The application is not being held.", citation=citation)
    clock.require_past(member_on, "member_on")
    news = f"{application.firm} reports that it is a member of FINRA from {wording.day(member_on)}"
    trail.record(application, "finra_reported", news, by=by, citation=citation)
    worklist.raise_task(
        "finra", application, news, "Check this with FINRA, then release the hold.", citation=citation, page=application
    )


@service
def withdraw(application: Application, *, by: Actor, version: int | None = None) -> None:
    by.require(FIRM_ADMINS, application.parties)
    _withdraw(lock(application, version), "", by)


@service
def withdraw_undecided(firm: Firm, why: str, *, by: Actor) -> None:
    for application in Application.objects.filter(firm=firm, state__in=UNDECIDED).select_for_update(no_key=True):
        _withdraw(application, why, by)


def _withdraw(application: Application, why: str, by: Actor) -> None:
    perform(Application.withdraw, [application], by=by, note=why)
    worklist.drop_task("finra", application)
    application_changed.send(application, by)


def lock_for_editing(application: Application, by: Actor, version: int | None = None) -> Application:
    by.require(FILERS, application.parties)
    application = lock(application, version)
    if not application.is_editable:
        raise Conflict.because(
            "wrong_state",
            f"The application's status is “{application.state_label}”, so it cannot be changed.",
            citation=clock.book().cite("membership_application"),
        )
    return application


def _save(application: Application) -> None:
    application.version += 1
    application.save(update_fields=["answers", "version"])
