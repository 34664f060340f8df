from portal import menu
from portal.accounts.roles import FIRM_USERS
from registration.education import cycles
from registration.extension_points import people_recomputed

people_recomputed.connect(cycles.store)

menu.add("CE", "education", FIRM_USERS, place=22, group="People")
