from portal import menu
from portal.accounts.roles import FILERS
from portal.deadlines.sweep import on_deadline
from portal.extension_points import finish_upgrade, transitions_performed
from portal.information_requests import following
from portal.information_requests.models import InformationRequest

on_deadline(InformationRequest)(following.keep_deadlines)
transitions_performed.connect(following.follow_transitions)
finish_upgrade.connect(following.adopt_earlier)
menu.add("Requests", "information-requests", FILERS, place=53, group="Membership")
