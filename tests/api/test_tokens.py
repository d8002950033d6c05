import re
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from budgets.api.urls import router
from budgets.management.base import DatabaseCommand
from budgets.models import ApiToken, AuditEntry
from budgets.services.access import tokens
from budgets.services.refusals import Forbidden
from tests.api.lims import SAMPLE_A, Lims, answer, places, token_of
from tests.pages import fill, page_text

METHOD = {"name": "Lead in soil"}


def secret_in(response):
    found = re.search(r"labunc_[\w-]{43}", response.content.decode())
    return found and found[0]


@pytest.mark.parametrize("header", ["", "Bearer wrong", "Bearer", "Bearer a b", "Basic YTpi"])
def test_without_a_valid_token_there_is_401_even_for_a_signed_in_user(web, header):
    response = web.get("/api/v1/budgets/", headers={"Authorization": header})
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_a_token_from_the_page_is_shown_once_and_works_until_it_is_revoked(web):
    secret = secret_in(fill(web, reverse("tokens"), name="SENAITE", access="write"))
    Lims(secret).create("methods", **METHOD)
    listing = web.get(reverse("tokens"))
    assert "SENAITE" in page_text(listing)
    assert secret_in(listing) is None
    assert secret not in repr([*ApiToken.objects.values(), *AuditEntry.objects.values()])

    token = ApiToken.objects.get()
    web.post(reverse("token-revoke", args=[token.pk]), {"opened_version": token.version})
    assert Lims(secret).get("methods/").status_code == 401
    assert AuditEntry.objects.first().changes == [["revoked", False, True]]


def test_only_its_user_and_an_administrator_see_and_revoke_a_token(lims, as_role, user_with):
    token = ApiToken.objects.get()
    address, form = reverse("token-revoke", args=[token.pk]), {"opened_version": token.version}
    assert as_role("approver").post(address, form).status_code == 404
    with pytest.raises(Forbidden):
        tokens.revoke_token(token=token, user=user_with("approver"))
    assert lims.get("methods/").status_code == 200
    as_role("administrator").post(address, form)
    assert lims.get("methods/").status_code == 401


def test_nobody_gets_a_token_with_more_rights_than_their_own(as_role, user_with, analyst):
    viewer = user_with("viewer")
    assert not secret_in(
        as_role("viewer").post(reverse("tokens"), {"name": "A", "access": "write"})
    )
    assert secret_in(as_role("viewer").post(reverse("tokens"), {"name": "A", "access": "read"}))
    with pytest.raises(Forbidden):
        token_of(viewer, can_write=True)
    with pytest.raises(Forbidden):
        tokens.create_token(owner=analyst, name="A", can_write=False, user=viewer)


def test_a_token_follows_its_users_role_and_dies_with_its_user(lims, analyst):
    analyst.role = "viewer"
    analyst.save()
    assert (lims.get("methods/").status_code, lims.post("methods/", METHOD).status_code) == (
        200,
        403,
    )
    analyst.is_active = False
    analyst.save()
    assert lims.get("methods/").status_code == 401


def test_a_token_works_through_its_last_day(analyst, web):
    today = timezone.localdate()
    lims = Lims(token_of(analyst, expires_on=today))
    assert lims.get("methods/").status_code == 200
    ApiToken.objects.update(expires_on=today - timedelta(1))
    assert lims.get("methods/").status_code == 401
    late = fill(web, reverse("tokens"), name="A", access="read", expires_on="2020-01-01")
    assert "This date is in the past" in page_text(late)


@pytest.mark.parametrize("role", ["viewer", "administrator"])
def test_a_read_only_token_evaluates_and_can_write_nowhere(approved, user_with, role):
    lims = Lims(token_of(user_with(role), can_write=False))
    entries, tried = AuditEntry.objects.count(), 0
    for pattern in router.urls:
        route = str(pattern.pattern).replace("<int:pk>", str(approved.budget_id))
        for method in pattern.callback.actions.keys() - {"get", "head"}:
            response = lims.send(method.upper(), route, {"samples": [SAMPLE_A]})
            assert response.status_code == (200 if "evaluate" in route else 403), (method, route)
            tried += 1
    assert tried > 25
    assert places(lims.post("evaluate/", {}))
    assert AuditEntry.objects.count() == entries


def test_past_its_rate_a_token_gets_429_until_the_next_minute(lims, analyst, settings, monkeypatch):
    settings.API_REQUESTS_PER_MINUTE = 3
    now = timezone.now().replace(second=45)
    monkeypatch.setattr(timezone, "now", lambda: now)
    responses = [lims.get("methods/") for _ in range(4)]
    assert [response.status_code for response in responses] == [200, 200, 200, 429]
    assert (places(responses[3], 429), responses[3].headers["Retry-After"]) == (["request"], "15")
    assert answer(Lims(token_of(analyst)).get("methods/"))["count"] == 0
    now += timedelta(seconds=15)
    assert [lims.get("methods/").status_code for _ in range(4)] == [200, 200, 200, 429]


def test_the_command_prints_a_token_last(user_with, monkeypatch):
    monkeypatch.setattr(DatabaseCommand, "execute", DatabaseCommand.__base__.execute)

    def status_of_a_write(*arguments):
        call_command("create_token", *arguments, stdout=(printed := StringIO()))
        return Lims(printed.getvalue().splitlines()[-1]).post("methods/", METHOD).status_code

    assert status_of_a_write(user_with("analyst").username) == 201
    assert status_of_a_write("analyst", "--read-only") == 403
    assert status_of_a_write(user_with("viewer").username) == 403
    with pytest.raises(CommandError, match="in the past"):
        status_of_a_write("analyst", "--expires", "2020-01-01")
