from appeals.actions.models import AdverseAction
from appeals.cases import recomputing
from portal import menu
from portal.accounts.roles import COUNSEL, FILERS, INDIVIDUALS
from portal.deadlines.sweep import on_deadline

on_deadline(AdverseAction, prompt=True)(recomputing.catch_up)
menu.add("Appeals", "appeals", FILERS | INDIVIDUALS | COUNSEL, place=54, group="Membership")
