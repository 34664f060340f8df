from portal import menu
from portal.accounts.roles import FIRM_ADMINS

menu.add("Integrations", "tokens", FIRM_ADMINS, place=92, group="Settings")
