"""Glassware tolerances, expansion coefficients and the elements.

No tolerance was read from its own standard; each row's `basis` says how far it is checked.
They are therefore offered as defaults for the laboratory to confirm.
"""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class Tolerance(NamedTuple):
    limit_ml: float
    random_ml: float | None  # of a piston pipette


class Element(NamedTuple):
    number: int
    symbol: str
    names: tuple[str, ...]  # in English and in Chinese


@cache
def _rows(name: str) -> list[dict[str, str]]:
    text = files("budgets.reference").joinpath(name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def glassware_standards() -> list[str]:
    return sorted({row["standard"] for row in _rows("glassware.csv")})


def tabulated_tolerance(
    *, standard: str, kind: str, accuracy_class: str, nominal_ml: float
) -> Tolerance | None:
    def look_up(kind: str, accuracy_class: str) -> float | None:
        for row in _rows("glassware.csv"):
            key = row["standard"], row["kind"], row["class"], float(row["nominal_ml"])
            if key == (standard, kind, accuracy_class, nominal_ml):
                return float(row["tolerance_ml"])
        return None

    if kind == "piston_pipette":
        limit = look_up("piston_pipette_systematic", "air_displacement")
        random = look_up("piston_pipette_random", "air_displacement")
    else:
        limit, random = look_up(kind, accuracy_class), None
    return None if limit is None else Tolerance(limit, random)


@cache
def tabulated_types() -> list[tuple[str, float, str]]:
    """The kind, size in mL and class of each type in class A or B, the commoner class first."""
    types = [
        (row["kind"], float(row["nominal_ml"]), row["class"]) for row in _rows("glassware.csv")
    ]
    classed = [entry for entry in dict.fromkeys(types) if entry[2] in ("A", "B")]
    return sorted(classed, key=lambda entry: (entry[2], len(entry[0]), entry[1]))


def expansion_coefficients() -> dict[tuple[str, int], float]:
    """In 1/K, by liquid and the temperature in °C at which it holds."""
    return {
        (row["material"], int(row["temperature_c"])): float(row["cubic_expansion_per_k"])
        for row in _rows("expansion.csv")
        if row["kind"] == "liquid"
    }


@cache
def elements() -> dict[str, Element]:
    """Return each element under its symbol and under each of its names, all in lower case."""
    found = {}
    for row in _rows("elements.csv"):
        names = (*row["english"].split(), row["chinese"])
        element = Element(int(row["number"]), row["symbol"], names)
        for spelling in (element.symbol, *names):
            found[spelling.casefold()] = element
    return found
