"""Every error of the API as an RFC 9457 problem document."""

from collections.abc import Iterator, Sequence
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import Http404, JsonResponse
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.response import Response

from portal.refusals import NotFound, Problem, Refusal, TooLarge

MEDIA_TYPE = "application/problem+json"


def document(status: int, problems: Sequence[Problem]) -> dict[str, Any]:
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": " ".join(problem.message for problem in problems),
        "errors": [{"field": each.field, "code": each.code, "message": each.message} for each in problems],
    }
    citations = dict.fromkeys(problem.citation for problem in problems if problem.citation)
    return body | {"citation": "; ".join(citations)} if citations else body


def plain_response(status: int, problems: Sequence[Problem]) -> JsonResponse:
    """For errors that arise outside a view of the API."""
    return JsonResponse(document(status, problems), status=status, content_type=MEDIA_TYPE)


def past_a_limit(error: Exception) -> Refusal | None:
    """Django's own limits on a body, which it would answer with a bare 400."""
    if isinstance(error, RequestDataTooBig):
        most = settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20
        return TooLarge.because("too_large", f"A JSON body or a form may hold at most {most} MB, unless it is a batch.")
    if isinstance(error, TooManyFieldsSent | TooManyFilesSent):
        fields, files = settings.DATA_UPLOAD_MAX_NUMBER_FIELDS, settings.DATA_UPLOAD_MAX_NUMBER_FILES
        return TooLarge.because("too_large", f"A request may hold at most {fields:,} fields and {files:,} files.")
    return None


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    headers, error = {}, past_a_limit(error) or error
    if isinstance(error, Http404):
        error = NotFound.because("not_found", "There is no such record.")
    if isinstance(error, Refusal):
        status, problems = error.status, list(error.problems)
        if waits := [problem.retry_after for problem in problems if problem.retry_after]:
            headers["Retry-After"] = str(max(waits))
    elif isinstance(error, ValidationError):
        status, problems = error.status_code, list(_flatten(error.detail))
    elif isinstance(error, APIException):
        status, problems = error.status_code, [Problem(error.default_code, str(error.detail))]
        if challenge := getattr(error, "auth_header", None):
            headers["WWW-Authenticate"] = challenge
    else:
        return None
    return Response(document(status, problems), status=status, headers=headers, content_type=MEDIA_TYPE)


def _flatten(detail: Any, field: str | None = None) -> Iterator[Problem]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _flatten(inner, field if name == "non_field_errors" else f"{field}.{name}" if field else name)
    elif isinstance(detail, list):
        for inner in detail:
            yield from _flatten(inner, field)
    else:
        yield Problem(getattr(detail, "code", None) or "invalid", str(detail), field)
