"""Which of the engine's fits gives the concentrations that the instrument reported."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from typing import Literal

import numpy as np

from budgets.engine.curves.fitting import fit_curve
from budgets.engine.document.parts import Curve
from budgets.engine.statistics import Array
from budgets.engine.translation import gettext as _
from budgets.imports.calibrations import Calibration, CalibrationPoint, at_zero
from budgets.imports.figures import same_unit
from budgets.imports.problems import FileRemark

FitName = Literal["line", "blank", "origin", "quadratic"]
Weights = Literal["1/x", "1/x2", "1/s2"] | None
Blank = Literal["as read", "zero", "left out", "added"]
_FITS: tuple[FitName, ...] = ("line", "blank", "origin", "quadratic")
_WEIGHTS: tuple[Weights, ...] = (None, "1/x", "1/x2", "1/s2")
# Instruments keep about seven digits in their own arithmetic.
_ARITHMETIC = 2e-6


@dataclass(frozen=True)
class Trial:
    fit: FitName
    weights: Weights  # with "1/s2", the points' replicates are what is fitted
    blank: Blank
    points: list[CalibrationPoint]
    coefficients: list[float]  # of the powers of x, constant first; only the slope for "origin"
    largest_difference: float | None  # from the instrument's concentrations, in their unit
    misfit: float | None  # the same, as a multiple of what the file's rounding explains
    agreeing: int = 0  # how many of them it does explain

    @property
    def reproduces(self) -> bool:
        return self.misfit is not None and self.misfit <= 1

    def __str__(self) -> str:
        fits = {
            "line": _("straight line"),
            "blank": _("line through the blank"),
            "origin": _("line through the origin"),
            "quadratic": _("quadratic"),
        }
        blanks = {
            "zero": _("the blank entered as (0, 0)"),
            "left out": _("without the blank"),
            "added": _("with (0, 0) added for a blank that the file does not list"),
        }
        weighted = self.weights and _("weighted by %s") % self.weights.replace("2", "²")
        return ", ".join(filter(None, [fits[self.fit], weighted, blanks.get(self.blank)]))


@dataclass(frozen=True)
class Refit:
    """Offer `points`, `fit` and `weights`: the instrument's if found, else a plain line."""

    points: list[CalibrationPoint]
    left_out: list[FileRemark]
    compared: int = 0  # concentrations of the instrument's
    trials: list[Trial] = field(default_factory=list)  # the closest first
    match: Trial | None = None
    unit: str | None = None

    @property
    def fit(self) -> FitName:
        return self.match.fit if self.match else "line"

    @property
    def weights(self) -> Weights:
        return self.match.weights if self.match else None

    @property
    def confirmed(self) -> bool:
        """False while any nominal value is only proposed."""
        return all(point.confirmed for point in self.points)

    def __str__(self) -> str:
        if not self.trials:
            return _("There are too few standards with a nominal value and a response for a curve.")
        if not self.compared:
            return _("The file has no concentrations of the instrument's to compare a fit with.")
        trial = self.match or self.trials[0]
        if self.match:
            message = _(
                "Reproduces the instrument's %(count)s concentrations within %(gap)s: %(fit)s."
            )
        else:
            message = _(
                "No fit reproduces the instrument's %(count)s concentrations. The closest "
                "(%(fit)s) gives %(agreeing)s of them and differs by up to %(gap)s. Check the "
                "nominal values, and whether the instrument applied a dilution, an internal "
                "standard or a drift correction."
            )
        gap = f"{trial.largest_difference:.2g} {self.unit or ''}".strip()
        return message % {
            "count": self.compared,
            "gap": gap,
            "fit": trial,
            "agreeing": trial.agreeing,
        }


def refit(calibration: Calibration, nominals: Mapping[int, float | None] | None = None) -> Refit:
    """`nominals` are those that the user has confirmed or corrected: see Calibration.points."""
    points, left_out = calibration.points(nominals)
    # A concentration that merely repeats the nominal value was not read from the curve.
    nominal_of = {point.row.line: point.nominal for point in points if point.row}
    pairs = [
        (row.response, row.concentration)
        for row in calibration.rows
        if row.response is not None
        and row.concentration is not None
        and row.concentration != nominal_of.get(row.line)
        and not row.fitted_as_zero
        and same_unit(row.unit, calibration.unit)
    ]
    responses, reported = np.array(pairs, dtype=float).reshape(-1, 2).T
    trials = list(_trials(points, responses, reported))
    # Where rounding hides the difference between fits, the simplest is taken.
    match = next((trial for trial in trials if trial.reproduces), None)
    # A fit that gives most of the concentrations is closest, however far off the diluted rest are.
    trials.sort(key=lambda trial: (trial.agreeing <= len(pairs) / 2, trial.misfit or 0.0))
    return Refit(
        match.points if match else points, left_out, len(pairs), trials, match, calibration.unit
    )


def _rounding(values: Array) -> Array:
    """Half a unit in the last place, whether they are printed to fixed decimals or fixed digits."""
    printed = [Decimal(f"{value:.12g}").normalize() for value in values.tolist()]
    if not printed:
        return values
    digits = max(len(number.as_tuple().digits) for number in printed)
    finest = min(0, *(n.adjusted() - len(n.as_tuple().digits) + 1 for n in printed))
    places = [max(finest, n.adjusted() - digits + 1) if n else finest for n in printed]
    return np.asarray(0.5 * 10.0 ** np.array(places))


def _point_sets(points: list[CalibrationPoint]) -> dict[Blank, list[CalibrationPoint]]:
    sets: dict[Blank, list[CalibrationPoint]] = {"as read": points}
    if blanks := [point for point in points if point.nominal == 0]:
        if all(point.row and point.row.fitted_as_zero for point in blanks):
            sets.clear()
        sets["zero"] = [at_zero(point) for point in points]
        sets["left out"] = [point for point in points if point.nominal != 0]
    elif points:
        sets["added"] = [CalibrationPoint(0.0, 0.0, (), True, None), *points]
    return sets


def _trials(points: list[CalibrationPoint], responses: Array, reported: Array) -> Iterator[Trial]:
    of_reported, of_responses = _rounding(reported), _rounding(responses)
    of_standards = max(_rounding(np.array([point.response for point in points])), default=0.0)
    for weights, name, (blank, used) in product(_WEIGHTS, _FITS, _point_sets(points).items()):
        through_zero = name in ("blank", "origin") and blank == "added"
        if not used or through_zero or (name, blank) == ("blank", "zero"):  # the origin again
            continue
        readings = [
            (point.nominal, response)
            for point in used
            for response in (weights == "1/s2" and point.replicates) or [point.response]
        ]
        x, y = map(list, zip(*readings, strict=True))
        with np.errstate(all="ignore"):
            try:
                fit = fit_curve(Curve(name="refit", x=x, y=y, fit=name, weights=weights))
            except ValueError:  # these points do not allow this fit
                continue
            if not len(reported):
                if name != "line" or blank == "added":
                    return
                yield Trial(name, weights, blank, used, fit.coefficients[0], None, None)
                return
            found = fit.invert(responses)
            differences = np.abs(found - reported)
            # A standard's rounding moves the curve in proportion to how far along it one reads.
            of_curve = of_standards * np.abs(found) / max(map(abs, x))
            of_signal = (of_responses + of_curve) / np.abs(fit.slope(found))
            allowed = of_reported + 2 * of_signal + _ARITHMETIC * np.abs(reported)
            misfit = float((differences / allowed).max())
        if np.isfinite(misfit):
            largest, agreeing = float(differences.max()), int((differences <= allowed).sum())
            yield Trial(name, weights, blank, used, fit.coefficients[0], largest, misfit, agreeing)
