"""Calibrations drawn from a known truth, to count how often the 95 % interval holds it."""

from dataclasses import dataclass

import numpy as np

from budgets.engine.document.parts import Document
from budgets.engine.propagation.budget import build_budget
from budgets.engine.propagation.first_order import coverage_factor, input_dof
from tests.engine.documents import budget, quantity

STANDARDS = (0.0, 1.0, 2.0, 5.0, 10.0, 20.0)
SAMPLES = (1.0, 3.5, 15.0)
CURVES_IN_A_DOCUMENT = 25  # which share the cost of building it
FITS = ("line", "origin", "quadratic", "blank")
# The true standard deviation of one response, of the shape that each weighting assumes.
SCATTER = {
    "none": lambda x: 0.05 + 0 * x,
    "1/x": lambda x: 0.02 * np.sqrt(np.maximum(x, 1)),
    "1/x2": lambda x: 0.01 * np.maximum(x, 1),
    "listed": lambda x: 0.01 + 0.01 * x,
    "known u(y)": lambda x: 0.01 + 0.01 * x,
    "both axes": lambda x: 0.01 + 0.01 * x,
    "1/s2": lambda x: 0.01 + 0.01 * x,
}


@dataclass(frozen=True)
class Design:
    fit: str
    weighting: str
    replicates: int = 2
    readings: int = 3  # of each sample
    standard_addition: bool = False

    def __str__(self):
        name = "standard addition" if self.standard_addition else self.fit
        return (
            f"{name}, {self.weighting}, {self.replicates} per standard, {self.readings} per sample"
        )

    @property
    def truths(self):
        return (5.0,) if self.standard_addition else SAMPLES

    def respond(self, x, random):
        intercept = 5.0 if self.standard_addition else 0.0 if self.fit == "origin" else 0.1
        bend = -0.01 if self.fit == "quadratic" else 0.0
        noise = SCATTER[self.weighting](x) * random.standard_normal(len(x))
        return (intercept + x + bend * x**2 + noise).tolist()

    def curve(self, name, random):
        x = np.repeat(STANDARDS, self.replicates)
        scatter = SCATTER[self.weighting](x)
        curve = {"name": name, "fit": self.fit, "x": x.tolist(), "y": self.respond(x, random)}
        if self.weighting == "both axes":
            stated = x + scatter * random.standard_normal(len(x))
            return curve | {"x": stated.tolist(), "u_x": scatter.tolist(), "u_y": scatter.tolist()}
        if self.weighting == "known u(y)":
            return curve | {"u_y": scatter.tolist()}
        if self.weighting == "listed":
            return curve | {"weights": (7 / scatter**2).tolist()}
        return curve if self.weighting == "none" else curve | {"weights": self.weighting}

    def reading(self, name, truth, random):
        if self.standard_addition:
            return {"curve": name, "standard_addition": True}
        reading = {"curve": name, "responses": self.respond(np.full(self.readings, truth), random)}
        scatter = float(SCATTER[self.weighting](truth))
        if self.weighting in ("known u(y)", "both axes"):
            return reading | {"u_response": scatter / self.readings**0.5}
        return reading | {"weight": 7 / scatter**2} if self.weighting == "listed" else reading


EXACT_WEIGHTINGS = ("none", "1/x", "1/x2", "listed", "known u(y)")
DESIGNS = [Design(fit, weighting) for fit in FITS for weighting in EXACT_WEIGHTINGS]
DESIGNS += [
    Design("blank", "none", replicates=1),
    Design("line", "both axes"),
    Design("line", "none", standard_addition=True),
]


def errors_over_expanded(design, calibrations, seed=1):
    """|found − true| / U: a row for each calibration, a column for each sample."""
    random, errors = np.random.default_rng(seed), []
    for start in range(0, calibrations, CURVES_IN_A_DOCUMENT):
        document = _calibrations(design, min(CURVES_IN_A_DOCUMENT, calibrations - start), random)
        with np.errstate(divide="ignore"):
            inputs = build_budget(document).inputs
            values, u, dof = np.array([(item.value, item.u, input_dof(item)) for item in inputs]).T
            expanded = coverage_factor(document.coverage, dof) * u
            errors.append(abs(values - np.resize(design.truths, len(inputs))) / expanded)
    return np.concatenate(errors).reshape(calibrations, len(design.truths))


def _calibrations(design, count, random):
    samples, curves = [], []
    for name in (f"c{index}" for index in range(count)):
        samples += [
            quantity(f"{name}_{index}", reading=design.reading(name, truth, random))
            for index, truth in enumerate(design.truths)
        ]
        curves.append(design.curve(name, random))
    fields = {"measurand": "c0_0", "curves": curves, "coverage": {"probability": 0.95}}
    return Document.model_validate(budget([], *samples, **fields))
