"""Whatever the API has offered in a release, it still offers."""

import json
from pathlib import Path

from budgets.api.reference import openapi_json


def offered():
    """Each operation with its parameters and statuses, and each shape with its fields."""
    description = json.loads(openapi_json())
    names = {
        f"{method.upper()} {path}": [
            *(parameter["name"] for parameter in operation.get("parameters", [])),
            *operation["responses"],
        ]
        for path, operations in description["paths"].items()
        for method, operation in operations.items()
    }
    shapes = description["components"]["schemas"]
    return names | {name: list(shape.get("properties", [])) for name, shape in shapes.items()}


def test_nothing_released_has_gone():
    now, released = offered(), json.loads(Path(__file__).with_name("released.json").read_text())
    assert released.keys() - now.keys() == set()
    assert {
        name: gone for name, parts in released.items() if (gone := {*parts} - {*now[name]})
    } == {}
