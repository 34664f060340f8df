from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase

from portal.deadlines import sweep


class CatchUpMiddleware:
    """No answer waits for a timer. This stands outside the request's scope and any transaction of its view."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        has_token = request.path.startswith("/api/v1/") and "Authorization" in request.headers
        if has_token or request.user.is_authenticated:
            sweep.catch_up_now()
        return self.get_response(request)
