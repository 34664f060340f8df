"""The types of change that `changes/` and webhooks can be narrowed to, such as `filing` or `filing.approve`."""

import difflib
import inspect
from functools import cache

from django.apps import apps
from django_scopes import scopes_disabled

from portal.audit import trail
from portal.audit.models import Event
from portal.workflow.models import Workflow


@cache
def known() -> frozenset[str]:
    """Every kind of record, alone and with each of its actions.

    Those are its transitions, and its `audit_actions`: the ones that are given to `trail.record` and `amend`.
    """
    types = set()
    for model in apps.get_models():
        record = trail.type_of(model)
        types |= {record, *(f"{record}.{action}" for action in getattr(model, "audit_actions", ()))}
        if issubclass(model, Workflow):
            members = inspect.getmembers_static(model)
            types |= {f"{record}.{name}" for name, member in members if hasattr(member, "_django_fsm")}
            types.add(f"{record}.assigned")  # the desk can assign any case
    return frozenset(types)


def fault_in(name: str) -> str:
    """Why this is not a type, or nothing. One that only an earlier release recorded still counts."""
    if name in known():
        return ""
    record, _, action = name.partition(".")
    if record in known() and action.isidentifier():
        with scopes_disabled():
            if Event.objects.filter(subject_type=record, action=action).exists():
                return ""
    if near := difflib.get_close_matches(name[:200], known(), n=1, cutoff=0.8):
        return f"There is no type {ascii(name[:80])[1:-1]}. Did you mean {near[0]}?"
    return f"{name[:80]!a} is not a type of change. They are like filing, or registration.activate."
