from portal import menu
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS

menu.add("Home", "home", FIRM_USERS | INDIVIDUALS, place=10)
