from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest


def page_of(request: HttpRequest, rows: QuerySet[Any], size: int = 50) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def search_words(request: HttpRequest) -> list[str]:
    return request.GET.get("q", "").replace("\x00", "").replace(",", " ").split()[:10]
