from portal import menu
from portal.accounts.roles import FIRM_USERS

menu.add("Forecast", "forecast", FIRM_USERS, place=42, group="Deadlines")
