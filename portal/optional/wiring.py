from portal import menu
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS
from portal.optional import declaring

menu.add("More", "registers", FIRM_USERS | INDIVIDUALS, place=70, when=lambda user: declaring.offered(user.actor))
