from portal import menu
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS
from portal.deadlines.sweep import on_deadline
from registration.extension_points import (
    disqualification_changed,
    filings_stored,
    registrations_changed,
    registrations_restored,
)
from registration.filings import deaths, disqualifications, review
from registration.sanctions.models import AmendmentDuty

registrations_changed.connect(review.follow_registrations)
registrations_restored.connect(review.follow_registrations)
filings_stored.connect(deaths.follow_filings)

menu.add("Filings", "filings", FIRM_USERS | INDIVIDUALS, place=30)
filings_stored.connect(disqualifications.follow_filings)
disqualification_changed.connect(disqualifications.follow_sanction)
on_deadline(AmendmentDuty)(disqualifications.apply_deadlines)
