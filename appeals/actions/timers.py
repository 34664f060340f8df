from appeals.actions import services
from appeals.actions.models import AdverseAction
from portal.deadlines.sweep import on_deadline

on_deadline(AdverseAction)(services.catch_up)
