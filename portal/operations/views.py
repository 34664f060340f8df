import math
from typing import Any

from django.conf import settings
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest

from portal.accounts.access import public
from portal.db import migrating
from portal.embedded import broker
from portal.folders import StartupError
from portal.operations import gauges, keys
from portal.switching import adopted


def _may_monitor(request: HttpRequest) -> bool:
    if settings.METRICS_TOKEN:
        return constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {settings.METRICS_TOKEN}")
    if vars(request).get("has_unknown_host"):  # a web page can point its own name at loopback
        return False
    # Behind a proxy every request comes from loopback.
    is_proxied = settings.ALLAUTH_TRUSTED_PROXY_COUNT or {"X-Forwarded-For", "Forwarded"} & set(request.headers)
    return not is_proxied and request.META.get("REMOTE_ADDR") in ("127.0.0.1", "::1")


@public
def readiness(request: HttpRequest) -> JsonResponse:
    """503 only when this process cannot serve. Stopped timers do not keep it from giving right answers."""
    details: dict[str, Any]
    try:
        migrating.require_migrated()
        keys.require_all()
        adopted.eras()
        readings = gauges.readings(alarms_only=not _may_monitor(request))
    except (DatabaseError, StartupError, adopted.WrongBook) as error:
        status = "unavailable"
        details = {"problems": ["The database does not answer." if isinstance(error, DatabaseError) else str(error)]}
    else:
        problems = [each.gauge.name for each in readings if each.is_bad]
        if _may_monitor(request) and broker.fault():
            problems.append("broker_up")
        status = "degraded" if problems else "ready"
        details = {"problems": problems} | {e.gauge.name: None if math.isinf(e.value) else e.value for e in readings}
    body = {"status": status} | (details if _may_monitor(request) else {})
    return JsonResponse(body, status=503 if status == "unavailable" else 200)


@public
def metrics(request: HttpRequest) -> HttpResponse:
    if not _may_monitor(request):
        headers = {"WWW-Authenticate": "Bearer"}
        return HttpResponse("Send SEATBOOK_METRICS_TOKEN as a bearer token.\n", "text/plain", 401, headers=headers)
    registry = CollectorRegistry()
    for gauge, value in gauges.readings():
        Gauge(f"seatbook_{gauge.name}", gauge.label, registry=registry).set(value)
    Gauge("seatbook_broker_up", "Whether the broker answers", registry=registry).set(not broker.fault())
    return HttpResponse(generate_latest(registry), CONTENT_TYPE_LATEST)
