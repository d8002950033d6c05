"""U in bands of the result, for systems that can only look it up."""

import json
import math
from dataclasses import asdict, dataclass
from decimal import ROUND_FLOOR, Decimal
from typing import Any

import numpy as np

from budgets.engine.problems import Problem, Refused
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.result.rounding import figure, round_outward, with_unit
from budgets.engine.samples.batch import OK, Batch
from budgets.engine.samples.level import no_level_message
from budgets.engine.statistics import Array
from budgets.engine.translation import gettext as _

_MOST_EXCESS = 1.10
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
    batch = Batch(evaluation)
    start, end = _ends(batch)
    bands: list[RangeBand] = []
    while start < end:
        band = _band_from(batch, start, end) if len(bands) < _MOST_BANDS else None
        if band is None:
            message = _(
                "Near %s, U is 0 or changes too abruptly for a table that is true to a tenth. "
                "Narrow the range, or use a fixed k."
            )
            raise Refused(Problem("range", message % _level(batch, float(start))))
        bands.append(band)
        start = Decimal(band.upper)
    return RangeTable(evaluation.budget.document.unit, bands)


def _level(batch: Batch, value: float) -> str:
    return with_unit(figure(value), batch.budget.document.unit)


def _ends(batch: Batch) -> tuple[Decimal, Decimal]:
    item, budget = batch.level, batch.budget
    if item is None:
        raise Refused(Problem("level", no_level_message()))
    lower = -math.inf if batch.lower is None else batch.lower
    upper = math.inf if batch.upper is None else batch.upper
    if item.reading:
        for x, inward in zip(
            batch.span(item.reading), (batch.direction, -batch.direction), strict=True
        ):
            level = np.float64(x * item.reading.scale)
            value = float(budget.model.value(budget.values | {item.symbol: level}))
            if math.isfinite(x) and math.isfinite(value):
                value = float(round_outward(value, 6, up=inward > 0))
                lower, upper = (
                    (max(lower, value), upper) if inward > 0 else (lower, min(upper, value))
                )
    if not math.isfinite(upper - lower):
        message = _(
            "A table needs a range with two ends. State the budget's lower and upper limit."
        )
        raise Refused(Problem("range", message))
    if lower >= upper:
        raise Refused(Problem("range", _("No result lies within both the range and the curve.")))
    return Decimal(repr(lower)), Decimal(repr(upper))


def _true_u(batch: Batch, start: Decimal, end: Decimal) -> tuple[Array, dict[bool, Array]]:
    """Levels, and U at each: as it is, and in per cent where that can be used."""
    levels = float(start) * (1 - _GRID) + float(end) * _GRID
    figures = batch.at_results(levels)
    for row in np.flatnonzero(figures.status != OK)[:1].tolist():
        message = _("The budget gives no U at %s.") % _level(batch, levels[row])
        raise Refused(Problem("range", f"{message} {figures.messages[row]}"))
    forms = {False: figures.U}
    if start >= 0:
        per_cent = forms[True] = 100 * figures.U / levels
        if np.isnan(per_cent[0]):  # 0 of 0, which any percentage gives
            per_cent[0] = per_cent[1]
    return levels, forms


def _band_from(batch: Batch, start: Decimal, end: Decimal) -> RangeBand | None:
    """The widest band that begins at `start`, absolute or relative."""
    levels, forms = _true_u(batch, start, end)

    def reach(relative: bool) -> int:
        highest = np.maximum.accumulate(forms[relative])
        fits = highest <= _SPREAD * np.minimum.accumulate(forms[relative])
        return int((fits & (highest > 0) & (highest <= (100 if relative else 1e300))).sum())

    relative = max(forms, key=reach)
    count = reach(relative)
    if count < 2:
        return None
    stop = end if count == len(levels) else _short_decimal(start, Decimal(levels[count - 1]))
    # The search looked at the whole rest of the range; this looks closely at the band alone.
    for _attempt in range(20):
        if float(stop) <= float(start):
            break
        if text := _entry(_true_u(batch, start, stop)[1][relative], relative):
            return RangeBand(_plain(start), _plain(stop), text, relative)
        stop = _short_decimal(start, (start + stop) / 2)
    return None


def _entry(true_u: Array, relative: bool) -> str | None:
    """The shortest figure that is nowhere too small, nor too large."""
    # Between two levels U may pass its highest or lowest by about one step.
    step = min(abs(np.diff(true_u)).max(), 1e-3 * true_u.max())
    step *= step > 1e-10 * true_u.max()  # less is float noise
    highest, lowest = true_u.max() + step, true_u.min() - step
    for digits in (2, 3):
        text = round_outward(highest, digits, up=True)
        if 0 < float(text) <= min(_MOST_EXCESS * lowest, 100 if relative else math.inf):
            return text
    return None


def _short_decimal(start: Decimal, stop: Decimal) -> Decimal:
    """`stop` with few digits, at the cost of at most a tenth of the band."""
    return stop.quantize(Decimal(1).scaleb((stop - start).adjusted() - 1), ROUND_FLOOR)


def _plain(number: Decimal) -> str:
    return f"{number.normalize() + 0:f}"
