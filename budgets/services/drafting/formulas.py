"""A model as lines of text, which the sheet and the model's form both show and read."""

import math
from typing import Any

from budgets.engine.document.parts import equation_text
from budgets.engine.document.schema import Part
from budgets.engine.model.expressions import Constant, Equation, parse_equation, symbols_in, walk
from budgets.engine.units.algebra import parse_unit
from budgets.models import Budget
from budgets.models.choices import BudgetSettings
from budgets.services.evaluating.equations import Entry, defined_symbols

_PLAIN_NUMBERS = (*range(10), 0.5, math.pi)


def model_as_text(budget: Budget) -> str:
    """A line as printed ends with its unit, unless it is the result's."""
    lines = []
    for entry in budget.equations:
        line = " ".join(equation_text(entry).split())
        if not isinstance(entry, str) and defined_symbols([entry]) != [budget.measurand]:
            line += f"; {entry['unit'] or 1}"
        lines.append(line)
    return "\n".join(lines)


def as_printed(text: str, unit: str) -> Entry:
    if unit == "1":
        unit = ""
    return {"as_printed": text, "unit": unit}


def read_line(line: str) -> tuple[Equation, Entry]:
    """One that ends with a semicolon and a unit is as printed. Raises `Invalid`."""
    text, _semicolon, unit = (part.strip() for part in line.replace("；", ";").partition(";"))
    equation = parse_equation(text)
    if not unit:
        return equation, text
    parse_unit(unit)
    return equation, as_printed(text, unit)


def possible_conversions(equation: Equation) -> list[Constant]:
    """Its numbers such as 100 or 1.4007, and not those such as 2 or π."""
    numbers = [node for node in walk(equation.expression) if isinstance(node, Constant)]
    return [number for number in numbers if number.value not in _PLAIN_NUMBERS]


def unused_results(equations: list[Equation]) -> list[str]:
    """The left sides that no other line uses. If there is just one, it is the result."""
    used: set[str] = set()
    for equation in equations:
        used.update(symbols_in(equation.expression))
    return [equation.symbol for equation in equations if equation.symbol not in used]


def scaled_settings(settings: BudgetSettings, scale: float) -> dict[str, Any]:
    """Return the settings that hold figures in the unit of the result, with those scaled."""
    scaled = {
        "range": _scaled(settings.range, ("lower", "upper"), scale),
        "specification": _scaled(settings.specification, ("lower", "upper"), scale),
        "claimed": _scaled(settings.claimed, ("U", "u"), scale),
    }
    return {name: fields for name, fields in scaled.items() if fields}


def _scaled(part: Part | None, names: tuple[str, ...], scale: float) -> dict[str, Any] | None:
    """Return the part's fields with those named scaled, or None if it has none of those."""
    if part is None or not part.given(*names):
        return None
    fields = part.model_dump(exclude_unset=True)
    for name in part.given(*names):
        # 15 digits, so that 0.07 × 100 is stored as 7 and not as 7.000000000000001.
        fields[name] = float(f"{fields[name] * scale:.15g}")
    return fields
