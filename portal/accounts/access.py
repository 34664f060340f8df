"""Every view states who may reach it. One that does not is refused to everybody."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from django.http import HttpRequest
from django.urls import URLPattern, URLResolver

from portal.accounts.models import Firm, User
from portal.accounts.roles import Actor, Roles
from portal.refusals import Forbidden

View = TypeVar("View", bound=Callable[..., Any])

PUBLIC = "public"
# The API signs its callers in itself, and has a rule for each action of a view.
BY_TOKEN = "by token"


def _mark(view: View, rule: Roles | str) -> View:
    vars(view)["access_rule"] = rule
    return view


def allow(roles: Roles) -> Callable[[View], View]:
    return lambda view: _mark(view, roles)


def public(view: View) -> View:
    return _mark(view, PUBLIC)


def by_token(view: View) -> View:
    return _mark(view, BY_TOKEN)


def rule_of(view: Callable[..., Any]) -> Roles | str | None:
    return getattr(view, "access_rule", None)


def adopt(patterns: Iterable[URLPattern | URLResolver], rules: dict[str, Roles | str]) -> list[URLPattern]:
    """Mount only the named routes of another package, each under its rule."""
    chosen = [p for p in patterns if isinstance(p, URLPattern) and p.name in rules]
    for pattern in chosen:
        _mark(pattern.callback, rules[str(pattern.name)])
    return chosen


def user_of(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise Forbidden.because("not_signed_in", "Sign in first.")
    return request.user


def actor_of(request: HttpRequest) -> Actor:
    return user_of(request).actor


def firm_of(request: HttpRequest) -> Firm:
    if (firm := user_of(request).firm) is None:
        raise Forbidden.because("no_firm", "Your account belongs to no firm.")
    return firm
