"""The budget document, format 1. docs/budget-document.md describes each field."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from budgets.engine.curves.regression import FIT_KINDS, FitKind, FitName
from budgets.engine.document import limits
from budgets.engine.document.schema import (
    Count,
    Covers,
    EquationText,
    Evidence,
    Exclusion,
    Figure,
    Index,
    Label,
    Name,
    Part,
    Positive,
    Probability,
    Prose,
    Reason,
    SampleId,
    Size,
    UnitText,
)
from budgets.engine.model.expressions import check_symbol
from budgets.engine.problems import Invalid
from budgets.engine.sources.kinds import AnySource
from budgets.engine.sources.top_down import Round
from budgets.engine.translation import gettext as _

FORMAT = 1
SymbolName = Annotated[Name, AfterValidator(check_symbol)]


def _not_a_flag(value: object) -> object:
    """Turn `true` into text, so that it is refused. Python would count it as 1."""
    if isinstance(value, bool):
        return str(value)
    return value


def _trials(value: object) -> object:
    if value == "adaptive":
        return value
    if isinstance(value, int | float) and 1000 <= value <= limits.TRIALS and value == int(value):
        return int(value)
    message = _("Give “adaptive” or a whole number of trials from 1000 to the limit of %s.")
    raise Invalid(message % limits.TRIALS)


class PrintedEquation(Part):
    """A formula with its own conversion factors. Each symbol enters as a bare number."""

    as_printed: EquationText
    # Of the left side. It has no default, because nothing in the formula tells % from a fraction.
    unit: UnitText


def _kind_of_equation(entry: object) -> str:
    if isinstance(entry, dict | PrintedEquation):
        return "printed"
    return "converted"


AnyEquation = Annotated[
    Annotated[EquationText, Tag("converted")] | Annotated[PrintedEquation, Tag("printed")],
    Discriminator(_kind_of_equation),
]


def equation_text(entry: str | PrintedEquation | Mapping[str, str]) -> str:
    """Return the text of an entry of `equations`, whether it is checked or still plain JSON."""
    if isinstance(entry, str):
        return entry
    if isinstance(entry, PrintedEquation):
        return entry.as_printed
    return entry["as_printed"]


class Claimed(Part):
    u: Size | None = None
    relative_u: Size | None = None
    U: Size | None = None


class CurveSummary(Part):
    slope: Figure
    intercept: Figure
    s: Size
    n: Annotated[Count, Field(ge=3)]
    x_mean: Figure
    sxx: Positive


class Curve(Part):
    name: Name
    unit: UnitText = ""
    response_label: Label = ""
    x: list[Figure] | None = None
    y: list[Figure] | None = None
    summary: CurveSummary | None = None
    fit: FitName = "line"
    weights: Literal["1/x", "1/x2", "1/s2"] | list[Positive] | None = None
    u_y: list[Positive] | None = None
    u_x: list[Size] | None = None
    alpha: Annotated[float, Field(ge=1e-6, lt=0.5)] = 0.01
    excluded: list[Exclusion] = []
    evidence: list[Evidence] = []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.given("x", "y", "summary") not in ({"x", "y"}, {"summary"}):
            raise Invalid(_("Give the points as x and y, or else a straight line's summary."))
        needs_points = self.fit != "line" or self.excluded or self.given("weights", "u_y", "u_x")
        if self.summary and needs_points:
            raise Invalid(_("A summary describes an unweighted straight line and has no points."))
        for name in ("y", "weights", "u_y", "u_x"):
            column = getattr(self, name)
            if isinstance(column, list) and len(column) != len(self.x or []):
                message = _("There are %(count)s entries here, but %(points)s values of x.")
                raise Invalid(message % {"count": len(column), "points": len(self.x or [])}, name)
        if self.weights is not None and self.u_y is not None:
            raise Invalid(
                _("Known uncertainties u(y) are the weights: give one or the other."), "weights"
            )
        if self.u_x is not None and (self.u_y is None or self.fit != "line"):
            raise Invalid(_("Uncertainties of x need a straight line with u(y) too."), "u_x")
        return self

    @property
    def fit_kind(self) -> FitKind:
        return FIT_KINDS[self.fit]


class Reading(Part):
    curve: Name
    responses: Annotated[list[Figure], Field(min_length=1)] | None = None
    value: Figure | None = None
    count: Count | None = None
    standard_addition: bool = False
    at: Figure | None = None
    # For a formula that does the reading itself, such as (A − a) / b.
    coefficient: Literal["intercept", "slope"] | None = None
    as_response: bool = False
    weight: Positive | None = None
    u_response: Size | None = None
    is_blank: bool = False

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = self.given("responses", "value", "count", "at", "coefficient")
        ways = [{"responses"}, {"responses", "count"}]
        if not self.as_response:
            ways += [{"value", "count"}, {"at"}, {"coefficient"}]
        if self.standard_addition:  # the curve alone gives the value
            ways = [set()]
        if given not in ways or (self.standard_addition and self.as_response):
            raise Invalid(
                _(
                    "Give one of these: the responses; the value with the count of readings; "
                    "standard addition; a coefficient; or the x at which to take the curve."
                )
            )
        return self

    @property
    def is_inverse(self) -> bool:
        """Whether x is found from a measured response."""
        return not self.standard_addition and self.at is None and self.coefficient is None

    @property
    def gives_x(self) -> bool:
        """Whether the quantity is in the unit of the standards."""
        return self.at is None and self.coefficient is None and not self.as_response


class Quantity(Part):
    symbol: SymbolName
    label: Label = ""
    unit: UnitText = ""
    value: Figure | None = None
    reading: Reading | None = None
    sources: list[AnySource] = []
    claimed: Claimed | None = None


class Coverage(Part):
    k: Annotated[float, Field(gt=0, le=1000)] | None = None
    probability: Probability | None = None

    @model_validator(mode="after")
    def _one_of(self) -> Self:
        if len(self.given("k", "probability")) != 1:
            raise Invalid(_("Give either k or the coverage probability."))
        return self


class Rounding(Part):
    digits: Annotated[Literal[1, 2, "auto"], BeforeValidator(_not_a_flag)] = 2
    mode: Literal["nearest", "up", "five_percent"] = "nearest"


class Correlation(Part):
    between: Annotated[list[Name], Field(min_length=2, max_length=2)]
    r: Annotated[float, Field(ge=-1, le=1)]


class MonteCarlo(Part):
    trials: Annotated[int | Literal["adaptive"], BeforeValidator(_trials)] = 1_000_000
    seed: Index = 1
    probability: Probability | None = None


class Range(Part):
    lower: Figure | None = None
    upper: Figure | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.given("lower", "upper"):
            raise Invalid(_("Give a lower limit, an upper limit or both."))
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise Invalid(_("The upper limit lies below the lower one."), "upper")
        return self


class Specification(Range):
    rule: Literal["simple", "guarded", "non_binary"] = "simple"
    guard: Figure = 1.0
    inclusive: bool = True  # whether a result that equals a limit meets it

    @model_validator(mode="after")
    def _guard_has_a_rule(self) -> Self:
        if "guard" in self.model_fields_set and "rule" not in self.model_fields_set:
            raise Invalid(_("A guard band needs its rule: guarded or non_binary."), "rule")
        return self


class Sample(Part):
    """The budget at other inputs, or else at a final result."""

    id: SampleId
    values: dict[Name, Figure] = {}
    responses: dict[Name, Annotated[list[Figure], Field(min_length=1)]] = {}
    result: Figure | None = None
    unit: UnitText | None = None
    dilution: Annotated[float, Field(ge=1, le=limits.LARGEST)] | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.result is not None and (self.values or self.responses):
            raise Invalid(_("Give the final result, or else values and responses."), "result")
        if self.result is None and (self.unit or self.dilution):
            raise Invalid(_("A unit or a dilution belongs to a final result."), "result")
        if given_twice := self.values.keys() & self.responses.keys():
            message = _("Give %s as a value or as responses, not both.")
            raise Invalid(message % min(given_twice), "values")
        return self


class Control(Part):
    label: Label = ""
    observations: Annotated[list[Figure], Field(min_length=2)]
    unit: UnitText = ""


class PerformanceRound(Round):
    unit: UnitText = ""


class TopDownResult(Part):
    label: Label = ""
    value: Figure
    U: Size
    unit: UnitText = ""
    k: Positive = 2.0


class Performance(Part):
    """The laboratory's own data, to hold the budget against. No unit means the measurand's."""

    controls: Annotated[list[Control], Field(max_length=limits.COMPARISONS)] = []
    rounds: Annotated[list[PerformanceRound], Field(max_length=limits.COMPARISONS)] = []
    top_down: Annotated[list[TopDownResult], Field(max_length=limits.COMPARISONS)] = []


class Method(Part):
    name: Label = ""
    standard: Label = ""
    analyte: Label = ""
    matrix: Label = ""
    technique: Label = ""
    procedure: Prose = ""


class Negligible(Part):
    label: Label
    reason: Reason
    covers: Covers | None = None


class Intermediate(Part):
    symbol: Name
    label: Label


class Answer(Part):
    """To the finding with this code and subject: a symbol, a curve's name, or none."""

    code: Name
    subject: Label = ""
    text: Reason
    size: float | None = None  # of the finding when it was answered


class Document(Part):
    format: Annotated[Literal[1], BeforeValidator(_not_a_flag)]
    title: Label = ""
    measurand: Name
    unit: UnitText = ""
    equations: list[AnyEquation] = []
    curves: list[Curve] = []
    quantities: Annotated[list[Quantity], Field(min_length=1)]
    correlations: list[Correlation] = []
    coverage: Coverage = Coverage(k=2)
    rounding: Rounding = Rounding()
    monte_carlo: MonteCarlo | None = None
    claimed: Claimed | None = None
    range: Range | None = None
    specification: Specification | None = None
    level: Name | None = None
    samples: list[Sample] = []
    performance: Performance | None = None
    method: Method | None = None
    measurand_description: Prose = ""
    notes: Prose = ""
    corrected_for_recovery: bool | None = None
    evidence: list[Evidence] = []
    negligible: list[Negligible] = []
    undecided: Annotated[list[Label], Field(max_length=1000)] = []
    intermediates: Annotated[list[Intermediate], Field(max_length=limits.EQUATIONS)] = []
    answers: list[Answer] = []
