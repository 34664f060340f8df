"""Every kind of staff task: the actions that it offers, and how it closes. A test fails for one that is missing."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import Exists, OuterRef, Q

from membership.next_steps.declaring import actions
from membership.standing.models import ADMITTED, FORMER, Standing
from portal import clock
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.extension_points import task_endings
from portal.next_steps import CRO, EXCHANGE, Button, Step, button, steps_for
from portal.worklist.closing import Ending
from portal.worklist.models import Task
from registration.history.outcome import ENDED

FIRM, ACTION, APPEAL = "standing.Membership", "actions.AdverseAction", "cases.Appeal"
INVOICE, APPLICATION, DEFICIENCY = "dues.Invoice", "applications.Application", "deficiencies.Deficiency"
ENDINGS_OF_MEMBERSHIP = ("revocation", "cancellation", "arrears_cancellation")


def _rows(label: str) -> Any:
    return apps.get_model(label)._base_manager.all()


class Offer(NamedTuple):
    """Actions of a record's staff screen: of the task's subject or its firm, unless `find` gives another record."""

    label: str
    names: str
    # Takes the task.
    find: Callable[[Task], Q] | None = None

    def buttons(self, task: Task, reader: Actor) -> list[Button]:
        rows = _rows(self.label)
        if self.find:
            which = self.find(task)
        elif task.subject_type == trail.type_of(rows.model):
            which = Q(pk=task.subject_id)
        else:
            which = Q(firm=task.firm_id) if self.label == FIRM else Q(pk=None)
        record = rows.filter(which).order_by("pk").first()
        return actions(record, reader, self.names) if record else []


class Link(NamedTuple):
    """An action that is on no record."""

    text: str
    route: str

    def buttons(self, task: Task, reader: Actor) -> list[Button]:
        return [button(self.text, self.route)]


class TaskKind(NamedTuple):
    # What to do, for the top of its page.
    text: str
    offers: list[Offer | Link]
    ending: Ending = Ending()


def subject(label: str, *conditions: Q, **values: Any) -> Q:
    """Tasks about a record of this model that meets the conditions."""
    rows = _rows(label).filter(*conditions, pk=OuterRef("subject_id"), **values)
    return Q(Exists(rows), subject_type=trail.type_of(rows.model))


def firm_has_left() -> Q:
    return Q(Exists(_rows(FIRM).filter(firm=OuterRef("firm"), state__in=[*FORMER, Standing.RELEASED])))


def measure_taken(*kinds: str) -> Q:
    """Against the task's firm, since the task was raised."""
    since = _rows(ACTION).filter(firm=OuterRef("firm"), kind__in=kinds, taken_on__gte=OuterRef("raised_on"))
    return Q(Exists(since))


def _action_has_ended() -> Q:
    return subject(ACTION, ends_on__lte=clock.today())


def _appeal_is_over() -> Q:
    return subject(APPEAL, state__in=["final", "withdrawn"])


def _is_appealed() -> Q:
    return subject(ACTION, appeals__state__in=["filed", "hearing_set", "decided", "under_review", "final"])


def _live_registrations(person: Any, besides: Any) -> Any:
    live = _rows("people.Registration").filter(person=person, closed_on=None).exclude(state__in=ENDED)
    return live.filter(Q(terminated_on=None) | Q(terminated_on__gt=clock.today()), ~Q(firm=besides))


def _death_needs_nothing() -> Q:
    reports = _rows("filings.Filing").filter(association=OuterRef("pk"), form="U5", content__reason="deceased")
    is_reported = Exists(reports.exclude(state="set_aside"))
    is_registered = Exists(_live_registrations(OuterRef("person"), OuterRef("firm")))
    return subject("people.Association", ~Q(is_reported, is_registered))


def _other_employer(task: Task) -> Q:
    person = _rows("people.Association").get(pk=task.subject_id).person_id
    return Q(firm__in=_live_registrations(person, task.firm_id).values("firm"))


def _number_is_unshared() -> Q:
    sharing = _rows(FIRM).filter(state__in=ADMITTED, firm__sec_number=OuterRef("firm__sec_number"))
    return firm_has_left() | subject(FIRM, ~Q(Exists(sharing.exclude(pk=OuterRef("pk")))))


def _floor_report_is_not_owed() -> Q:
    deadlines = _rows("deadlines.Deadline").filter(subject_type="registration", subject_id=OuterRef("registration"))
    is_missed = Exists(deadlines.filter(rule="floor_status_change", state="passed"))
    return subject("floor.FloorPass", ~Q(is_missed, state="admitted"))


def _through(label: str, field: str) -> Callable[[Task], Q]:
    """The record to which this field of the task's subject refers."""
    return lambda task: Q(pk__in=_rows(label).filter(pk=task.subject_id).values(field))


def _if_unable(task: Task) -> Q:
    return Q(firm__in=_rows("statements.Statement").filter(pk=task.subject_id, kind="inability").values("firm"))


ASK = Offer(FIRM, "request_information")
LEFT = "or the membership ends"

TASK_KINDS = {
    # Appeals
    "time_request": TaskKind(
        "Extend the time, or refuse to.",
        [Offer(ACTION, "extend"), Offer(APPEAL, "extend refuse_time")],
        Ending(
            "the request is answered, or more time no longer matters",
            lambda: _appeal_is_over() | _action_has_ended() | _is_appealed(),
        ),
    ),
    "late_appeal": TaskKind(
        "Extend the time to appeal, or refuse to.",
        [Offer(APPEAL, "extend refuse_time")],
        Ending("the time is extended or refused, or the appeal is withdrawn", _appeal_is_over),
    ),
    "late_joiner": TaskKind(
        "Decide whether to extend the time to appeal.",
        [Offer(ACTION, "extend", _through(APPEAL, "action"))],
        Ending("the time is extended, or the appeal ends", _appeal_is_over),
    ),
    "modification": TaskKind(
        "Do what the decision orders.", [Offer(ACTION, "lift")], Ending("the action ends", done=_action_has_ended)
    ),
    "reversal": TaskKind("Tell the parties what follows.", []),
    # Applications
    "finra": TaskKind(
        "Check with FINRA, then release the hold.",
        [Offer(APPLICATION, "release_hold")],
        Ending(
            "the hold is released, or the application is closed",
            lambda: subject(APPLICATION, decided_on__isnull=False),
        ),
    ),
    "decision_overdue": TaskKind(
        "Decide the application, or hold it.",
        [
            Offer(APPLICATION, "approve deny", _through("conditions.Consideration", "application")),
            Offer("conditions.Consideration", "accept hold"),
        ],
        Ending("the application is decided, held or withdrawn"),
    ),
    "request_overdue": TaskKind(
        "Give the firm more time, or act without its answer.",
        [Offer("information_requests.InformationRequest", "reschedule close")],
        Ending("the firm answers, the due date is moved, or the request is closed"),
    ),
    # Standing
    "deficiency": TaskKind(
        "Follow it up with the firm.",
        [Offer(DEFICIENCY, "cure"), Offer(FIRM, "request_information suspend")],
        Ending(f"the deficiency is cured, {LEFT}", firm_has_left),
    ),
    "guarantee": TaskKind(
        "Check the guarantee with the clearing firm.",
        [
            Offer(DEFICIENCY, "cure", lambda task: Q(firm=task.firm_id, code="guarantee_revoked", state="open")),
            Offer("clearing.Guarantee", "revoke"),
        ],
        Ending(
            f"the guarantee is replaced or revoked, {LEFT}",
            lambda: firm_has_left() | subject("clearing.Guarantee", ~Q(state="confirmed")),
        ),
    ),
    "cancellation": TaskKind(
        "Cancel the membership, or lift the suspension.",
        [Offer(FIRM, "cancel lift")],
        Ending(f"the suspension is lifted or stayed, {LEFT}"),
    ),
    "resignation": TaskKind(
        "Put on record what the firm still owes or has open.",
        [Offer(FIRM, "invoice matter")],
        Ending("the resignation is withdrawn, or the membership ends", firm_has_left),
    ),
    "renaming": TaskKind(
        "Check Form BD, then change the firm's details.",
        [Offer(FIRM, "details")],
        Ending("the name or number is changed"),
    ),
    "sec_list": TaskKind(
        "Check that the firm is still registered.",
        [Offer(FIRM, "request_information details revoke")],
        Ending(f"a later list has the firm, {LEFT}", firm_has_left),
    ),
    "shared_sec_number": TaskKind(
        "Correct the number that is wrong.",
        [Offer(FIRM, "details")],
        Ending("no other member has the number", _number_is_unshared),
    ),
    "statement": TaskKind(
        "Read the statement.",
        [Offer(FIRM, "suspend restrict", _if_unable), ASK],
        Ending(
            "it is a notice of insolvency, and the firm is suspended or restricted",
            done=lambda: subject("statements.Statement", kind="inability") & measure_taken("suspension", "restriction"),
        ),
    ),
    # Dues
    "dues_report": TaskKind(
        "Give notice, then decide whether to suspend the firm.",
        [Offer(FIRM, "warn suspend"), Offer(INVOICE, "pay")],
        Ending(
            "the invoice is settled, or the firm is suspended for it", done=lambda: measure_taken("arrears_suspension")
        ),
    ),
    "dues_cancellation": TaskKind(
        "Decide whether to cancel the membership.",
        [Offer(FIRM, "cancel"), Offer(INVOICE, "pay")],
        Ending(
            "the invoice is settled, or the membership is canceled", done=lambda: measure_taken(*ENDINGS_OF_MEMBERSHIP)
        ),
    ),
    "late_charge": TaskKind(
        "Bill the late charge, or waive it.",
        [Offer(INVOICE, "bill_late_charge waive_late_charge")],
        Ending("the late charge is billed or waived"),
    ),
    "dispute": TaskKind(
        "Answer the dispute.",
        [Offer(INVOICE, "credit")],
        Ending("the dispute is answered, or the invoice is voided", lambda: subject(INVOICE, state="void")),
    ),
    "void_after_cancellation": TaskKind(
        "Decide whether to extend the time to appeal.",
        [Offer(ACTION, "extend")],
        Ending("the firm appeals, or the cancellation is set aside", _action_has_ended, _is_appealed),
    ),
    # People
    "deceased": TaskKind(
        "Confirm the report, then ask each other firm for a Form U5.",
        [Offer(FIRM, "request_information", _other_employer)],
        Ending("no other firm has the person registered, or the report is corrected", _death_needs_nothing),
    ),
    "late_disclosure": TaskKind("Bill any late fee.", [Offer(FIRM, "invoice")]),
    "past_authority": TaskKind("Check whether anyone traded on those days.", [ASK]),
    # Optional modules
    "continuance": TaskKind(
        "Decide whether it may go on.",
        [Offer("continuance.Continuance", "grant deny close")],
        Ending(
            "the firm applies, or the case is decided or closed",
            lambda: subject("continuance.Continuance", ~Q(state="open")),
        ),
    ),
    "discontinuance": TaskKind(
        "Suspend the firm, or revoke its membership.",
        [Offer(FIRM, "suspend revoke")],
        Ending(
            f"the firm is suspended, the denial is reversed, {LEFT}", firm_has_left, lambda: measure_taken("suspension")
        ),
    ),
    "firm_element": TaskKind(
        "Follow it up with the firm.",
        [Offer(FIRM, "request_information deficiency")],
        Ending(
            f"the firm completes it, {LEFT}",
            done=lambda: firm_has_left() | subject("firm_element.TrainingPlan", completed_on__isnull=False),
        ),
    ),
    "tell_sec": TaskKind(
        "Tell the SEC, and record that you have.",
        [Offer("insolvency.Insolvency", "tell_sec")],
        Ending("that is recorded"),
    ),
    "report_filed": TaskKind("Read the report.", [ASK]),
    "report_overdue": TaskKind("Follow it up with the firm.", [ASK], Ending("the report is filed or no longer owed")),
    "class_free": TaskKind(
        "Solicit applications for the class.",
        [Link("Solicit applications", "solicitations-solicit")],
        Ending("applications are solicited, or the class is allocated or delisted"),
    ),
    "solicitation": TaskKind(
        "Choose among the applications, or cancel.",
        [
            Link("Choose among the applications", "admin:lead_makers_bid_changelist"),
            Offer("lead_makers.Solicitation", "cancel"),
        ],
        Ending("the class is allocated, or the solicitation is canceled"),
    ),
    "floor_report_missed": TaskKind(
        "Get the report, the badge and the access card.",
        [Offer("floor.FloorPass", "report_change"), ASK],
        Ending("the change is reported, or the registration turns out not to have ended", _floor_report_is_not_owed),
    ),
    # Running the portal
    "undelivered_notice": TaskKind(
        "Serve the notice another way, or send it again.",
        [Offer("notices.Mail", "retry", lambda task: Q(notice=task.subject_id, sent_at=None))],
    ),
    "crd_fetching_stopped": TaskKind(
        "Find out why BrokerCheck refused, then resume.",
        [Link("Resume fetching", "admin:crd_lookup_resume")],
        Ending("fetching is resumed"),
    ),
}

task_endings.connect(lambda: {key: kind.ending for key, kind in TASK_KINDS.items()})


@steps_for(Task)
def of_task(task: Task, reader: Actor) -> Iterator[Step]:
    if task.state == "open":
        kind = TASK_KINDS.get(task.kind, TaskKind("Do what this task asks.", []))
        offered = [each for offer in kind.offers for each in offer.buttons(task, reader)] if reader.oversees else []
        yield Step(CRO if task.is_for_cro else EXCHANGE, kind.text, [*offered, *actions(task, reader, "finish")])
