from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from membership.applications import review, services
from membership.applications.models import EDITABLE, UNDECIDED, Application, State
from membership.extension_points import draft_application
from membership.standing.models import FORMER, Standing, StandingSpan, Term
from portal import clock
from portal.accounts.models import Firm
from portal.extension_points import request_subjects
from portal.information_requests.subjects import SubjectKind
from portal.refusals import Conflict, Refusal
from portal.workflow import date_ranges
from registration.extension_points import check_may_register, firms_on_hold


def firms_not_applying() -> QuerySet[Any]:
    """Firms whose application was denied or withdrawn, and that have neither submitted another nor been admitted."""
    firm = OuterRef("firm")
    later = Application.objects.filter(firm=firm, pk__gt=OuterRef("pk")).exclude(state=State.DRAFT)
    terms_since = Term.objects.filter(Q(ended_on=None) | Q(ended_on__gt=OuterRef("decided_on")), firm=firm)
    ended = Application.objects.filter(state__in=[State.DENIED, State.WITHDRAWN])
    return ended.filter(~Exists(later), ~Exists(terms_since)).values("firm")


def absences(firm_id: int) -> list[date_ranges.DateRange]:
    ended = StandingSpan.objects.filter(firm=firm_id, state__in=[*FORMER, Standing.RELEASED])
    return [(each.starts_on, each.ends_on or date.max) for each in ended]


def only_members_and_applicants(firm: Firm) -> Refusal | None:
    if (
        not date_ranges.covers(absences(firm.pk), clock.today())
        or Application.objects.filter(firm=firm, state__in=UNDECIDED).exists()
    ):
        return None
    message = "Your firm is no longer a member. Start a new application for membership before you file a U4."
    return Conflict.because("not_a_member", message, "firm_crd", clock.book().cite("members_rights"))


check_may_register.connect(only_members_and_applicants)
draft_application.connect(lambda: Application.objects.filter(state__in=EDITABLE).first())
firms_on_hold.connect(firms_not_applying)

APPLICATIONS = SubjectKind(
    Application,
    "further_information",
    review.request_information,
    about=lambda application: f"Membership application {application.reference}",
    page=lambda application: application.path,
    page_label="To change an answer or a document, save your replies and open the application.",
    waiting_state=State.INFORMATION_REQUESTED,
    answer=lambda application, text, by: services.submit(application, by=by),
    answered_by=Application.submit,
    closed_by=[Application.approve, Application.deny, Application.withdraw],
    certification="Submit the application again. It and these answers are true and complete, as far as I know.",
)
request_subjects.connect(lambda: APPLICATIONS)
