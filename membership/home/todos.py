"""What needs a firm now, most urgent first, each with the page on which it is done."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef
from django.urls import reverse

from membership.agreements import services as agreements
from membership.deficiencies import services as deficiencies
from membership.deficiencies.models import Deficiency
from membership.dues.views import invoices_in_scope
from membership.extension_points import firm_todos
from membership.home import reported
from membership.standing.models import Membership
from membership.standing.selectors import missing_titles
from membership.statements.models import Statement
from portal import clock, next_steps, wording
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.deadlines.models import Deadline
from portal.information_requests.following import RULE as REQUEST
from portal.information_requests.models import InformationRequest
from portal.next_steps import Button
from portal.optional import declaring
from portal.workflow.models import Span
from registration.drafts.models import OPEN, Draft, Kind
from registration.error_reports.models import ErrorReport
from registration.filings import disqualifications
from registration.floor.models import FloorPass
from registration.history.outcome import State
from registration.history.reporting import FLOOR_CHANGE, INTERNAL_DATE
from registration.history.retakes import LONG_WAIT, SHORT_WAIT
from registration.people.models import Association, Registration, RegistrationSpan

MOST_OF_A_KIND, SOON = 10, 30
# Nothing that the firm does bears on these.
ONLY_NEWS = (
    "board_own_motion",
    "jurisdiction",
    "modification",
    "resignation_wait",
    "stay",
    "suspension_end",
    "u5_effective",
    "application_decision",
    "allocation",
    SHORT_WAIT,
    LONG_WAIT,
)
# An invoice has three deadlines, and is listed once, for itself.
OF_INVOICES = ("invoice_payment", "dues_report", "dues_cancellation")
# By rule: the button, and the page that takes the deadline's subject.
FOR_SUBJECT = {
    "appeal_filing": ("Read it, and appeal", "adverse-action"),
    "hearing_materials": ("Send material", "appeal-material"),
    "board_petition": ("Read it, and petition", "appeal"),
}
REPORT_EXAM, REPORT_EDUCATION = ("Report a pass", "report-exam"), ("Report CE", "report-completion")


class Way(NamedTuple):
    button: str
    url: str
    draft_for: int | None = None


class Todo(NamedTuple):
    title: str
    detail: str
    button: str
    url: str
    # None for something with no date of its own.
    due_on: date | None = None
    is_pressing: bool = False
    # The association for which the button starts a draft. That takes a form, not a link.
    draft_for: int | None = None
    # In place of the one button.
    buttons: Sequence[Button] = ()

    @property
    def days_left(self) -> int | None:
        return (self.due_on - clock.today()).days if self.due_on else None

    @property
    def group(self) -> str:
        if self.is_pressing or (self.days_left is not None and self.days_left <= 7):
            return "Now"
        return "Later" if self.days_left is not None and self.days_left > SOON else "Soon"


def of(membership: Membership, by: Actor) -> list[Todo]:
    found = [
        *_shortfalls(membership, by),
        *_asked(membership, by),
        *_stopped(by),
        *_pending(),
        *_deadlines(by),
        *_invoices(),
        *_unfinished(membership, by),
    ]
    found += [todo for more in firm_todos.send(membership, by) for todo in more]
    return sorted(
        found,
        key=lambda each: (
            ["Now", "Soon", "Later"].index(each.group),
            each.due_on or (date.min if each.is_pressing else date.max),
        ),
    )


def _shortfalls(membership: Membership, by: Actor) -> Iterator[Todo]:
    if not membership.is_admitted:
        return
    firm_id, ahead = membership.firm_id, clock.today() + timedelta(days=SOON)
    now = deficiencies.current([membership])[firm_id]
    coming = [each for each in missing_titles({firm_id}, ahead)[firm_id] if each not in now]
    for lack in (*now, *coming):
        detail = f"The firm falls short of {lack.citation}."
        title = lack.message if lack in now else f"Within {SOON} days, if nobody acts: {lack.message}"
        steps = (
            next_steps.of(Deficiency(firm_id=firm_id, code=lack.code, message=lack.message), by) if by.is_filer else []
        )
        buttons = [each for step in steps for each in step.buttons]
        yield Todo(
            title,
            detail if lack in now else f"{lack.citation} requires one.",
            "Open",
            reverse("firm"),
            is_pressing=lack in now,
            buttons=buttons,
        )


def _asked(membership: Membership, by: Actor) -> Iterator[Todo]:
    for asked in InformationRequest.objects.filter(state="open").order_by("due_on", "pk")[:MOST_OF_A_KIND]:
        when = f" by {wording.day(asked.due_on)}" if asked.due_on else ""
        yield Todo(asked.about, f"The exchange asks for an answer{when}.", "Answer", asked.path, asked.due_on, True)
    reports = ErrorReport.objects.filter(state="open").select_related("association").order_by("pk")
    for report in reports[:MOST_OF_A_KIND] if by.is_filer else ():
        yield Todo(str(report), "They say that their record is wrong, and await your answer.", "Read it", report.path)
    for statement in Statement.objects.filter(state="requested") if by.is_filer else ():
        yield Todo(
            str(statement),
            f"The exchange asks for it ({statement.citation}).",
            "File it",
            statement.path,
            is_pressing=True,
        )
    for position in agreements.positions(membership.firm_id):
        if position.is_outdated:
            yield Todo(
                str(position.agreement),
                "The exchange has published a new version.",
                "Read and sign",
                reverse("agreement", args=[position.agreement.pk]),
            )


def _stopped(by: Actor) -> Iterator[Todo]:
    """Principals who have lapsed. The inactive have a deadline of their own."""
    spans = RegistrationSpan.objects.filter(
        Span.covering(clock.today()), ~reported.qualifications(), state=State.LAPSED
    ).select_related("registration__association")
    for span in spans.order_by("-starts_on")[:MOST_OF_A_KIND]:
        who = span.registration.association
        detail = f"Their {span.registration} lapsed on {wording.day(span.starts_on)}. A pass restores it."
        yield Todo(
            f"{who} may not supervise",
            detail,
            REPORT_EXAM[0],
            reverse(REPORT_EXAM[1] if by.is_filer else "person", args=[who.pk]),
        )


def _pending() -> Iterator[Todo]:
    """Those whose U4 is approved, and who wait for the firm with no deadline to say so."""
    has_deadline = Deadline.ahead().filter(subject_type=trail.type_of(Registration), subject_id=OuterRef("pk"))
    is_pending = RegistrationSpan.objects.filter(
        Span.covering(clock.today()), registration=OuterRef("pk"), state=State.PENDING
    )
    waiting = Registration.objects.filter(
        Exists(is_pending), ~Exists(has_deadline), ~reported.qualifications(), state=State.PENDING
    ).exclude(approved_on=None)
    for each in waiting.select_related("association").order_by("approved_on", "pk")[:MOST_OF_A_KIND]:
        detail = f"The U4 is approved, but their {each} is not active yet."
        yield Todo(
            f"{each.association} is still pending",
            detail,
            "See what is needed",
            reverse("person", args=[each.association_id]),
        )


def _deadlines(by: Actor) -> Iterator[Todo]:
    book = clock.book()
    inactive_rule = book.education.inactive_period if book.education else ""
    # Of each rule, so that everyone's education falling on one day does not hide an appeal's last day.
    listed = Deadline.ahead().exclude(rule__in=[*ONLY_NEWS, *OF_INVOICES, *[REQUEST] * by.is_filer])
    rules, ahead = listed.order_by().values_list("rule", flat=True).distinct(), reported.unanswered()
    nearest = [ahead.filter(rule=rule).values_list("pk", flat=True)[:MOST_OF_A_KIND] for rule in rules]
    keys = list(rules.none().union(*nearest, all=True))
    rows = list(Deadline.objects.filter(pk__among=keys).select_related("person").order_by("due_on", "pk"))
    people = dict(Association.objects.filter(person__in={each.person_id for each in rows}).values_list("person", "pk"))
    for each in rows:
        way = (
            way_to_meet(each, people.get(each.person_id or 0), by)
            if by.is_filer
            else _page("Open", "deadline", each.pk)
        )
        # Someone inactive cannot work today, however far off the end of their registration is.
        if each.rule == inactive_rule:
            detail = f"They may not work until they complete their CE. The registration ends on {each.due_text}."
            yield Todo(f"{each.about} is inactive", detail, way.button, way.url, is_pressing=True)
        else:
            detail = f"{each.title}: by {each.due_text} ({each.citation})."
            yield Todo(each.about, detail, way.button, way.url, each.due_on, draft_for=way.draft_for)


def way_to_meet(deadline: Deadline, association: int | None, by: Actor) -> Way:
    """Where a filer meets this deadline."""
    book, rule = clock.book(), deadline.rule
    if rule in FOR_SUBJECT:
        return _page(*FOR_SUBJECT[rule], deadline.subject_id)
    if association and deadline.person:
        if rule in reported.exam_rules():
            return _page(*REPORT_EXAM, association)
        if rule.startswith("ce_") or rule == INTERNAL_DATE:
            return _page(*REPORT_EDUCATION, association)
        if rule == disqualifications.PERIOD:
            return Way("Amend the U4", reverse("start-draft", args=[Kind.AMENDMENT]), association)
        if book.fingerprints and rule == book.fingerprints.period:
            return Way("Record fingerprints", f"{reverse('fingerprints-record')}?individual_crd={deadline.person.crd}")
    if rule == FLOOR_CHANGE:
        passes = FloorPass.objects.filter(registration=deadline.subject_id, reported_at=None).exclude(starts_on=None)
        if floor_pass := passes.first():
            return _page("Report the change", "floor-passes-report-change", floor_pass.pk)
    for register in declaring.offered(by):
        if trail.type_of(register.model) == deadline.subject_type:
            return _page("Open", f"{register.route}-record", deadline.subject_id)
    return _page("Open", "deadline", deadline.pk)


def _page(button: str, name: str, key: int) -> Way:
    return Way(button, reverse(name, args=[key]))


def _invoices() -> Iterator[Todo]:
    for invoice in invoices_in_scope().filter(state="issued").order_by("payable_on")[:MOST_OF_A_KIND]:
        detail = f"{wording.money(invoice.account.owed)}, payable by {wording.day(invoice.payable_on)}."
        yield Todo(str(invoice), detail, "See the invoice", invoice.path, invoice.payable_on)


def _unfinished(membership: Membership, by: Actor) -> Iterator[Todo]:
    for draft in Draft.objects.filter(state__in=OPEN).order_by("-pk")[:MOST_OF_A_KIND] if by.is_filer else ():
        yield Todo(
            str(draft), f"{draft.state_label}, and not yet filed.", "Continue", reverse("draft", args=[draft.pk])
        )
