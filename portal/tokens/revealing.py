"""A form whose outcome is a secret. That is shown in the answer itself: a redirect would put it in the session."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.accounts.access import user_of
from portal.pages import keeping
from portal.pages.forms import Form
from portal.pages.submitting import new_token
from portal.refusals import Refusal
from portal.workflow.idempotency import fingerprint, run_once


def secret_page(
    request: HttpRequest, form_class: type[Form], act: Callable[..., str], *, afterwards: str, **context: Any
) -> HttpResponse:
    """`act` gets the cleaned fields and returns the secret. The second of two clicks is shown the same one."""
    form = keeping.form_for(request, form_class)
    status = 400 if request.method == "POST" else 200
    if form.is_valid():
        key = fingerprint([request.POST.get("once") or new_token(), request.path, form.cleaned_data])
        try:
            secret = run_once(user_of(request), key, None, lambda: act(**form.cleaned_data))
        except Refusal as refusal:
            form.add_refusal(refusal)
            status = refusal.status
        else:
            return render(request, "tokens/secret.html", context | {"secret": secret, "intro": afterwards})
    return render(request, "pages/form.html", context | {"form": form}, status=status)
