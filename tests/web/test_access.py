import re

import pytest
from django.urls import get_resolver, reverse

from budgets.models import Budget, Laboratory, User
from budgets.services.accounts import setup_key
from tests.conftest import PASSWORD
from tests.pages import fill, page_text, save


def every_address(patterns=None, start="/"):
    for pattern in patterns or get_resolver().url_patterns:
        route = start + str(pattern.pattern)
        if hasattr(pattern, "url_patterns"):
            yield from every_address(pattern.url_patterns, route)
        else:
            route = route.replace("<kind:slug>", "instruments").replace("<slug:kind>", "limits")
            yield re.sub(r"<[^>]+>", "1", route)


@pytest.mark.parametrize("method", ["get", "post"])
def test_a_stranger_reaches_nothing_but_the_sign_in_page(client, examples, method):
    answers = {address: getattr(client, method)(address) for address in every_address()}
    assert len(answers) > 40
    assert answers.pop("/sign-in/").status_code == 200
    assert answers.pop("/language/").status_code in (302, 405)
    assert answers.pop("/set-up/1/").status_code == 404
    for address, response in answers.items():
        if address.startswith("/api/"):
            assert response.status_code == 401, address
        else:
            assert response.headers["Location"].startswith("/sign-in/"), address


def test_no_address_fails_for_a_signed_in_user(as_role, examples):
    web = as_role("administrator")
    for address in every_address():
        if address == "/validation/report.pdf":  # slow, and tested by itself
            continue
        assert web.get(address).status_code < 500, address
        assert web.get(address.replace("/1/", "/99999999999999999999999/")).status_code < 500, (
            address
        )


def test_a_part_of_a_page_is_not_replaced_by_the_sign_in_form(client, db):
    assert client.post(reverse("paste"), headers={"HX-Request": "true"}).status_code == 401


def test_the_set_up_link_creates_one_administrator_and_then_stops_working(client, db):
    link = reverse("set-up", args=[setup_key()])
    passwords = {"password1": PASSWORD, "password2": PASSWORD}
    save(client, link, laboratory="Test laboratory", username="first", examples="on", **passwords)
    assert Laboratory.current().name == "Test laboratory"
    assert Budget.objects.count() == 5
    assert "Nickel" in page_text(client.get("/"))

    client.logout()
    client.post(link, {"laboratory": "Other", "username": "second", **passwords})
    assert [user.username for user in User.objects.all()] == ["first"]


def test_set_up_refuses_a_weak_password(client, db):
    link = reverse("set-up", args=[setup_key()])
    response = fill(
        client, link, laboratory="L", username="a", password1="password", password2="password"
    )
    assert "too common" in page_text(response)
    assert not User.objects.exists()


def test_a_user_can_change_their_password(web, analyst):
    save(
        web,
        reverse("password"),
        old_password=PASSWORD,
        new_password1="other words 7",
        new_password2="other words 7",
    )
    analyst.refresh_from_db()
    assert analyst.check_password("other words 7")
