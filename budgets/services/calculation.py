"""Calls the engine: in place for a small document, in a helper process for a large one."""

import json
from typing import Any

from django.core.cache import cache
from django.utils.translation import get_language

from budgets import engine
from budgets.engine.document.checks import load_json
from budgets.engine.problems import Refused
from budgets.services.fields import Fields
from budgets.services.hashing import sha256
from budgets.services.heavy_work import helpers

# Each of these sizes takes about a tenth of a second. Below that, handing the result back from
# another process would cost more than it saves.
_LARGE_QUANTITIES = 150
_LARGE_EQUATIONS = 80
_LARGE_EQUATION_CHARACTERS = 5_000
_LARGE_ENTRIES = 30_000  # of all lists and objects: sources, observations, correlations, samples
_LARGE_BYTES = 1_000_000


def calculate(document: Any) -> engine.Result | engine.Refusal:
    """The first-order result. A simulation that the document asks for is left out."""
    if is_large(document):
        return helpers.run(engine.evaluate, document, monte_carlo=False)
    return engine.evaluate(document, monte_carlo=False)


def simulate(document: Fields) -> engine.Result | engine.Refusal:
    """The result with its Monte Carlo check, if the document asks for one."""
    if document.get("monte_carlo") is None:
        return calculate(document)
    # The trials are seeded, so one document always has one outcome, which is worth keeping.
    key = f"simulation:{get_language()}:{sha256(json.dumps(document, sort_keys=True))}"
    outcome: engine.Result | engine.Refusal | None = cache.get(key)
    if outcome is None:
        outcome = helpers.run(engine.evaluate, document, threads=1)
        cache.set(key, outcome, 3600)
    return outcome


def calculate_range_table(document: Fields) -> engine.RangeTable | engine.Refusal:
    if is_large(document):
        return helpers.run(engine.range_table, document)
    return engine.range_table(document)


def calculate_json(text: bytes) -> engine.Result | engine.Refusal:
    """The whole result of a document that was sent as text."""
    if len(text) > _LARGE_BYTES or _is_heavy(text):
        return helpers.run(engine.evaluate_json, text)
    return engine.evaluate_json(text)


def _is_heavy(text: bytes) -> bool:
    try:
        document = load_json(text)
    except Refused:
        return False
    has_simulation = isinstance(document, dict) and document.get("monte_carlo") is not None
    return has_simulation or is_large(document)


def is_large(document: Any) -> bool:
    """The document is not checked yet, and may have any shape."""
    if not isinstance(document, dict):
        return False
    quantities, equations = document.get("quantities"), document.get("equations")
    if isinstance(quantities, list) and len(quantities) > _LARGE_QUANTITIES:
        return True
    if isinstance(equations, list) and len(equations) > _LARGE_EQUATIONS:
        return True

    entries = 0
    unread: list[Any] = [document]
    while unread:
        part = unread.pop()
        entries += len(part)
        if entries > _LARGE_ENTRIES:
            return True
        if isinstance(part, dict):
            part = part.values()
        unread += [entry for entry in part if isinstance(entry, (dict, list))]
    return len(str(equations)) > _LARGE_EQUATION_CHARACTERS
