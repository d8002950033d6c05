"""Reads samples from JSON into columns of numbers. A fault in one does not affect the others.

Whole columns are checked at once. Only if that fails are the samples checked one by one.
"""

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
from budgets.engine.propagation.budget import CheckedBudget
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
    faults: dict[int, str] = field(default_factory=dict)  # the message for each faulty row

    @property
    def has_result(self) -> Numeric:
        """True for each sample that is given as a final result."""
        if self.result is None:
            return np.False_
        return ~np.isnan(self.result)


class _Irregular(Exception):
    """Raised when a whole column fails a check, without saying in which sample."""


def read_samples(samples: list[Any], budget: CheckedBudget) -> tuple[list[str], Columns]:
    """Return the samples' ids and their columns. A faulty sample gets an empty row."""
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
            faults[row] = fault.message
            if fault.field:
                faults[row] = f"{fault.field}: {fault.message}"
    columns = _columns(sound, budget)
    columns.faults = faults
    return [_id_as_text(raw) for raw in samples], columns


def _require(regular: object) -> None:
    if not regular:
        raise _Irregular


def _all_of(entries: list[Any], *types: type) -> list[Any]:
    """Return the entries if each is of exactly one of these types, so that `true` is no int."""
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
    """Return one figure of every sample, with NaN for those that leave it out."""
    column = _numbers([part.get(name, math.nan) for part in parts])
    gaps = np.isnan(column)
    if gaps.any():  # a NaN that a sample gives must not pass for a gap
        _require(not any(name in parts[row] for row in np.flatnonzero(gaps).tolist()))
    return column


def _columns(samples: list[dict[str, Any]], budget: CheckedBudget) -> Columns:
    """Build the columns. It must accept nothing that `_checked` would refuse."""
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
        read = _responses(responses, symbol)
        columns.responses[symbol] = read
        if symbol in columns.values:  # no sample may give both
            _require(np.isnan(columns.values[symbol] + read.mean).all())
    if fields & {"result", "unit", "dilution"}:
        result, dilution = _column(samples, "result"), _column(samples, "dilution")
        units = _all_of([sample.get("unit", "") for sample in samples], str)
        factors = {unit: _unit_factor(unit, budget) for unit in set(units)}
        has_inputs = np.array([bool(v or r) for v, r in zip(values, responses, strict=True)])
        has_unit_or_dilution = np.array(list(map(bool, units))) | ~np.isnan(dilution)
        # A final result excludes other inputs. A unit or a dilution needs a final result.
        is_faulty = np.where(np.isnan(result), has_unit_or_dilution, has_inputs | (dilution < 1))
        _require(not is_faulty.any())
        columns.result = result * np.array([factors[unit] for unit in units])
        columns.dilution = np.nan_to_num(dilution, nan=1.0)
    return columns


def _responses(parts: list[dict[str, Any]], symbol: str) -> Responses:
    """Return the mean and the number of each sample's responses for one quantity."""
    series = _all_of([part[symbol] for part in parts if symbol in part], list)
    counts = np.array(list(map(len, series)))
    flat = _numbers(list(chain.from_iterable(series)))
    _require(counts.all() and not np.isnan(flat).any())
    starts = counts.cumsum() - counts
    means = np.add.reduceat(flat, starts) / counts
    if len(series) == len(parts):
        return Responses(means, counts.astype(float))
    is_given = np.array([symbol in part for part in parts])
    responses = Responses(np.full(len(parts), np.nan), np.full(len(parts), np.nan))
    responses.mean[is_given] = means
    responses.number[is_given] = counts
    return responses


def _check_symbol(symbol: str, place: str, budget: CheckedBudget) -> None:
    """Check that a sample may give this quantity under `place`: "values" or "responses"."""
    item = budget.by_symbol.get(symbol)
    if item is None:
        raise Invalid(_("“%s” is not an input quantity of this budget.") % str(symbol)[:100], place)
    if item.reading and not item.reading.given.is_inverse:
        message = _("%s comes from its curve alone, so a sample cannot change it.")
        raise Invalid(message % symbol, place)
    if place == "responses" and not item.reading:
        raise Invalid(_("%s is not read from a curve: give its value instead.") % symbol, place)


def _unit_factor(unit: str, budget: CheckedBudget) -> float:
    _require(len(unit) <= 100)
    if not unit.strip():
        return 1.0
    try:
        return convert(1.0, parse_unit(unit), budget.model.unit)
    except Invalid as fault:
        raise Invalid(fault.message, "unit") from None


def _checked(raw: object, budget: CheckedBudget) -> dict[str, Any]:
    """Return one sample in a regular form, or raise Invalid with its first fault."""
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
    """Return what can be shown of a sample's id, however faulty the sample is."""
    if not isinstance(raw, dict):
        return ""
    name = raw.get("id")
    if not isinstance(name, str | int | float):
        return ""
    return str(name)[: limits.SAMPLE_ID].encode(errors="replace").decode()
