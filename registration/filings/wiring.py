from portal import menu
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS
from portal.deadlines.sweep import on_deadline
from portal.extension_points import request_subjects
from portal.information_requests.subjects import SubjectKind
from portal.pages.forms import ReadBy
from registration.extension_points import (
    disqualification_changed,
    filings_stored,
    registrations_changed,
    registrations_restored,
)
from registration.filings import deaths, disqualifications, notices, review
from registration.filings.models import Filing, State
from registration.sanctions.models import AmendmentDuty

registrations_changed.connect(review.follow_registrations)
registrations_restored.connect(review.follow_registrations)
filings_stored.connect(deaths.follow_filings)

menu.add("Filings", "filings", FIRM_USERS | INDIVIDUALS, place=30)
filings_stored.connect(disqualifications.follow_filings)
disqualification_changed.connect(disqualifications.follow_sanction)
on_deadline(AmendmentDuty)(disqualifications.apply_deadlines)

FILINGS = SubjectKind(
    Filing,
    "form_u4",
    review.request_information,
    page=notices.path_of,
    page_label="Open the filing",
    read_by=ReadBy.FIRM_AND_PERSON,
    waiting_state=State.INFORMATION_REQUESTED,
    answer=lambda filing, text, by: review.answer(filing, text, by=by),
    answered_by=Filing.answer,
    closed_by=[Filing.approve, Filing.deny, Filing.withdraw, Filing.set_aside],
)
request_subjects.connect(lambda: FILINGS)
