import pytest

PASSWORD = "a long test phrase"


@pytest.fixture
def analyst(db, django_user_model):
    return django_user_model.objects.create_user("analyst", password=PASSWORD)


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


@pytest.fixture
def nickel(examples):
    return examples["nickel"]
