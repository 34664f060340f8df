"""A page with one form: show it, run its service once, and keep what was typed on a refusal."""

import secrets
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.access import actor_of
from portal.accounts.models import User
from portal.pages import keeping, previews
from portal.pages.forms import Form
from portal.refusals import Invalid, Refusal
from portal.workflow.idempotency import fingerprint, run_once


class Done(NamedTuple):
    url: str
    message: str = ""


def form_page(
    request: HttpRequest,
    form_class: type[Form],
    act: Callable[..., Done],
    *,
    form_options: Mapping[str, Any] | None = None,
    template: str = "pages/form.html",
    guard_repeats: bool = True,
    **context: Any,
) -> HttpResponse:
    """`act` gets the cleaned fields as keywords. The usual context is title, intro, button and back.

    Guarding against repeats runs `act` in a transaction. Turn it off where a refusal must leave a trace.
    """
    form = keeping.form_for(request, form_class, **(form_options or {}))

    def attempt() -> Done:
        if not form.is_valid():
            raise Invalid
        return previews.unless_letters(request, lambda: act(**form.cleaned_data))

    status = 200
    if request.method == "POST":
        try:
            response = finish(request, attempt) if guard_repeats else _go(request, attempt())
        except Refusal as refusal:
            form.add_refusal(refusal)
            keeping.keep_files(request, form)
            status = refusal.status
            context["previewed"] = refusal if isinstance(refusal, previews.Previewed) else None
        else:
            keeping.forget(request)
            return response
    elif form.is_restored and form.data.get("version"):
        context["version"] = form.data["version"]  # the record may have changed since this was typed
    return render(request, template, {"form": form, **context}, status=status)


def finish(request: HttpRequest, act: Callable[[], Done]) -> HttpResponse:
    """Run `act` and go where it says. The second of two clicks goes there too, without running it."""
    if (token := request.POST.get("once")) and isinstance(request.user, User):
        # The content is part of the key: going back, changing the form and sending it is a new request.
        key = fingerprint([token, request.path, list(request.POST.lists()), list(request.FILES.lists())])
        return _go(request, Done(*run_once(request.user, key, None, act)))
    return _go(request, act())


def _go(request: HttpRequest, done: Done) -> HttpResponse:
    if done.message:
        messages.success(request, done.message)
    return redirect(done.url)


def new_token() -> str:
    return secrets.token_urlsafe(12)


def version_seen(request: HttpRequest) -> int | None:
    """The version of the record on the page from which this request came, if it says."""
    text = request.POST.get("version") or request.GET.get("version") or ""
    return int(text) if text.isdecimal() and len(text) < 10 else None


def service_page(
    request: HttpRequest,
    form_class: type[Form],
    service: Callable[..., object],
    record: object,
    *,
    title: str,
    back: str,
    done: str,
    **more: Any,
) -> HttpResponse:
    """The common case: the form's fields go to a service with the record, and the user goes back."""

    def act(**fields: Any) -> Done:
        service(record, **fields, by=actor_of(request))
        return Done(back, done)

    return form_page(request, form_class, act, title=title, back=back, **{"button": title, **more})
