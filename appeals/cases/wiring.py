from portal import menu
from portal.accounts.roles import COUNSEL, FILERS, INDIVIDUALS

menu.add("Appeals", "appeals", FILERS | INDIVIDUALS | COUNSEL, place=54, group="Membership")
