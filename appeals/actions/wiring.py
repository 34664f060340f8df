from appeals.actions import settling
from appeals.actions.models import AdverseAction
from portal.deadlines.sweep import on_deadline

on_deadline(AdverseAction, prompt=True)(settling.catch_up)
