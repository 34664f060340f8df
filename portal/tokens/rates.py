"""The limit on requests. DRF's own throttles read and then write a cache, and so lose count under load."""

from datetime import UTC, timedelta
from typing import Any

from django.conf import settings
from django.db import connection
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from portal import clock
from portal.refusals import Throttled
from portal.tokens.models import Allowance

WINDOW = timedelta(minutes=1)
_IS_CURRENT = "own.began_at > %(since)s AND own.began_at <= %(until)s"
# A count lost in a crash does no harm, so the commit does not wait for the disk.
_COUNT = f"""
    INSERT INTO {Allowance._meta.db_table} AS own (user_id, began_at, used) VALUES (%(user)s, %(now)s, 1)
    ON CONFLICT (user_id) DO UPDATE SET
        used = CASE WHEN {_IS_CURRENT} THEN own.used + 1 ELSE 1 END,
        began_at = CASE WHEN {_IS_CURRENT} THEN own.began_at ELSE %(now)s END
    RETURNING used, began_at, set_config('synchronous_commit', 'off', true)
"""


class PerAccount(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        most, now = settings.API_REQUESTS_PER_MINUTE, clock.now()
        if not (most and request.user.is_authenticated):
            return True
        moment = now.astimezone(UTC)  # sums in the exchange's zone go wrong at a change of the clocks
        with connection.cursor() as cursor:
            cursor.execute(
                _COUNT, {"user": request.user.pk, "now": moment, "since": moment - WINDOW, "until": moment + WINDOW}
            )
            used, began_at, _ = cursor.fetchone()
        view.headers |= {"RateLimit-Limit": str(most), "RateLimit-Remaining": str(max(0, most - used))}
        if used > most:
            message = f"An account may make {most:,} requests a minute. To file many forms, send a batch."
            raise Throttled.for_seconds((began_at + WINDOW - moment).total_seconds(), "rate_limited", message)
        return True
