import pytest

from budgets.models import Budget
from tests.api.lims import Lims, approve, token_of


@pytest.fixture
def lims(analyst):
    return Lims(token_of(analyst))


@pytest.fixture
def nickel(analyst):
    """Without the other examples and without Monte Carlo, which these tests do not need."""
    from budgets.examples import nickel
    from budgets.examples.builder import Builder

    budget = nickel.build(Builder("nickel", analyst))
    del budget.settings["monte_carlo"]
    Budget.objects.filter(pk=budget.pk).update(settings=budget.settings)
    return Budget.objects.get(pk=budget.pk)


@pytest.fixture
def approved(nickel, user_with, quick_reports):
    return approve(nickel, user_with)


@pytest.fixture
def server(live_server, monkeypatch):
    """Its address, reached directly whatever proxy the environment names."""
    monkeypatch.setenv("no_proxy", "*")
    return live_server.url
