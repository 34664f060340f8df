"""The exchange's side: taking a case, findings, and the decision."""

from collections.abc import Mapping
from typing import NamedTuple

from django.urls import reverse

from appeals.actions import services as adverse_actions
from membership.applications.models import Application, Finding, Result, Submission
from membership.applications.step_forms import criteria_for
from membership.standing import services as standing
from membership.standing.models import Membership
from membership.standing.selectors import missing_principals
from portal import clock, wording
from portal.accounts.roles import DECIDERS, Actor
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, Problem
from portal.rulebook.schema import Criterion
from portal.workflow.services import lock, service
from portal.workflow.transitions import Transition, check, perform


class Assessment(NamedTuple):
    key: str
    criterion: Criterion
    answer: str
    explanation: str
    finding: Finding | None

    @property
    def needs_a_look(self) -> bool:
        return self.answer != self.criterion.qualifying_answer


def latest_submission(application: Application) -> Submission:
    return application.submissions.latest("number")


def assessments(submission: Submission) -> list[Assessment]:
    """Each criterion that applies, with the applicant's answer and the reviewer's finding."""
    answers = submission.answers["qualifications"]
    findings = {each.criterion: each for each in Finding.objects.filter(submission=submission)}
    return [
        Assessment(key, criterion, answers.get(key, ""), answers.get(f"{key}_explanation", ""), findings.get(key))
        for key, criterion in criteria_for(submission.answers["identity"]["legal_form"]).items()
    ]


def obstacles(application: Application) -> list[Problem]:
    """Everything that stands in the way of approval."""
    submission, cite = latest_submission(application), clock.book().cite
    assessed = assessments(submission)
    problems = [
        Problem("criterion_not_met", f"Found not met: {each.criterion.title}.", each.key, each.criterion.citation)
        for each in assessed
        if each.finding and each.finding.result == Result.NOT_MET
    ]
    if unfound := [each.criterion.title for each in assessed if not each.finding]:
        which = wording.listed(unfound) if len(unfound) < 4 else f"{len(unfound)} criteria"
        problems.append(Problem("finding_missing", f"No finding yet on {which}.", citation=cite("qualifications")))
    memberships = submission.answers["memberships"]
    if memberships["is_affiliate"] == "yes" and not memberships["affiliation_order"]:
        message = "An affiliate of the exchange needs the SEC's approval first, and none is given."
        problems.append(Problem("affiliation_unapproved", message, citation=cite("affiliation")))
    lacking = missing_principals([application.firm_id])[application.firm_id]
    return problems + [Problem(lack.code, lack.message, citation=lack.citation) for lack in lacking]


@service
def take(application: Application, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    perform(Application.take, [lock(application, version)], by=by, reviewer_id=by.user_id)


@service
def hand_back(application: Application, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    perform(Application.hand_back, [lock(application, version)], by=by)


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
def request_information(application: Application, message: str, *, by: Actor, version: int | None = None) -> None:
    application = _own(application, Application.request_information, by, version)
    perform(Application.request_information, [application], by=by, note=message, message=message)
    paragraphs = [
        f"The exchange needs more before it can decide on {application.reference}:",
        message,
        "The application is open for changes. Submit it again when you have made them.",
    ]
    _write(application, f"Please answer: membership application {application.reference}", paragraphs)


@service
def approve(application: Application, *, by: Actor, version: int | None = None) -> None:
    by.require(DECIDERS)
    membership = lock(Membership.objects.get(firm=application.firm_id))  # always locked before its application
    application = _own(application, Application.approve, by, version)
    if problems := obstacles(application):
        raise Conflict(*problems)
    perform(Application.approve, [application], by=by)
    firm, today, identity = (application.firm, clock.today(), latest_submission(application).answers["identity"])
    firm.name, firm.sec_number = identity["name"], identity["sec_number"]
    firm.save(update_fields=["name", "sec_number"])
    standing.change(Membership.admit, membership, by=by, effective=today, on=today)
    paragraphs = [
        f"The exchange has approved {application.reference}. {firm} is a member from {wording.day(today)} "
        f"({clock.book().cite('admission')}).",
        "Each trader may trade once their Form U4 is approved and their exams are passed.",
    ]
    _write(application, f"{firm} is admitted as a member", paragraphs)


@service
def deny(application: Application, grounds: str, *, by: Actor, version: int | None = None) -> None:
    application = _own(application, Application.deny, by, version)
    perform(Application.deny, [application], by=by, note=grounds, grounds=grounds)
    adverse_actions.take(
        application,
        title=f"Membership of {application.firm} denied",
        grounds=grounds,
        citation=clock.book().cite("denial"),
        path=reverse("application", args=[application.pk]),
        by=by,
    )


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
    path = reverse("application", args=[application.pk])
    outbox.send([outbox.Letter(subject, paragraphs, application.firm_id, path=path)])
