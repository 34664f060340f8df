from membership.standing import outlook, recomputing
from membership.standing.models import Membership
from portal import menu
from portal.accounts.roles import FIRM_USERS
from portal.deadlines.sweep import on_deadline
from registration.extension_points import days_not_a_member

on_deadline(Membership, prompt=True)(recomputing.catch_up)


days_not_a_member.connect(outlook.absences)

menu.add("Firm", "firm", FIRM_USERS, place=50, group="Membership")
