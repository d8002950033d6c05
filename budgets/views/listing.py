"""Search and paging for lists."""

from collections.abc import Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest

PER_PAGE = 50


def words_sought(request: HttpRequest) -> list[str]:
    return [word[:100] for word in request.GET.get("q", "").split()[:10]]


def searched(request: HttpRequest, rows: QuerySet[Any], fields: Sequence[str]) -> QuerySet[Any]:
    """Every word must be in one field or another."""
    for word in words_sought(request):
        anywhere = Q()
        for field in fields:
            anywhere |= _holds(rows.model, field, word)
        rows = rows.filter(anywhere)
    return rows


def _holds(model: Any, field: str, word: str) -> Q:
    """Through a subquery: a join would repeat rows, and test an instrument once a run."""
    relation, _, name = field.partition("__")
    if not name:
        return Q(**{f"{field}__icontains": word})
    link = model._meta.get_field(relation)
    related = link.related_model.objects.filter(**{f"{name}__icontains": word})
    if link.many_to_one:
        return Q(**{f"{relation}__in": related.values("pk")})
    return Q(pk__in=related.values(link.field.name))


def searched_page(request: HttpRequest, rows: QuerySet[Any], fields: Sequence[str]) -> Page[Any]:
    """Ids are found and sorted first, so that only one page of whole rows is ever read."""
    ids = list(searched(request, rows, fields).values_list("pk", flat=True))
    page: Page[Any] = Paginator(ids, PER_PAGE).get_page(request.GET.get("page"))
    page.object_list = list(rows.filter(pk__in=page.object_list))
    return page
