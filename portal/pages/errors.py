"""Error pages, and their counterparts as problem documents under /api/."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.cache import add_never_cache_headers

from portal import problems
from portal.accounts.access import rule_of
from portal.accounts.models import User
from portal.accounts.scoping import scope_of
from portal.pages import unsent
from portal.refusals import Forbidden, Invalid, NotFound, Problem, Refusal, TooLarge


def refusal_page(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    if _is_api(request):
        return problems.plain_response(refusal.status, refusal.problems)
    context = {"title": refusal.title, "problems": refusal.problems}
    return render(request, "pages/error.html", context, status=refusal.status)


class RefusalMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return refusal_page(request, error) if isinstance(error, Refusal) else None


def too_large() -> Refusal:
    return TooLarge.because("too_large", "A request may hold at most 50 MB, and a document 25 MB.")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if refusal := problems.past_a_limit(exception):
        return _bare(request, refusal.status, refusal.title, refusal.problems[0])
    cause = "The request is malformed, or for an address that is not this portal's."
    return _bare(request, Invalid.status, Invalid.title, Problem("bad_request", cause))


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal_page(request, Forbidden.because("forbidden", "Your account cannot open this page."))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal_page(request, NotFound.because("not_found", "Nothing that you can see is at this address."))


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    if response := unsent.after_new_sign_in(request):
        return response
    cause = "The form has expired, or cookies are off. Go back, copy what you typed, and reload the page."
    return render(request, "pages/error.html", {"title": "Nothing was saved", "problems": [cause]}, status=403)


def server_error(request: HttpRequest) -> HttpResponse:
    cause = "The fault is ours, and it has been logged. Please try again shortly."
    return _bare(request, 500, "Something went wrong", Problem("server_error", cause))


def _bare(request: HttpRequest, status: int, title: str, problem: Problem) -> HttpResponse:
    """Without the request's context, which may be what failed."""
    if _is_api(request):
        return problems.plain_response(status, [problem])
    return HttpResponse(render_to_string("pages/error.html", {"title": title, "problems": [problem]}), status=status)


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


class AccessMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        with scope_of(request.user.actor if isinstance(request.user, User) else None):
            response = self.get_response(request)
        add_never_cache_headers(response)  # the records are confidential, and Back must not show old ones
        return response

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: object) -> HttpResponseBase | None:

        rule = rule_of(view)
        if isinstance(rule, str):
            return None
        if rule is None:
            return refusal_page(request, Forbidden.because("no_rule", "This page is not open to anyone."))
        if not isinstance(request.user, User):
            return redirect_to_login(request.get_full_path())
        try:
            request.user.actor.require(rule)
        except Forbidden as refusal:
            return refusal_page(request, refusal)
        return None
