from collections.abc import Mapping
from typing import IO, Any

from django.conf import settings
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser

from portal.refusals import TooLarge


class BoundedJSONParser(JSONParser):
    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        try:
            data = super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise _too_deep() from None
        level = [data]
        for _ in range(settings.MAX_JSON_DEPTH):
            level = [child for each in level for child in _children(each)]
        if any(isinstance(each, dict | list) for each in level):
            raise _too_deep()
        return data


class AlwaysAnswer(DefaultContentNegotiation):
    """Answer in JSON whatever the Accept header says, so that a download can ask for its own type."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


def _children(value: object) -> Any:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


def _too_deep() -> TooLarge:
    return TooLarge.because("too_deep", f"JSON may be nested at most {settings.MAX_JSON_DEPTH} deep.")
