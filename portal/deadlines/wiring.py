from portal import menu
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS

menu.add("Deadlines", "deadlines", FIRM_USERS | INDIVIDUALS, place=40, group="Deadlines")
