import logging
import secrets
import sys
import time
from collections.abc import Callable
from typing import Any

from django.core.signals import got_request_exception
from django.db import InterfaceError, OperationalError
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.template.loader import render_to_string

from portal.api import problems
from portal.operations import logs
from portal.refusals import Problem

logger = logging.getLogger("portal.requests")

KNOWN_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
OUTAGE = Problem("unavailable", "The database did not answer. Try again in a moment, and check what was saved.")


class RequestLogMiddleware:
    """It logs the route and not the address, which can hold a person's number, a search or a secret link."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        started, token = time.perf_counter(), logs.request_id.set(secrets.token_hex(8))
        try:
            response = self.get_response(request)
            response["X-Request-ID"] = logs.request_id.get()
            # Asking `request.user` could start a query. The API replaces it with the token's account.
            user = vars(request).get("user")
            account = getattr(user, "pk", None) if type(user).__name__ == "User" else None
            fields = {
                "method": request.method if request.method in KNOWN_METHODS else "other",
                "route": request.resolver_match.route if request.resolver_match else None,
                "status": response.status_code,
                "ms": round((time.perf_counter() - started) * 1000),
                "account": account or getattr(vars(request).get("_cached_user"), "pk", None),
            }
            logger.log(
                logging.ERROR if response.status_code == 500 else logging.INFO, "request", extra={"fields": fields}
            )
            return response
        finally:
            logs.request_id.reset(token)


@receiver(got_request_exception)
def _notice_outage(request: HttpRequest | None = None, **_: Any) -> None:
    if request and isinstance(sys.exception(), InterfaceError | OperationalError):
        vars(request)["database_failed"] = True


class OutageMiddleware:
    """Trouble with the database is a 503, which tells a client that trying again is worthwhile."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        if vars(request).get("database_failed"):
            if request.path.startswith("/api/"):
                response = problems.plain_response(503, [OUTAGE])
            else:
                page = render_to_string("pages/error.html", {"title": "Back shortly", "problems": [OUTAGE]})
                response = HttpResponse(page, status=503)
            response["Retry-After"] = "5"
        return response
