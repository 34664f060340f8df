from portal import menu
from portal.accounts.roles import FILERS, INDIVIDUALS
from portal.extension_points import sweep_starting
from portal.notices import inbox, undelivered

sweep_starting.connect(undelivered.report)

menu.add("Notices", "notices", FILERS | INDIVIDUALS, place=60, badge=inbox.badge)
