"""Samples as JSON into columns of numbers. A fault is its own sample's, and refuses nothing."""

import math
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from budgets.engine.document import limits
from budgets.engine.document.checks import problems_in
from budgets.engine.document.parts import Sample
from budgets.engine.problems import Invalid
from budgets.engine.propagation.budget import Budget
from budgets.engine.statistics import Array, Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import convert, parse_unit

_NOTHING: dict[str, Any] = {}
_FIELDS = frozenset(Sample.model_fields)


class Responses(NamedTuple):
    mean: Array
    number: Array


@dataclass
class Columns:
    """One row to a sample. NaN stands where a sample does not give the figure."""

    size: int
    values: dict[str, Array] = field(default_factory=dict)
    responses: dict[str, Responses] = field(default_factory=dict)
    result: Array | None = None  # in the measurand's unit
    dilution: Numeric = 1.0
    faults: dict[int, str] = field(default_factory=dict)


class _Irregular(Exception):
    """Some sample needs a closer look."""


def read_samples(samples: list[Any], budget: Budget) -> tuple[list[str], Columns]:
    """The ids and the columns. Samples are looked at one by one only if some are irregular."""
    try:
        return _ids(samples), _columns(samples, budget)
    except (_Irregular, Invalid, OverflowError, UnicodeError):
        pass
    sound, faults = [], {}
    for row, raw in enumerate(samples):
        try:
            sound.append(_checked(raw, budget))
        except Invalid as fault:
            sound.append(_NOTHING)
            faults[row] = ": ".join(filter(None, (fault.field, fault.message)))
    columns = _columns(sound, budget)
    columns.faults = faults
    return [_id_as_text(raw) for raw in samples], columns


def _require(regular: object) -> None:
    if not regular:
        raise _Irregular


def _all_of(entries: list[Any], *types: type) -> list[Any]:
    _require(set(map(type, entries)) <= set(types))
    return entries


def _ids(samples: list[Any]) -> list[str]:
    ids = _all_of([sample.get("id") for sample in _all_of(samples, dict)], str)
    _require(all(map(str.strip, ids)) and max(map(len, ids)) <= limits.SAMPLE_ID)
    "".join(ids).encode()  # fails on half a surrogate pair
    return ids


def _numbers(entries: list[Any]) -> Array:
    numbers = np.array(_all_of(entries, float, int, np.float64), dtype=float)
    size = abs(numbers)
    _require(not ((size > limits.LARGEST) | ((size < limits.SMALLEST) & (size > 0))).any())
    return numbers


def _column(parts: list[dict[str, Any]], name: str) -> Array:
    column = _numbers([part.get(name, math.nan) for part in parts])
    if (gaps := np.isnan(column)).any():
        _require(not any(name in parts[row] for row in np.flatnonzero(gaps).tolist()))
    return column


def _columns(samples: list[dict[str, Any]], budget: Budget) -> Columns:
    """Accepts nothing that `_checked` would not."""
    fields = set(chain.from_iterable(samples))
    _require(fields <= _FIELDS)
    columns = Columns(len(samples))
    values = _all_of([sample.get("values", _NOTHING) for sample in samples], dict)
    for symbol in set(chain.from_iterable(values)):
        _check_symbol(symbol, "values", budget)
        columns.values[symbol] = _column(values, symbol)
    responses = _all_of([sample.get("responses", _NOTHING) for sample in samples], dict)
    for symbol in set(chain.from_iterable(responses)):
        _check_symbol(symbol, "responses", budget)
        read = columns.responses[symbol] = _responses(responses, symbol)
        if symbol in columns.values:
            _require(np.isnan(columns.values[symbol] + read.mean).all())
    if fields & {"result", "unit", "dilution"}:
        result, dilution = _column(samples, "result"), _column(samples, "dilution")
        units = _all_of([sample.get("unit", "") for sample in samples], str)
        factors = {unit: _unit_factor(unit, budget) for unit in set(units)}
        has_inputs = np.array([bool(v or r) for v, r in zip(values, responses, strict=True)])
        qualified = np.array(list(map(bool, units))) | ~np.isnan(dilution)
        _require(not np.where(np.isnan(result), qualified, has_inputs | (dilution < 1)).any())
        columns.result = result * np.array([factors[unit] for unit in units])
        columns.dilution = np.nan_to_num(dilution, nan=1.0)
    return columns


def _responses(parts: list[dict[str, Any]], symbol: str) -> Responses:
    series = _all_of([part[symbol] for part in parts if symbol in part], list)
    counts = np.array(list(map(len, series)))
    flat = _numbers(list(chain.from_iterable(series)))
    _require(counts.all() and not np.isnan(flat).any())
    found = np.array([np.add.reduceat(flat, counts.cumsum() - counts) / counts, counts])
    if len(series) == len(parts):
        return Responses(*found)
    spread = np.full((2, len(parts)), np.nan)
    spread[:, [symbol in part for part in parts]] = found
    return Responses(*spread)


def _check_symbol(symbol: str, place: str, budget: Budget) -> None:
    item = budget.by_symbol.get(symbol)
    if item is None:
        raise Invalid(_("“%s” is not an input quantity of this budget.") % str(symbol)[:100], place)
    if item.reading and not item.reading.given.is_inverse:
        message = _("%s comes from its curve alone, so a sample cannot change it.")
        raise Invalid(message % symbol, place)
    if place == "responses" and not item.reading:
        raise Invalid(_("%s is not read from a curve: give its value instead.") % symbol, place)


def _unit_factor(unit: str, budget: Budget) -> float:
    _require(len(unit) <= 100)
    if not unit.strip():
        return 1.0
    try:
        return convert(1.0, parse_unit(unit), budget.model.unit)
    except Invalid as fault:
        raise Invalid(fault.message, "unit") from None


def _checked(raw: object, budget: Budget) -> dict[str, Any]:
    if not isinstance(raw, dict):
        raise Invalid(_("A sample is a JSON object with an id."))
    try:
        sample = Sample.model_validate(raw)
    except ValidationError as error:
        first = problems_in(error)[0]
        raise Invalid(first.message, first.where.removeprefix("document")) from None
    for place, given in (("values", sample.values), ("responses", sample.responses)):
        for symbol in given:
            _check_symbol(symbol, place, budget)
    _unit_factor(sample.unit or "", budget)
    return sample.model_dump(exclude_none=True)


def _id_as_text(raw: object) -> str:
    name = raw.get("id") if isinstance(raw, dict) else None
    text = str(name) if isinstance(name, str | int | float) else ""
    return text[: limits.SAMPLE_ID].encode(errors="replace").decode()
