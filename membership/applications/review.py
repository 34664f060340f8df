"""The exchange's side: taking a case, findings, and the decision."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from appeals.cases import adverse_actions
from membership.applications import admitting, adverse
from membership.applications.dating import Working, work_out
from membership.applications.models import Application, Finding, Result, Submission
from membership.applications.services import why_standard
from membership.applications.step_forms import criteria_for
from membership.applications.waive_in import eligibility, judging
from membership.extension_points import application_changed, approval_obstacles
from membership.standing import recomputing, sec_numbers
from membership.standing.selectors import missing_principals
from portal import clock, wording
from portal.accounts.models import User
from portal.accounts.roles import DECIDERS, Actor
from portal.information_requests import asking
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, Problem
from portal.rulebook.schema import Criterion
from portal.workflow.services import lock, service
from portal.workflow.transitions import Transition, check, perform
from portal.worklist import services as worklist


class Assessment(NamedTuple):
    key: str
    criterion: Criterion
    answer: str
    explanation: str
    finding: Finding | None
    # Of a dated criterion that was answered against the applicant.
    working: Working | None = None

    @property
    def needs_a_look(self) -> bool:
        return self.answer != self.criterion.qualifying_answer and not (self.working and self.working.is_clear)

    @property
    def fails_by_date(self) -> bool:
        """No finding can overrule this."""
        working = self.working
        return bool(working and not working.is_clear and not (working.can_be_explained and self.explanation))


def latest_submission(application: Application) -> Submission:
    return application.submissions.latest("number")


def assessments(submission: Submission) -> list[Assessment]:
    """Each criterion that applies, with the applicant's answer and the reviewer's finding."""
    answers = submission.answers["qualifications"]
    findings = {each.criterion: each for each in Finding.objects.filter(submission=submission)}
    assessed, today = [], submission.application.decided_on or clock.today()
    for key, criterion in criteria_for(submission.answers["identity"]["legal_form"]).items():
        day = answers.get(f"{key}_on") if criterion.dating else None
        working = work_out(criterion, date.fromisoformat(day), today) if day else None
        given = answers.get(key, ""), answers.get(f"{key}_explanation", "")
        assessed.append(Assessment(key, criterion, *given, findings.get(key), working))
    return assessed


def obstacles(application: Application) -> list[Problem]:
    """Everything that stands in the way of approval."""
    submission, cite = latest_submission(application), clock.book().cite
    assessed = assessments(submission)
    problems = [
        Problem("criterion_not_met", f"Found not met: {each.criterion.title}.", each.key, each.criterion.citation)
        for each in assessed
        if each.finding and each.finding.result == Result.NOT_MET
    ]
    problems += [
        Problem(
            "criterion_not_met",
            f"Not met by its date: {each.criterion.title}. {each.working.text}",
            each.key,
            each.criterion.citation,
        )
        for each in assessed
        if each.working and each.fails_by_date
    ]
    # A lien can grow old after a finding that needed no reasons.
    if unfound := [
        each.criterion.title for each in assessed if not each.finding or (each.needs_a_look and not each.finding.note)
    ]:
        which = wording.listed(unfound) if len(unfound) < 4 else f"{len(unfound)} criteria"
        problems.append(Problem("finding_missing", f"No finding yet on {which}.", citation=cite("qualifications")))
    memberships = submission.answers["memberships"]
    if memberships["is_affiliate"] == "yes" and not memberships["affiliation_order"]:
        message = "An affiliate of the exchange needs the SEC's approval first, and none is given."
        problems.append(Problem("affiliation_unapproved", message, citation=cite("affiliation")))
    if application.awaits_finra:
        problems.append(_held())
    if admitting.revoked_guarantee(application, submission.answers["clearing"]):
        problems.append(
            Problem("guarantee_revoked", "The clearing firm has revoked its guarantee.", citation=cite("clearing"))
        )
    problems += sec_numbers.conflicts(submission.answers["identity"]["sec_number"], application.firm_id)
    problems += [problem for more in approval_obstacles.send(application) for problem in more]
    promised: list[list[str]] = []
    if application.is_waive_in:
        promised = judging.promised_titles(judging.verdicts(application))
        problems += [
            Problem("not_a_waive_in", reason, citation=cite("waive_in"))
            for reason in eligibility.obstacles_to(application, memberships)
        ]
    lacking = missing_principals([application.firm_id], promised=promised)[application.firm_id]
    return problems + [Problem(lack.code, lack.message, citation=lack.citation) for lack in lacking]


def _held() -> Problem:
    message = "The firm is applying to FINRA too, so nothing is decided until it is an active member there."
    return Problem("held_for_finra", message, citation=clock.book().cite("joint_finra"))


@service
def take(application: Application, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    perform(Application.take, [lock(application, version)], by=by, reviewer_id=by.user_id)


@service
def hand_back(application: Application, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    perform(Application.hand_back, [lock(application, version)], by=by)


def assign(application: Application, holder: User | None, by: Actor) -> None:
    """From the desk, which has locked it."""
    if holder:
        perform(Application.take, [application], by=by, note=f"By {holder}.", reviewer_id=holder.pk)
    else:
        perform(Application.hand_back, [application], by=by)


@service
def record_findings(
    application: Application, findings: Mapping[str, Mapping[str, str]], *, by: Actor, version: int | None = None
) -> None:
    """By criterion, a `result` and a `note`. Criteria that are left out keep their findings."""
    application = _own(application, Application.record_findings, by, version)
    submission = latest_submission(application)
    assessed = {each.key: each for each in assessments(submission)}
    problems, lines = [], []
    for key, given in findings.items():
        result, note = given["result"], given.get("note", "")
        if key not in assessed:
            problems.append(Problem("invalid", f"The criteria that apply are {', '.join(assessed)}.", "findings"))
        elif result == Result.MET and (working := assessed[key].working) and assessed[key].fails_by_date:
            problems.append(
                Problem(
                    "fails_by_date", f"This cannot be found met. {working.text}", key, assessed[key].criterion.citation
                )
            )
        elif not note and (result == Result.NOT_MET or assessed[key].needs_a_look):
            why = "Say why it is not met." if result == Result.NOT_MET else "Say why it is met despite the answer."
            problems.append(Problem("required", why, f"{key}_note", assessed[key].criterion.citation))
        else:
            Finding.objects.update_or_create(
                submission=submission, criterion=key, defaults={"result": result, "note": note}
            )
            if note:
                lines.append(f"{assessed[key].criterion.title}: {Result(result).label.lower()}. {note}")
    if problems or not findings:
        raise Invalid(*problems or [Problem("required", "Record at least one finding.", "findings")])
    plain = [assessed[key].criterion.title for key, given in findings.items() if not given.get("note")]
    note = "\n".join([*lines, *([f"Met: {'; '.join(plain)}."] if plain else [])])
    perform(Application.record_findings, [application], by=by, note=note)


@service
def request_information(
    application: Application,
    message: str = "",
    items: Sequence[str] = (),
    due_on: date | None = None,
    *,
    by: Actor,
    version: int | None = None,
) -> None:
    application = _own(application, Application.request_information, by, version)
    message = asking.as_text(items := asking.items_of(message, items))
    perform(Application.request_information, [application], by=by, note=message, message=message)
    request = asking.send(application, items, due_on, by=by)
    paragraphs = [
        f"The exchange needs more before it can decide on {application.reference}:",
        message,
        f"{asking.when_due(request)} The application is open for changes, and answering submits it again.",
    ]
    _write(application, f"Please answer: membership application {application.reference}", paragraphs)


@service
def release_hold(application: Application, member_on: date, *, by: Actor, version: int | None = None) -> None:
    application = _own(application, Application.release_hold, by, version)
    clock.require_past(member_on, "member_on")
    perform(Application.release_hold, [application], by=by, effective=member_on, on=member_on)
    worklist.drop_task("finra", application)
    application_changed.send(application, by)
    paragraph = (
        f"The exchange has confirmed the firm's membership of FINRA. A reviewer acts next on {application.reference}."
    )
    _write(application, f"Membership application {application.reference} is no longer held", [paragraph])


@service
def make_standard(application: Application, reason: str, *, by: Actor, version: int | None = None) -> None:
    """For a firm that turns out not to qualify for waive-in. The application goes back to it."""
    application = _own(application, Application.request_information, by, version)
    if not application.is_waive_in:
        raise Conflict.because("wrong_state", "This is a standard application.", citation=clock.book().cite("waive_in"))
    request_information(application, why := why_standard(reason), by=by)
    perform(Application.make_standard, [lock(application)], by=by, why=why)


@service
def approve(application: Application, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    membership = recomputing.lock_and_refresh(application.firm_id)  # always locked before its application
    application = _decidable(application, Application.approve, by, version)
    sec_numbers.lock()
    if problems := obstacles(application):
        raise Conflict(*problems)
    perform(Application.approve, [application], by=by)
    admitting.admit(application, membership, clock.today(), by)
    application_changed.send(application, by)
    # A listed Principal's record was not locked when the obstacles were checked.
    if lacking := missing_principals([application.firm_id])[application.firm_id]:
        raise Conflict(*(Problem(each.code, each.message, citation=each.citation) for each in lacking))


@service
def deny(application: Application, grounds: str, *, by: Actor, version: int | None = None) -> None:
    application = _decidable(application, Application.deny, by, version)
    perform(Application.deny, [application], by=by, note=grounds, grounds=grounds)
    application_changed.send(application, by)
    adverse_actions.take(
        adverse.DENIAL, application, title=f"Membership of {application.firm} denied", grounds=grounds, by=by
    )


def _decidable(application: Application, transition: Transition, by: Actor, version: int | None) -> Application:
    by.require(DECIDERS)
    if (current := lock(application, version)).is_undecided and current.awaits_finra:
        raise Conflict(_held())
    return _own(application, transition, by, version)


def _own(application: Application, transition: Transition, by: Actor, version: int | None) -> Application:
    """Lock a case for its reviewer. Acting on one that nobody has takes it."""
    by.require(DECIDERS)
    application = lock(application, version)
    check(transition, application, by)
    if application.reviewer_id is None:
        perform(Application.take, [application], by=by, reviewer_id=by.user_id)
    elif application.reviewer_id != by.user_id:
        raise Conflict.because("taken", f"{application.reviewer} has this case. Take it over first.")
    return application


def _write(application: Application, subject: str, paragraphs: list[str]) -> None:
    outbox.send([outbox.Letter(subject, paragraphs, application.firm_id, path=application.path)])
