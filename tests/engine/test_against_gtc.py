"""Random budgets, each built twice: as a document and with GTC's uncertain numbers."""

import math
from itertools import combinations

import GTC
import numpy as np
import pytest
from GTC import type_a, type_b

from tests.engine.documents import budget, quantity, rectangular, replicates, result_of, standard

FUNCTIONS = {
    "{}": lambda x: x,
    "sqrt({})": GTC.sqrt,
    "ln({})": GTC.log,
    "log10({})": GTC.log10,
    "exp({} / 9)": lambda x: GTC.exp(x / 9),
    "(2 + sin({}))": lambda x: 2 + GTC.sin(x),
    "(2 + cos({}))": lambda x: 2 + GTC.cos(x),
    "tan({} / 20)": lambda x: GTC.tan(x / 20),
    "{}^1.5": lambda x: x**1.5,
}


class Twin:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.quantities, self.curves, self.correlations, self.numbers = [], [], [], {}

    def add(self, number, *sources, value=None, **fields):
        symbol = f"x{len(self.numbers)}"
        self.quantities.append(quantity(symbol, value, *sources, **fields))
        self.numbers[symbol] = number
        return symbol

    def draw(self):
        """A value, a u and degrees of freedom."""
        uniform = self.random.uniform
        return uniform(2, 9), uniform(0.01, 0.1), int(self.random.integers(2, 30))

    def independent(self):
        value, u, dof = self.draw()
        errors = GTC.ureal(0, u * value / 5, dof) + GTC.ureal(0, type_b.uniform(u))
        self.add(
            value + errors, standard(u / 5, dof=dof, relative=True), rectangular(u), value=value
        )

    def shared(self):
        dof = self.draw()[2]
        error = GTC.ureal(0, 1, dof)
        for value, u, _dof in (self.draw() for _use in range(3)):
            sources = standard(u, dof=dof, shared="flask"), standard(0.02)
            self.add(value + u * error + GTC.ureal(0, 0.02), *sources, value=value)

    def correlated(self):
        drawn = [self.draw()[:2] for _member in range(3)]
        symbols = [
            self.add(GTC.ureal(x, u, independent=False), standard(u), value=x) for x, u in drawn
        ]
        matrix = np.corrcoef(self.random.standard_normal((3, 5)))
        for (row, first), (column, second) in combinations(enumerate(symbols), 2):
            r = float(matrix[row, column])
            GTC.set_correlation(r, self.numbers[first], self.numbers[second])
            self.correlations.append({"between": [first, second], "r": r})

    def paired(self):
        count = int(self.random.integers(4, 9))
        columns = self.random.normal(5, 0.1, (3, count)) + self.random.normal(0, 0.1, count)
        numbers = type_a.multi_estimate_real(columns.tolist())
        for column, number in zip(columns.tolist(), numbers, strict=True):
            self.add(number, replicates(column, averaged=count, paired="run"))

    def points(self, **fields):
        x = np.repeat([1.0, 3, 5, 8, 10], self.random.integers(1, 4))
        y = self.random.normal(0.2 + 0.7 * x, 0.03)
        self.curves.append(
            {"name": f"c{len(self.curves)}", "x": x.tolist(), "y": y.tolist()} | fields
        )
        return self.curves[-1]

    def unweighted_curve(self):
        curve = self.points()
        fit = type_a.line_fit(curve["x"], curve["y"])
        for count in (1, 3):
            responses = self.random.normal(self.random.uniform(2, 6), 0.03, count).tolist()
            self.add(
                fit.x_from_y(responses), reading={"curve": curve["name"], "responses": responses}
            )
        self.add(fit.intercept + fit.slope * 4, reading={"curve": curve["name"], "at": 4})

    def weighted_curve(self):
        curve = self.points(weights="1/x2")
        fit = type_a.line_fit_rwls(curve["x"], curve["y"], curve["x"])
        x = (4 - fit.intercept.x) / fit.slope.x
        self.add(
            fit.x_from_y([3.9, 4.1], x), reading={"curve": curve["name"], "responses": [3.9, 4.1]}
        )

    def curve_with_known_u(self):
        curve = self.points()
        curve["u_y"] = self.random.uniform(0.02, 0.05, len(curve["x"])).tolist()
        a, b = type_b.line_fit_wls(curve["x"], list(map(GTC.ureal, curve["y"], curve["u_y"]))).a_b
        reading = {"curve": curve["name"], "responses": [4], "u_response": 0.02}
        self.add((GTC.ureal(4, 0.02) - a) / b, reading=reading)

    def model(self):
        text, number = "1", 1
        for symbol in self.random.permutation(list(self.numbers)):
            pattern = self.random.choice(list(FUNCTIONS))
            operator, term = (
                self.random.choice(list("+-*/")),
                FUNCTIONS[pattern](self.numbers[symbol]),
            )
            text = f"({text}) {operator} {pattern.format(symbol)}"
            number = {
                "+": number + term,
                "-": number - term,
                "*": number * term,
                "/": number / term,
            }[operator]
        fields = {"curves": self.curves, "correlations": self.correlations}
        return budget(f"y = {text}", *self.quantities, **fields), number


PARTS = [Twin.independent, Twin.shared, Twin.correlated, Twin.paired]
PARTS += [Twin.unweighted_curve, Twin.weighted_curve, Twin.curve_with_known_u]


@pytest.mark.parametrize("selection", range(1, 2 ** len(PARTS)))
def test_every_mix_of_inputs_agrees_with_gtc(selection):
    twin = Twin(seed=selection)
    for position, add_part in enumerate(PARTS):
        if selection >> position & 1:
            add_part(twin)
    document, theirs = twin.model()
    ours = result_of(document)
    rows, numbers = [ours, *ours.quantities], [theirs, *twin.numbers.values()]
    for row, number in zip(rows, numbers, strict=True):
        figures = [row.value, row.u, row.dof or math.inf]
        assert figures == pytest.approx([number.x, number.u, number.df], rel=1e-8, abs=0)
