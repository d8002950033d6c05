from django.urls import reverse

from budgets.models import Budget, Laboratory, User
from budgets.services.access.accounts import setup_key
from tests.conftest import PASSWORD
from tests.pages import fill, page_text, save
from tests.web.test_routes import every_address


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
