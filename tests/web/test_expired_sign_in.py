import pytest
from django.contrib.sessions.models import Session

from budgets.models import Run
from tests.conftest import PASSWORD
from tests.drafts import editor_of, url
from tests.pages import form_values, page_text, save, send

NEW_RUN = "/runs/new/?kind=replicates"
TYPED = {"title": "Monday", "paste__text": "10.1\n10.3"}


def sent_too_late(web, address, **typed):
    """Gives the address of the sign-in page."""
    opened = form_values(web.get(address))
    Session.objects.all().delete()
    return send(web, address, opened, **typed).url


def sign_in(web, page, username="analyst"):
    return web.get(save(web, page, username=username, password=PASSWORD).url)


def test_the_form_is_found_filled_and_is_saved_only_when_it_is_sent_again(web):
    page = sent_too_late(web, NEW_RUN, **TYPED)
    assert "What you typed is kept" in page_text(web.get(page))
    again = sign_in(web, page)
    assert "not saved yet" in page_text(again)
    assert not Run.objects.exists()
    assert send(web, NEW_RUN, form_values(again)).status_code == 302
    assert Run.objects.get(title="Monday").readings == [{"value": 10.1}, {"value": 10.3}]
    assert form_values(web.get(NEW_RUN))["title"] == ""


def test_it_does_not_replace_what_a_colleague_saved_meanwhile(web, nickel, as_role):
    address = editor_of(nickel, "m")
    page = sent_too_late(web, address, value="0.5")
    save(as_role("reviewer"), address, value="0.3")
    values = form_values(sign_in(web, page))
    assert values["value"] == "0.5"
    assert "changed this while" in page_text(send(web, address, values))


def test_another_user_does_not_get_it(web, user_with):
    user_with("reviewer")
    again = sign_in(web, sent_too_late(web, NEW_RUN, **TYPED), "reviewer")
    assert form_values(again)["title"] == ""


@pytest.mark.one_database
def test_a_password_is_not_kept_and_nothing_is_signed(web, selenium):
    page = sent_too_late(web, url("budget-approval", selenium), password=PASSWORD, reason="Due")
    assert "phrase" not in str(Session.objects.get().get_decoded())
    assert form_values(sign_in(web, page))["reason"] == "Due"
    assert not selenium.submissions.exists()


def test_a_stranger_can_store_nothing(client, db):
    assert client.post(NEW_RUN, {"title": "x", "typist": "1"}).status_code == 302
    assert not Session.objects.exists()
