from portal import menu
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS
from registration.extension_points import filings_stored, registrations_changed, registrations_restored
from registration.filings import deaths, review

registrations_changed.connect(review.follow_registrations)
registrations_restored.connect(review.follow_registrations)
filings_stored.connect(deaths.follow_filings)

menu.add("Filings", "filings", FIRM_USERS | INDIVIDUALS, place=30)
