"""Which rows an actor can see. A query on a scoped model outside any scope raises."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from django.db import models
from django.db.models import Q
from django_scopes import ScopedManager, get_scope, scope
from django_scopes.manager import DisabledQuerySet

from portal.accounts.roles import ADMINISTRATORS, FIRM_USERS, GATEWAYS, INDIVIDUALS, OVERSEERS, Actor

# To django-scopes, None lifts a filter and an empty list matches nothing.
ALL = None
NONE: tuple[()] = ()


def exchange_records() -> Any:
    """A manager for records that only the exchange's reviewers and auditors look up."""
    return ScopedManager(exchange="pk")


def firm_records(firm: str = "firm_id") -> Any:
    """A manager for a firm's own affairs, which its people do not see."""
    return ScopedManager(firm=firm)


def personal_records(firm: str = "firm_id", individual: str = "person_id", **more: Any) -> Any:
    """A manager for records that both a firm and the person concerned see."""
    return ScopedManager(employer=firm, individual=individual, **more)


def account_records(firm: str = "firm_id") -> Any:
    """A manager for records about sign-ins, which administrators see too."""
    return ScopedManager(team=firm)


def records_seen_by(visible: Callable[[Actor], Q | None]) -> Any:
    """A manager for records with a rule of their own. `visible` gives an actor's rows, or None for no row."""

    class Manager(models.Manager[Any]):
        def get_queryset(self) -> Any:
            current, rows = get_scope(), super().get_queryset()
            if not current.get("_enabled", True):
                return rows
            if "actor" not in current:
                return DisabledQuerySet(self.model, using=self._db, missing_scopes={"actor"})
            seen = visible(current["actor"]) if current["actor"] else None
            return rows.none() if seen is None else rows.filter(seen)

        def all(self) -> Any:
            # Asking a disabled set for all of it raises. Asking any other would throw away what was prefetched.
            rows = self.get_queryset()
            return rows.all() if isinstance(rows, DisabledQuerySet) else rows

    return Manager()


def scope_of(actor: Actor | None) -> AbstractContextManager[None]:
    seen: dict[str, Any] = dict.fromkeys(["exchange", "firm", "employer", "individual", "team"], NONE)
    seen |= {"internal": False, "for_firm": ALL, "subject_type": ALL}
    if actor is None:
        pass
    elif actor.role in OVERSEERS:
        seen = dict.fromkeys(seen, ALL)
    elif actor.role in ADMINISTRATORS:
        seen["team"] = ALL
    elif actor.role in FIRM_USERS and actor.firm_id:
        seen |= {"firm": actor.firm_id, "employer": actor.firm_id, "team": actor.firm_id, "individual": ALL}
        seen["for_firm"] = True
    elif actor.role in INDIVIDUALS and actor.person_id:
        seen |= {"employer": actor.vouching_firms, "individual": (actor.person_id, *actor.duplicate_ids)}
    elif actor.role in GATEWAYS:
        # The roster is made from every firm's records. No other route lets this role in.
        seen |= {"firm": ALL, "employer": ALL, "individual": ALL, "subject_type": "authority"}
    return scope(**seen, actor=actor)
