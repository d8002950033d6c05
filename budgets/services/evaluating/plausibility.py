"""Slips that the arithmetic cannot see: 0.96 for 96 %, or an error that cancels by assumption."""

import math
import re
from collections.abc import Iterator, Set

from django.utils.translation import gettext as _

from budgets.engine import Result, statistics
from budgets.engine.problems import Invalid
from budgets.engine.result.parts import Finding, IntermediateResult, QuantityResult, SourceResult
from budgets.engine.result.rounding import figure, percent, with_unit
from budgets.engine.units.algebra import PURE, convert, parse_unit
from budgets.services.evaluating.equations import defined_symbols, used_symbols
from budgets.services.fields import Fields

# As fractions, by the symbols that the templates give to recovery, dry matter and purity.
_USUAL = {"R": (0.2, 2.0), "w_dry": (0.02, 1.0), "P": (0.5, 1.02)}
_USUAL_FACTOR = (0.5, 2.0)
# An iodine value or a moisture on the dry basis may pass 100 %, and nothing is denser than osmium.
_MOST_CONTENT = {"g/g": 5, "g/mL": 23}
_COARSEST_BALANCE = 0.001  # U as a fraction of the load


def looks_like_a_factor(symbol: str) -> bool:
    """Return whether this is a usual name of a correction factor: f, f2, f_rep, frep, F_hom."""
    return bool(re.fullmatch(r"f\d*|f_?rep|[fF]_.+", symbol))


def doubts_about(
    document: Fields, result: Result, *, is_a_content: bool, factors: Set[str] = frozenset()
) -> Iterator[Finding]:
    """Yield a warning for each likely slip in an evaluated budget.

    `is_a_content` says that the result is an amount of something, which cannot be negative.
    `factors` are the symbols of which the analyst has said that they are factors of 1.
    """
    for index, (given, row) in enumerate(
        zip(document["quantities"], result.quantities, strict=True)
    ):
        yield from _unusual_value(row, f"quantities[{index}].value")
        may_be_a_factor = row.symbol in factors or looks_like_a_factor(row.symbol)
        if document.get("equations") and not may_be_a_factor:
            yield from _placeholder(row, given.get("sources", []), f"quantities[{index}].value")
        for position, source in enumerate(given.get("sources", [])):
            where = f"quantities[{index}].sources[{position}]"
            yield from _replicates_elsewhere(row, source, where)
            yield from _coarse_balance(row, source, where)
    for intermediate in result.intermediates:
        yield from _unusual_value(intermediate, "equations")
    yield from _assumed_units(document, result)
    yield from _cancelling_errors(document, result)
    sources = [source for q in document["quantities"] for source in q.get("sources", [])]
    if sum(map(_estimates_the_bias, sources)) > 1:
        message = _(
            "Several sources estimate the bias, so it is counted more than once. "
            "Keep one, or say why they are different effects."
        )
        yield Finding("bias-twice", "warning", "equations", message)
    if is_a_content and result.value + result.U < 0:
        message = _(
            "The result is below zero by more than U. Check the blank and the signs of the inputs."
        )
        size = None
        if result.U:
            size = -result.value / result.U
        yield Finding("negative-result", "warning", "equations", message, size=size)
    if is_a_content:
        yield from _impossible_content(result)


def _impossible_content(result: Result) -> Iterator[Finding]:
    """Warn of a mass fraction or a mass concentration that no sample can have."""
    is_a_share = "/" in result.unit or result.unit.startswith(("%", "％", "pp"))
    if not is_a_share:
        return
    for unit, most in _MOST_CONTENT.items():
        try:
            size = convert(result.value, parse_unit(result.unit), parse_unit(unit)) / most
        except Invalid:
            continue
        if size > 1:
            message = _(
                "%s is more than a sample can hold. Check each quantity's unit, and the formula's "
                "conversion factors."
            )
            message %= with_unit(figure(result.value, 4), result.unit)
            yield Finding("impossible-content", "warning", "equations", message, size=size)


def _assumed_units(document: Fields, result: Result) -> Iterator[Finding]:
    """Warn where a line that is converted feeds a printed formula whose units are unchecked.

    The line may come out in mol/mL, where the formula means mol/L. If the formula's units can
    be checked, the engine sees that itself.
    """
    unchecked = {f.subject for f in result.findings if f.code == "units-not-checked"}
    if not unchecked:
        return
    equations = document["equations"]
    units = {row.symbol: row.unit for row in result.quantities}
    units |= {row.symbol: row.unit for row in result.intermediates}
    entries = dict(zip(defined_symbols(equations), equations, strict=True))
    for symbol in used_symbols([entry for name, entry in entries.items() if name in unchecked]):
        entry = entries.get(symbol)
        if not isinstance(entry, str) or not units.get(symbol):
            continue
        if units[symbol] not in {units.get(name) for name in used_symbols([entry])}:
            message = _(
                "%(symbol)s comes out in %(unit)s, and enters the printed formula as that number. "
                "If the standard means another unit, write the line for %(symbol)s as printed too: "
                "with its conversion factors, a semicolon and its unit."
            )
            message %= {"symbol": symbol, "unit": units[symbol]}
            # With the unit in the subject, an answer does not outlive it.
            subject = f"{symbol} ({units[symbol]})"
            yield Finding("unit-assumed", "warning", "equations", message, subject)


def _estimates_the_bias(source: Fields) -> bool:
    return source["kind"] in ("crm_bias", "proficiency", "recovery") or _is_mean_recovery(source)


def _is_mean_recovery(source: Fields) -> bool:
    """Return whether this source is one that `recovery.mean_recovery` wrote."""
    marks = {"kind": "replicates", "covers": "bias", "unit": "%", "relative": True}
    return marks.items() <= source.items()


def _kept_observations(source: Fields) -> list[float]:
    excluded = {entry["index"] for entry in source.get("excluded", [])}
    groups = source.get("groups") or [source.get("observations") or []]
    values = [value for group in groups for value in group]
    return [value for index, value in enumerate(values) if index not in excluded]


def _placeholder(row: QuantityResult, sources: list[Fields], where: str) -> Iterator[Finding]:
    """Warn of a value of 1 with only a run's relative scatter: its mean may have been meant."""
    if row.value != 1 or len(sources) != 1:
        return
    [source] = sources
    kept = _kept_observations(source)
    if len(kept) < 2 or not (source.get("relative") and source.get("evidence")):
        return
    mean = statistics.mean(kept)
    if "dates" not in source and abs(mean - 1) > 3 * statistics.standard_deviation(kept):
        message = _(
            "%(symbol)s counts as 1, and takes only the scatter of its replicates, whose mean is "
            "%(mean)s. Say on its form whether that mean is its value."
        )
        shown = with_unit(figure(mean, 5), source.get("unit", ""))
        message %= {"symbol": row.symbol, "mean": shown}
        yield Finding("placeholder-value", "warning", where, message, row.symbol)


def _unusual_value(row: QuantityResult | IntermediateResult, where: str) -> Iterator[Finding]:
    """Warn of a factor, recovery, dry matter or purity that lies outside its usual range."""
    usual = _USUAL.get(row.symbol)
    if row.symbol.startswith("f_"):
        usual = _USUAL_FACTOR
    try:
        fraction = convert(row.value, parse_unit(row.unit), PURE)
    except Invalid:
        return
    if usual and not usual[0] <= fraction <= usual[1] * (1 + 1e-12):
        message = _(
            "%(symbol)s is %(value)s, so it enters the result as %(fraction)s, where about 1 is "
            "usual. Check for a fraction typed as a percentage, or a result typed as a factor."
        )
        message %= {
            "symbol": row.symbol,
            "value": with_unit(figure(row.value, 5), row.unit),
            "fraction": figure(fraction),
        }
        # Too small counts as too large does: 0.01 as 100.
        if fraction > 1:
            size = fraction - 1
        else:
            size = 1 - 1 / max(fraction, 1e-12)
        yield Finding("unusual-value", "warning", where, message, row.symbol, size=size)


def _replicates_elsewhere(row: QuantityResult, source: Fields, where: str) -> Iterator[Finding]:
    """Warn of replicates whose mean is far from the value to which they are attached.

    An absolute scatter holds only at its own level, and a recovery must be the mean of its own
    replicates.
    """
    # Pooled groups may be of any samples, but days are of one material.
    if not source.get("observations") and source["kind"] != "intermediate_precision":
        return
    kept = _kept_observations(source)
    if len(kept) < 2 or not row.value:
        return
    try:
        scale = convert(1.0, parse_unit(source.get("unit") or row.unit), parse_unit(row.unit))
    except Invalid:
        return
    mean, s = statistics.mean(kept) * scale, statistics.standard_deviation(kept) * scale
    is_far = not source.get("relative") and not 0.1 < mean / row.value < 10
    if _is_mean_recovery(source):
        is_elsewhere = abs(mean - row.value) > s / math.sqrt(len(kept)) + 1e-9 * mean
    else:
        is_elsewhere = abs(mean - row.value) > 3 * s and (is_far or row.symbol in _USUAL)
    if is_elsewhere:
        message = _(
            "%(symbol)s is %(value)s, but its replicates average %(mean)s. "
            "Check their unit, and that they belong to this value."
        )
        message %= {
            "symbol": row.symbol,
            "value": with_unit(figure(row.value, 4), row.unit),
            "mean": with_unit(figure(mean, 4), row.unit),
        }
        size = (mean - row.value) / (min(abs(mean), abs(row.value)) or abs(row.value))
        code = "replicates-at-another-level"
        yield Finding(code, "warning", where, message, row.symbol, size=size)


def _coarse_balance(row: QuantityResult, source: Fields, where: str) -> Iterator[Finding]:
    """Warn of a U by load that no balance has: mostly U in mg beside loads in g, or b in mg/g."""
    if source["kind"] != "by_level":
        return
    if parse_unit(row.unit).dimensions != parse_unit("g").dimensions:
        return
    share = source.get("b") or 0.0
    if source.get("points"):
        load, expanded = max(source["points"])
        if load > 0:
            share = expanded / load
    if share > _COARSEST_BALANCE:
        message = _(
            "At high loads, the certificate of %(symbol)s gives a U of %(share)s of the load. "
            "Check the units of U and of the loads, and that b is a pure number."
        )
        message %= {"symbol": row.symbol, "share": percent(share)}
        size = share / _COARSEST_BALANCE
        yield Finding("unusual-certificate", "warning", where, message, row.symbol, size=size)


def _cancelling_errors(document: Fields, result: Result) -> Iterator[Finding]:
    """Warn where a shared error cancels between quantities of different size, and lowers u.

    An item's error is the same at the same mark or load. At another, that is an assumption.
    """
    uses: dict[str, list[tuple[int, QuantityResult, SourceResult]]] = {}
    for index, (given, row) in enumerate(
        zip(document["quantities"], result.quantities, strict=True)
    ):
        for source, source_row in zip(given.get("sources", []), row.sources, strict=True):
            if source.get("shared") and not source.get("relative"):
                uses.setdefault(source["shared"], []).append((index, row, source_row))
    # By the symbols that share errors: the last one's index, and the variance that cancels.
    lost: dict[tuple[str, ...], tuple[int, float]] = {}
    for used in uses.values():
        if len({row.value for _index, row, _source in used}) > 1:
            effects = [source.contribution for _index, _row, source in used]
            symbols = tuple(row.symbol for _index, row, _source in used)
            variance = sum(effect**2 for effect in effects) - sum(effects) ** 2
            last_index = used[-1][0]
            _index, lost_so_far = lost.get(symbols, (0, 0.0))
            lost[symbols] = last_index, lost_so_far + variance
    for symbols, (index, variance) in lost.items():
        u_if_independent = math.sqrt(max(result.u**2 + variance, 0))
        if u_if_independent > 1.05 * result.u:
            message = _(
                "%(symbols)s share one item's error, and it cancels, "
                "which lowers u by %(fall)s. But "
                "their sizes differ, and so may the error. Unless you know "
                "better, treat it as independent."
            )
            fall = 1 - result.u / u_if_independent
            message %= {"symbols": ", ".join(symbols), "fall": percent(fall)}
            where = f"quantities[{index}]"
            yield Finding("shared-error-cancels", "warning", where, message, symbols[0], size=fall)
