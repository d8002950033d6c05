"""Search and paging for lists."""

from collections.abc import Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest

_PER_PAGE = 50


def searched(request: HttpRequest, rows: QuerySet[Any], fields: Sequence[str]) -> QuerySet[Any]:
    """Every word must be in one field or another."""
    for word in request.GET.get("q", "").replace("\0", "").split()[:10]:
        anywhere = Q()
        for field in fields:
            anywhere |= Q(**{f"{field}__icontains": word[:100]})
        rows = rows.filter(anywhere)
    if any("__" in field for field in fields) and request.GET.get("q"):
        rows = rows.distinct()
    return rows


def searched_page(request: HttpRequest, rows: QuerySet[Any], fields: Sequence[str]) -> Page[Any]:
    return Paginator(searched(request, rows, fields), _PER_PAGE).get_page(request.GET.get("page"))
