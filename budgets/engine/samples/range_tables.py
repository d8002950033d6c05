"""U in bands of the result, for systems that can only look it up."""

import json
import math
from dataclasses import asdict, dataclass
from decimal import ROUND_FLOOR, Decimal
from typing import Any, NamedTuple

import numpy as np

from budgets.engine.problems import Problem, Refused
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.result.rounding import figure, round_outward, with_unit
from budgets.engine.samples.batch import SampleEvaluator
from budgets.engine.samples.figures import OK
from budgets.engine.samples.level import no_level_message
from budgets.engine.statistics import Array
from budgets.engine.translation import gettext as _

_MOST_EXCESS = 1.10  # the table's U over the true one
_SPREAD = 1.085  # of the true U within a band; the rest is room for rounding up
_MOST_BANDS = 200
# Fractions of a stretch: evenly spaced, and ever closer towards its start.
_GRID = np.unique(np.concatenate([np.linspace(0, 1, 1001), np.geomspace(1e-12, 1, 1000)]))


@dataclass(frozen=True)
class RangeBand:
    """Both bounds are inclusive. All three figures are plain decimals."""

    lower: str
    upper: str
    U: str
    relative: bool  # U is then in per cent of the result


@dataclass(frozen=True)
class RangeTable:
    unit: str
    bands: list[RangeBand]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def to_json(self) -> bytes:
        return json.dumps(self.to_dict()).encode()


def build_table(evaluation: FirstOrder) -> RangeTable:
    """Cover the range with bands, from its low end up. Raises Refused if that is impossible."""
    batch = SampleEvaluator(evaluation)
    start, end = _ends(batch)
    bands: list[RangeBand] = []
    while start < end:
        band = None
        if len(bands) < _MOST_BANDS:
            band = _band_from(batch, start, end)
        if band is None:
            message = _(
                "Near %s, U is 0 or changes too abruptly for a table that is true to a tenth. "
                "Narrow the range, or use a fixed k."
            )
            raise Refused(Problem("range", message % _result_text(batch, float(start))))
        bands.append(band)
        start = Decimal(band.upper)
    return RangeTable(evaluation.budget.document.unit, bands)


def _result_text(batch: SampleEvaluator, value: float) -> str:
    return with_unit(figure(value), batch.budget.document.unit)


def _ends(batch: SampleEvaluator) -> tuple[Decimal, Decimal]:
    """Return the lowest and the highest result within both the stated range and the curve."""
    item, budget = batch.level, batch.budget
    if item is None:
        raise Refused(Problem("level", no_level_message()))
    lower, upper = -math.inf, math.inf
    if batch.lower is not None:
        lower = batch.lower
    if batch.upper is not None:
        upper = batch.upper
    if item.reading:
        lowest, top = batch.span(item.reading)
        # Where the result falls with the level, the curve's top gives the lowest result.
        for x, is_lower_end in ((lowest, batch.direction > 0), (top, batch.direction < 0)):
            level = np.float64(item.reading.value_at(x))
            value = float(budget.model.value(budget.values | {item.symbol: level}))
            if not math.isfinite(x) or not math.isfinite(value):
                continue
            # Rounded into the range, so that the table's ends can still be read from the curve.
            value = float(round_outward(value, 6, up=is_lower_end))
            if is_lower_end:
                lower = max(lower, value)
            else:
                upper = min(upper, value)
    if not math.isfinite(upper - lower):
        message = _(
            "A table needs a range with two ends. State the budget's lower and upper limit."
        )
        raise Refused(Problem("range", message))
    if lower >= upper:
        raise Refused(Problem("range", _("No result lies within both the range and the curve.")))
    return Decimal(repr(lower)), Decimal(repr(upper))


class _Profile(NamedTuple):
    """The true U at many levels."""

    levels: Array
    absolute: Array
    per_cent: Array | None  # None where the levels start below 0

    def in_form(self, relative: bool) -> Array:
        if relative:
            assert self.per_cent is not None
            return self.per_cent
        return self.absolute


def _profile(batch: SampleEvaluator, start: Decimal, end: Decimal) -> _Profile:
    """Evaluate U from `start` to `end`. Raises Refused if the budget gives none somewhere."""
    levels = float(start) * (1 - _GRID) + float(end) * _GRID
    figures = batch.at_results(levels)
    failed = np.flatnonzero(figures.status != OK).tolist()
    # A table has no place for a caution, so it stays within the certificates.
    failed += list(figures.cautions)
    if failed:
        reasons = figures.cautions | figures.messages
        message = _("The budget gives no U at %s.") % _result_text(batch, levels[failed[0]])
        raise Refused(Problem("range", f"{message} {reasons[failed[0]]}"))
    if start < 0:
        return _Profile(levels, figures.U, None)
    per_cent = 100 * figures.U / levels
    if np.isnan(per_cent[0]):  # 0 of 0, which any percentage gives
        per_cent[0] = per_cent[1]
    return _Profile(levels, figures.U, per_cent)


def _levels_in_one_band(true_u: Array, most: float) -> int:
    """Count the levels from the first on whose U are close enough for one figure, up to `most`."""
    highest = np.maximum.accumulate(true_u)
    lowest = np.minimum.accumulate(true_u)
    fits = (highest <= _SPREAD * lowest) & (highest > 0) & (highest <= most)
    return int(fits.sum())


def _band_from(batch: SampleEvaluator, start: Decimal, end: Decimal) -> RangeBand | None:
    """Return the widest band that begins at `start`, absolute or relative, or None."""
    profile = _profile(batch, start, end)
    relative = False
    count = _levels_in_one_band(profile.absolute, most=1e300)
    if profile.per_cent is not None:
        relative_count = _levels_in_one_band(profile.per_cent, most=100)
        if relative_count > count:
            relative = True
            count = relative_count
    if count < 2:
        return None
    stop = end
    if count < len(profile.levels):
        stop = _short_decimal(start, Decimal(profile.levels[count - 1]))
    # The search looked at the whole rest of the range; this looks closely at the band alone.
    for _attempt in range(20):
        if float(stop) <= float(start):
            break
        true_u = _profile(batch, start, stop).in_form(relative)
        if text := _band_u_text(true_u, relative):
            return RangeBand(_plain(start), _plain(stop), text, relative)
        stop = _short_decimal(start, (start + stop) / 2)
    return None


def _band_u_text(true_u: Array, relative: bool) -> str | None:
    """Return the shortest figure that is nowhere too small nor too large, or None."""
    # Between two levels U may pass its highest or lowest by about one step.
    step = min(abs(np.diff(true_u)).max(), 1e-3 * true_u.max())
    if step <= 1e-10 * true_u.max():  # float noise
        step = 0.0
    highest = true_u.max() + step
    most = _MOST_EXCESS * (true_u.min() - step)
    if relative:
        most = min(most, 100)
    for digits in (2, 3):
        text = round_outward(highest, digits, up=True)
        if 0 < float(text) <= most:
            return text
    return None


def _short_decimal(start: Decimal, stop: Decimal) -> Decimal:
    """Round `stop` down to few digits, at the cost of at most a tenth of the band."""
    return stop.quantize(Decimal(1).scaleb((stop - start).adjusted() - 1), ROUND_FLOOR)


def _plain(number: Decimal) -> str:
    return f"{number.normalize() + 0:f}"
