"""Every route, as a stranger and as each role.

A new route fails here until `routes.txt` says whom it is for.
"""

import re
from pathlib import Path

import pytest
from django.db import transaction
from django.test import Client
from django.urls import get_resolver

from budgets.models import AuditEntry, Role
from tests.api.lims import Lims, token_of

LINES = Path(__file__).with_name("routes.txt").read_text().splitlines()
LEAST_ROLE = dict(reversed(line.split()) for line in LINES if not line.startswith("#"))
PAGES = {route: role for route, role in LEAST_ROLE.items() if not route.startswith("/api/v1/")}


def every_route(patterns=None, start="/"):
    for pattern in patterns or get_resolver().url_patterns:
        route = start + re.sub(r"<\w+:", "<", str(pattern.pattern))
        if hasattr(pattern, "url_patterns"):
            yield from every_route(pattern.url_patterns, route)
        else:
            yield route, pattern.callback


def address_of(route, pk=1):
    route = route.replace("<slug>", "instruments").replace("<kind>", "limits")
    return re.sub(r"<\w+>", str(pk), route)


def every_address():
    return [address_of(route) for route, _view in every_route()]


def test_the_list_holds_every_route_and_no_other():
    assert {route for route, _view in every_route()} == LEAST_ROLE.keys()


@pytest.mark.parametrize("method", ["get", "post"])
def test_a_stranger_reaches_only_what_is_for_anyone(client, db, method):
    for route, role in LEAST_ROLE.items():
        response = getattr(client, method)(address_of(route))
        if route not in PAGES:
            assert response.status_code == 401, route
        else:
            is_sent_to_sign_in = response.get("Location", "").startswith("/sign-in/?next=")
            assert is_sent_to_sign_in == (role != "anyone"), route


@pytest.mark.parametrize("role", Role.values)
def test_each_page_is_open_from_its_role_up(user_with, role):
    client, user = Client(), user_with(role)
    for route, least in PAGES.items():
        if route == "/validation/report.pdf":  # slow, and tested by itself
            continue
        for method in (client.get, client.post):
            client.force_login(user)
            with transaction.atomic():
                status = method(address_of(route)).status_code
                transaction.set_rollback(True)
            is_below = least != "anyone" and Role.values.index(role) < Role.values.index(least)
            assert (status == 403) == is_below, route
            assert status < 500, route


@pytest.mark.parametrize("role", Role.values)
def test_the_api_lets_every_role_read_and_only_a_writing_token_write(user_with, role):
    user = user_with(role)
    reading = Lims(token_of(user, can_write=False))
    writing = Lims(token_of(user_with("analyst")))
    user.tokens.model.objects.filter(can_write=True).update(user=user)  # as after a change of role
    entries, tried = AuditEntry.objects.count(), 0
    for route, view in every_route():
        for method in getattr(view, "actions", {}).keys() - {"head"}:
            writes = method != "get" and not route.endswith("/evaluate/")
            path = address_of(route).removeprefix("/api/v1/")
            statuses = [lims.send(method.upper(), path).status_code for lims in (reading, writing)]
            assert [s == 403 for s in statuses] == [writes, writes and role == "viewer"], route
            assert max(statuses) < 500, route
            tried += writes
    assert tried > 25
    assert AuditEntry.objects.count() == entries
