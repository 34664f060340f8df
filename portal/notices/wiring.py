from portal import menu
from portal.accounts.roles import FILERS, INDIVIDUALS
from portal.notices import inbox

menu.add("Notices", "notices", FILERS | INDIVIDUALS, place=60, badge=inbox.badge)
