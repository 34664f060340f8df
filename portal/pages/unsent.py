"""What happens to a form that is posted after its sign-in has ended."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render

from portal.accounts.access import BY_TOKEN, rule_of
from portal.pages import keeping
from portal.workflow.models import KeptForm


class UnsentFormMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if request.method != "GET" or keeping.RESTORE not in request.GET:
            return self.get_response(request)
        if (unsent := request.session.get(keeping.UNSENT, {})).pop(request.GET[keeping.RESTORE], None):
            request.session[keeping.UNSENT] = unsent
        if kept := keeping.kept_form(request):
            KeptForm._base_manager.filter(pk=kept.pk).update(was_opened=True)
        response = self.get_response(request)
        if response.status_code != 405:
            return response
        # It was a button on another page, whose address takes only a POST.
        messages.info(request, "Nothing was done while you were signed out. Please try again.")
        return redirect(kept.came_from if kept and kept.came_from else "home")

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: object) -> HttpResponseBase | None:
        job, rule = keeping.background_job(request), rule_of(view)
        if request.method != "POST" or rule == BY_TOKEN:
            return None
        # Public pages are left out, since their forms are the ones that take passwords and codes.
        needs_sign_in = isinstance(rule, frozenset)
        if job == "keep":
            address = _keep(request) if needs_sign_in else ""
            return JsonResponse({"sign_in": address and redirect_to_login(address)["Location"]})
        if request.user.is_authenticated or not needs_sign_in:
            return None
        if job:
            return HttpResponse(status=401)
        if address := _keep(request):
            messages.info(request, "What you entered is kept, and has not been sent. Sign in to get it back.")
        return redirect_to_login(address or keeping.came_from(request) or request.get_full_path())


def after_new_sign_in(request: HttpRequest) -> HttpResponse | None:
    """For a form whose CSRF token is from an earlier sign-in in this browser."""
    if keeping.background_job(request) or not (owner := keeping.owner_of(request)):
        return None
    match = request.resolver_match
    if not (match and isinstance(rule_of(match.func), frozenset)):
        return None
    address = keeping.keep_form(request, owner)
    if owner == request.user and address:
        return redirect(address)
    if owner == request.user:
        messages.info(request, "That page was from an earlier sign-in, so nothing was done. Please try again.")
        return redirect(keeping.came_from(request) or "home")
    cause = "This form was opened under another account. What was entered is kept for that account's next sign-in."
    return render(request, "pages/error.html", {"title": "Nothing was sent", "problems": [cause]}, status=403)


def _keep(request: HttpRequest) -> str:
    return keeping.keep_form(request, owner) if (owner := keeping.owner_of(request)) else ""
