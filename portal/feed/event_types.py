"""The types of change that `changes/` and webhooks can be narrowed to, such as `filing` or `filing.approve`."""

import difflib
import inspect
from functools import cache

from django.apps import apps
from django_scopes import scopes_disabled

from portal.audit import trail
from portal.audit.models import Event
from portal.workflow.models import Workflow

_FACTS = ("basedatecorrection", "carriedhistory", "completion", "election", "examresult", "fingerprints")

# Transitions are found on their models. These are the other actions: those given to `trail.record` and `amend`.
DECLARED = {
    **dict.fromkeys([*_FACTS, "longservice", "sanction"], "recorded reported"),
    "adoption": "switched",
    "adverseaction": "extended served stay_recorded time_requested undone",
    "agreement": "published",
    "allocation": "allocated",
    "appeal": "counsel_named downloaded extended filed joined left paper_added recused",
    "application": "attached detached finra_reported listed signed started unlisted waived_in",
    "appointment": "submitted",
    "association": "claimed link_sent merged reminded record_exported ssn_revealed trader_added trader_removed",
    "authority": "changed",
    "batch": "received rows_downloaded",
    "bdamendment": "awaited",
    "bid": "submitted",
    "capitalreport": "awaited",
    "claim": "made",
    "condition": "set",
    "consideration": "received",
    "continuance": "opened",
    "deadline": "reminded",
    "declaredday": "declared",
    "deficiency": "found",
    "discrepancy": "found",
    "document": "downloaded",
    "edition": "loaded",
    "errorreport": "reported",
    "exemption": "ended recorded",
    "extension": "requested",
    "fee": "set",
    "filing": "attested consented filed",
    "fine": "proposed",
    "floorpass": "requested",
    "guarantee": "link_sent",
    "informationrequest": "requested",
    "identitycorrection": "requested",
    "insolvency": "recorded",
    "internaldate": "set",
    "invitation": "cancelled sent",
    "invoice": "credit dispute_rejected disputed issued late_charge_billed late_charge_waived payment taken_back "
    "warned",
    "latefee": "charged",
    "leadmaker": "submitted",
    "lookup": "resumed",
    "mail": "discarded retried tested",
    "marketmaker": "submitted",
    "matter": "opened",
    "membership": "details_changed record_exported recorded",
    "militaryduty": "recorded reported returned",
    "officer": "listed",
    "optionclass": "listed",
    "outsideapproval": "requested",
    "person": "birth_date_corrected birth_date_mismatch crd_recorded merged",
    "principalwaiver": "requested",
    "recordexport": "downloaded",
    "profile": "changed",
    "renewal": "opened",
    "resignation": "received",
    "setupchoice": "finished made",
    "signature": "signed",
    "solicitation": "opened",
    "sponsorship": "submitted trader_added trader_removed",
    "statement": "requested",
    "task": "raised",
    "token": "issued revoked",
    "training": "covered",
    "transfer": "submitted",
    "u4confirmation": "requested",
    "user": "calendar_linked calendar_unlinked email_changed exported factor_added factor_removed factor_reset granted "
    "identity_confirmed linked password_changed removed role_changed sign_in_failed signed_in token_issued",
    "waiver": "requested",
    "webhook": "added",
    "window": "set",
    "wording": "reworded",
    "workplace": "changed",
}


@cache
def known() -> frozenset[str]:
    """Every kind of record, alone and with each of its actions."""
    types = {f"{record}.{action}" for record, actions in DECLARED.items() for action in actions.split()}
    for model in apps.get_models():
        record = trail.type_of(model)
        types.add(record)
        if issubclass(model, Workflow):
            members = inspect.getmembers_static(model)
            types |= {f"{record}.{name}" for name, member in members if hasattr(member, "_django_fsm")}
            types.add(f"{record}.assigned")  # the desk can assign any case
    return frozenset(types | DECLARED.keys())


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
