from membership.roster import workplaces  # noqa: F401  (a kind of batch)
from portal import menu
from portal.accounts.roles import FIRM_USERS, OVERSEERS

menu.add("People", "people", FIRM_USERS, place=20, group="People")
menu.add("Roster", "roster", OVERSEERS, place=80)
menu.add("Forecast", "forecast", FIRM_USERS, place=42, group="Deadlines")
