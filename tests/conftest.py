import gc
import importlib

import pytest

PASSWORD = "a long test phrase"


def pytest_addoption(parser):
    parser.addoption("--kills", type=int, default=2, help="how often test_crashes kills the server")


def pytest_collection_finish():
    """As `labunc.wsgi` does: the collector would search all that is imported, again and again."""
    gc.freeze()
    gc.set_threshold(7000, 10, 100)


@pytest.fixture
def analyst(db, django_user_model):
    return django_user_model.objects.create_user("analyst", password=PASSWORD, role="analyst")


@pytest.fixture
def browser_of(db):
    """A test client signed in as the given user."""
    from django.test import Client

    def signed_in(user):
        client = Client()
        client.force_login(user)
        return client

    return signed_in


@pytest.fixture
def web(browser_of, analyst):
    return browser_of(analyst)


@pytest.fixture
def examples(analyst):
    from budgets.examples import load_examples

    return {budget.example: budget for budget in load_examples(user=analyst)}


def _example(request, key):
    """Built alone unless the test asks for all, which takes five times as long."""
    from budgets.examples.builder import Builder

    if "examples" in request.fixturenames:
        return request.getfixturevalue("examples")[key]
    build = importlib.import_module(f"budgets.examples.{key}").build
    return build(Builder(key, request.getfixturevalue("analyst")))


@pytest.fixture
def nickel(request, analyst):
    return _example(request, "nickel")


@pytest.fixture
def user_with(db, django_user_model):
    """The user of that role, who is also named after it."""

    def find_or_create(role):
        found = django_user_model.objects.filter(username=role).first()
        return found or django_user_model.objects.create_user(role, password=PASSWORD, role=role)

    return find_or_create


@pytest.fixture
def as_role(user_with, browser_of):
    return lambda role: browser_of(user_with(role))


@pytest.fixture
def quick_reports(monkeypatch):
    """For tests of the workflow alone: a report's bytes are its HTML, which is quicker."""
    monkeypatch.setattr(
        "budgets.services.reporting.files.render_pdf", lambda html, _document: html.encode()
    )


@pytest.fixture
def selenium(request, analyst):
    return _example(request, "selenium")
