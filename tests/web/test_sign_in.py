"""Limits on guessing, the end of a session, and forgotten passwords."""

import time
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from budgets.models import PasswordAttempts, Submission
from budgets.services.refusals import NotAllowed
from tests.api.lims import Lims, token_of
from tests.conftest import PASSWORD
from tests.drafts import url
from tests.pages import fault_beside, fill, page_text, save
from tests.signing import submit

NEW = "quite other words"


def sign_in(username, password=PASSWORD):
    """The client, or what the page said against it."""
    client = Client()
    response = fill(client, url("sign-in"), username=username, password=password)
    return client if response.status_code == 302 else page_text(response)


def guess(username, times):
    return [sign_in(username, f"guess {number}") for number in range(times)][-1]


def change_password(client, old, new):
    return fill(client, url("password"), old_password=old, new_password1=new, new_password2=new)


@pytest.fixture
def later(monkeypatch):
    def move_on(**span):
        moment = timezone.now() + timedelta(**span)
        monkeypatch.setattr(timezone, "now", lambda: moment)
        monkeypatch.setattr(time, "time", moment.timestamp)

    return move_on


def test_five_wrong_passwords_stop_one_user_for_a_quarter_of_an_hour(analyst, user_with, later):
    assert "correct username and password" in guess("analyst", 5)
    assert "Try again in 15 min" in sign_in("analyst")
    assert isinstance(sign_in(user_with("reviewer").username), Client)
    later(minutes=14)
    assert "Try again in 1 min" in sign_in("analyst")
    later(minutes=1)
    assert isinstance(sign_in("analyst"), Client)


def test_the_right_password_starts_the_count_again(analyst):
    for _round in range(2):
        guess("analyst", 4)
        assert isinstance(sign_in("analyst"), Client)


def test_the_limit_tells_nobody_which_names_exist_and_keeps_no_name(analyst, caplog):
    assert guess("analyst", 6) == guess("a password typed as a name", 6)
    assert "typed as" not in caplog.text + str(list(PasswordAttempts.objects.values()))


def test_another_spelling_of_the_name_gains_no_guesses(analyst):
    guess("analyst", 5)
    assert "Too many" in sign_in(" ａnalyst ")


def test_an_open_session_gives_no_more_guesses(web, analyst, selenium):
    for _guess in range(3):
        assert fault_beside(change_password(web, "guess", NEW), "old_password")
    for reason in ("not your password", "not your password", "Too many"):
        with pytest.raises(NotAllowed, match=reason):
            submit(selenium, analyst, password="guess")
    with pytest.raises(NotAllowed, match="Too many"):
        submit(selenium, analyst)
    assert not Submission.objects.exists()


def test_a_session_ends_after_eight_hours_without_use(analyst, later):
    client = sign_in("analyst")
    for _visit in range(2):
        later(hours=7, minutes=45)
        assert client.get("/").status_code == 200
    later(hours=8, minutes=1)
    assert client.get("/").status_code == 302
    sign_in("analyst")
    assert not Session.objects.filter(expire_date__lt=timezone.now()).exists()


def test_a_new_password_ends_the_other_sessions(analyst):
    here, elsewhere = sign_in("analyst"), sign_in("analyst")
    assert change_password(here, PASSWORD, NEW).status_code == 302
    assert (here.get("/").status_code, elsewhere.get("/").status_code) == (200, 302)
    assert isinstance(sign_in("analyst", NEW), Client)


def test_an_administrators_reset_unlocks_and_is_good_only_for_choosing_another(analyst, as_role):
    guess("analyst", 5)
    save(as_role("administrator"), url("user-edit", analyst), new_password="for one use only")
    client = sign_in("analyst", "for one use only")
    for response in (client.get("/"), client.post(url("tokens"), {"name": "T", "access": "read"})):
        assert response.headers["Location"] == url("password")
    assert fault_beside(change_password(client, *["for one use only"] * 2), "new_password1")
    change_password(client, "for one use only", NEW)
    assert client.get("/").status_code == 200


def test_a_locked_out_administrator_is_let_in_from_the_server(user_with, monkeypatch):
    guess(user_with("administrator").username, 5)
    monkeypatch.setattr("getpass.getpass", lambda prompt: NEW)
    call_command("changepassword", "administrator")
    assert sign_in("administrator", NEW).get("/").status_code == 200


def test_deactivation_ends_sessions_and_tokens_for_good(analyst, as_role):
    client, lims = sign_in("analyst"), Lims(token_of(analyst))
    assert lims.get("methods/").status_code == 200
    save(as_role("administrator"), url("user-edit", analyst), is_active=None)
    assert lims.get("methods/").status_code == 401
    save(as_role("administrator"), url("user-edit", analyst), is_active="on")
    assert (client.get("/").status_code, lims.get("methods/").status_code) == (302, 401)


def test_plain_http_on_a_network_says_so(client, db, settings):
    settings.ALLOWED_HOSTS = ["lab.example", "localhost"]
    for host, is_said in (("lab.example:8000", True), ("localhost:8000", False)):
        page = client.get(url("sign-in"), headers={"Host": host})
        assert ("not encrypted" in page_text(page)) == is_said
