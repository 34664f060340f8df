"""A gunicorn worker whose own refusals, made before Django sees the request, are problem documents too."""

import json
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from gunicorn.http.errors import LimitRequestHeaders, LimitRequestLine  # type: ignore[import-untyped]
from gunicorn.workers.gthread import ThreadWorker  # type: ignore[import-untyped]

from portal.refusals import Problem


class Worker(ThreadWorker):
    def handle_error(self, req: Any, client: Any, addr: Any, exc: BaseException) -> None:
        if isinstance(exc, LimitRequestLine):
            message = f"An address may be at most {self.cfg.limit_request_line:,} bytes long."
            _refuse(client, HTTPStatus.REQUEST_URI_TOO_LONG, Problem("url_too_long", message))
        elif isinstance(exc, LimitRequestHeaders):
            message = (
                f"Send at most {self.cfg.limit_request_fields} headers of {self.cfg.limit_request_field_size:,} bytes."
            )
            _refuse(client, HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, Problem("headers_too_large", message))
        else:
            super().handle_error(req, client, addr, exc)


def _refuse(client: Any, status: HTTPStatus, problem: Problem) -> None:
    from portal import problems  # gunicorn loads this module before Django's settings

    body = json.dumps(problems.document(status.value, [problem]))
    head = [
        f"HTTP/1.1 {status.value} {status.phrase}",
        "Connection: close",
        f"Content-Type: {problems.MEDIA_TYPE}",
        f"Content-Length: {len(body)}",
    ]
    with suppress(OSError):
        client.sendall("\r\n".join([*head, "", body]).encode())
