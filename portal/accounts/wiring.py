from portal import menu
from portal.accounts.roles import FIRM_USERS

menu.add("Team", "team", FIRM_USERS, place=90, group="Settings")
