import logging
import secrets
import sys
import time
from collections.abc import Callable
from ipaddress import ip_address
from typing import Any

from django.core.exceptions import DisallowedHost
from django.core.files.storage import default_storage
from django.core.signals import got_request_exception
from django.db import InterfaceError, OperationalError
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.http.request import split_domain_port
from django.template.loader import render_to_string

from portal import problems
from portal.operations import logs
from portal.refusals import Problem

logger = logging.getLogger("portal.requests")

PROBES = {"/healthz", "/readyz", "/metrics"}
KNOWN_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
OUTAGE = Problem("unavailable", "The database did not answer. Try again in a moment, and check what was saved.")
STORAGE_OUTAGE = Problem("unavailable", "Document storage did not answer. Try again in a moment.")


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


class ProbeMiddleware:
    """A monitor asks each machine by its address or inside name. No probe's answer is built from the host."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if request.path_info in PROBES:
            try:
                request.get_host()
            except DisallowedHost:
                vars(request)["has_unknown_host"] = not _is_address(request.META.get("HTTP_HOST", ""))
                request.META["HTTP_HOST"] = "localhost"
        return self.get_response(request)


def _is_address(host: str) -> bool:
    try:
        ip_address(split_domain_port(host)[0].strip("[]"))
    except ValueError:
        return False
    return True


@receiver(got_request_exception)
def _notice_outage(request: HttpRequest | None = None, **_: Any) -> None:
    if request and isinstance(sys.exception(), InterfaceError | OperationalError):
        vars(request)["outage"] = OUTAGE
    elif request and isinstance(sys.exception(), getattr(default_storage, "OUTAGE_ERRORS", ())):
        vars(request)["outage"] = STORAGE_OUTAGE


class OutageMiddleware:
    """Trouble with the database or S3 is a 503, which tells a client that trying again is worthwhile."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        if outage := vars(request).get("outage"):
            if request.path.startswith("/api/"):
                response = problems.plain_response(503, [outage])
            else:
                page = render_to_string("pages/error.html", {"title": "Back shortly", "problems": [outage]})
                response = HttpResponse(page, status=503)
            response["Retry-After"] = "5"
        return response
