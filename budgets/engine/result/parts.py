"""What an evaluation gives. Pages, PDF, API and command all show this one object.

Numbers are unrounded. None stands for infinite degrees of freedom, or for a figure that does
not exist, such as the relative uncertainty of zero.
"""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

from pydantic import TypeAdapter

from budgets.engine.sources.details import Detail

# The budget's u at another level: solved there, taken as a constant fraction, or not known.
Basis = Literal["level", "relative", "none"]


@dataclass(frozen=True)
class Reported:
    value: str
    U: str
    statement: str


@dataclass(frozen=True)
class SourceResult:
    label: str
    u: float
    dof: float | None
    divisor: float
    distribution: str
    type: str
    covers: str | None
    contribution: float
    share: float
    working: str  # the formula, then the same with the numbers in
    detail: Detail | None = None


@dataclass(frozen=True)
class ReadingResult:
    curve: str
    x: float  # in the curve's unit
    response: float
    count: int
    working: str
    parts: list[SourceResult]
    coefficient: str | None = None


@dataclass(frozen=True)
class QuantityResult:
    symbol: str
    label: str
    unit: str
    value: float
    u: float
    relative_u: float | None
    dof: float | None
    sensitivity: float | None
    contribution: float
    share: float
    sources: list[SourceResult]
    reading: ReadingResult | None
    working: str


@dataclass(frozen=True)
class IntermediateResult:
    symbol: str
    value: float
    unit: str
    u: float
    relative_u: float | None
    dof: float | None


@dataclass(frozen=True)
class Band:
    """The fitted curve, and the half-width of the 95 % band for one more reading."""

    x: list[float]
    y: list[float]
    half_width: list[float]


@dataclass(frozen=True)
class CurveResult:
    name: str
    coefficients: list[float]
    standard_errors: list[float]
    s: float
    dof: float | None
    residuals: list[float]
    readback: list[float | None]
    decision_limit: float | None
    detection_limit: float | None
    quantification_limit: float | None
    equation: str
    band: Band
    r: float | None = None  # None for equal levels or responses, and in a result from 0.1.0


@dataclass(frozen=True)
class CorrelationResult:
    between: list[str]
    r: float


@dataclass(frozen=True)
class Kragten:
    u: float | None


@dataclass(frozen=True)
class Histogram:
    edges: list[float]
    counts: list[int]


@dataclass(frozen=True)
class MonteCarloResult:
    mean: float | None
    u: float | None
    symmetric: list[float]
    shortest: list[float]
    validates: bool
    trials: int
    seed: int
    histogram: Histogram
    probability: float
    first_order: list[float]
    tolerance: float
    outside_domain: int
    settled: bool | None  # of an adaptive run


@dataclass
class Acceptance:
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Decision:
    verdict: str
    probability: float
    acceptance: Acceptance


# A sample's parts are not frozen, which would make each several times slower to build.
@dataclass
class SampleReported:
    value: str  # empty, like U, unless the sample is ok
    U: str
    text: str  # "0.052 ± 0.004", "< 0.02", "> 0.5" or empty


@dataclass
class SampleDecision:
    verdict: Literal["pass", "conditional_pass", "conditional_fail", "fail"]
    probability: float | None  # None outside the range, where there is no u
    acceptance: Acceptance


@dataclass
class SampleResult:
    id: str
    status: Literal["ok", "below_range", "above_range", "invalid"]
    message: str
    value: float | None
    u: float | None
    dof: float | None
    k: float | None
    U: float | None
    reported: SampleReported
    decision: SampleDecision | None


@dataclass(frozen=True)
class Claim:
    where: str
    symbol: str
    figure: str  # u, relative_u or U
    unit: str
    claimed: float
    computed: float | None
    differs: bool


@dataclass(frozen=True)
class Finding:
    code: str
    severity: str
    where: str
    message: str
    subject: str = ""  # a symbol or a curve's name: unlike `where`, it survives reordering
    answer: str | None = None
    size: float | None = None  # how far it goes, so that an answer does not cover a larger one


@dataclass(frozen=True)
class Advice:
    code: str
    where: str
    message: str
    U: float
    reduction: float  # the fraction by which U would fall


@dataclass(frozen=True)
class Level:
    x: float
    value: float
    u: float
    U: float
    relative_U: float | None


@dataclass(frozen=True)
class AcrossRange:
    symbol: str  # the reading that is varied
    unit: str  # of its x
    levels: list[Level]


@dataclass(frozen=True)
class ControlCheck:
    label: str
    n: int
    mean: float
    s: float
    basis: Basis
    u: float | None  # the budget's, at the mean
    ratio: float | None  # s / u
    p: float | None  # the chance of so large an s if the budget is right
    contradicts: bool


@dataclass(frozen=True)
class RoundCheck:
    label: str
    assigned: float
    result: float
    u_assigned: float
    basis: Basis
    u: float | None  # the budget's, at the result or else at the assigned value
    zeta: float | None


@dataclass(frozen=True)
class RoundsSummary:
    """Of the zeta scores."""

    n: int
    mean: float
    rms: float
    contradicts: bool


@dataclass(frozen=True)
class TopDownCheck:
    label: str
    value: float
    U: float
    k: float
    U_at_budget_level: float | None  # as a constant fraction
    basis: Basis
    budget_U: float | None  # at `value`
    ratio: float | None  # of the standard uncertainties there, top-down over the budget's
    contradicts: bool


@dataclass(frozen=True)
class Horwitz:
    mass_fraction: float
    s: float
    relative_s: float
    U: float  # twice s
    ratio: float  # the budget's u over s


@dataclass(frozen=True)
class Reality:
    """Figures are in the measurand's unit."""

    controls: list[ControlCheck]
    rounds: list[RoundCheck]
    rounds_summary: RoundsSummary | None
    top_down: list[TopDownCheck]
    horwitz: Horwitz | None
    too_optimistic: bool


@dataclass(frozen=True)
class Working:
    u: str
    dof: str
    k: str
    U: str


@dataclass(frozen=True)
class Result:
    measurand: str
    unit: str
    value: float
    u: float
    dof: float | None
    k: float
    U: float
    relative_u: float | None
    relative_U: float | None
    probability: float  # that the interval covers
    reported: Reported
    statement: str
    working: Working
    quantities: list[QuantityResult]
    intermediates: list[IntermediateResult]
    correlations: list[CorrelationResult]
    kragten: Kragten
    curves: list[CurveResult]
    monte_carlo: MonteCarloResult | None
    decision: Decision | None
    claims: list[Claim]
    findings: list[Finding]
    advice: list[Advice]
    across_range: AcrossRange | None
    samples: list[SampleResult] = field(default_factory=list)
    recovery_divisor: float | None = None  # the mean recovery that the result is divided by
    reality: Reality | None = None

    def to_dict(self) -> dict[str, Any]:
        plain: dict[str, Any] = _adapter().dump_python(self)
        return plain

    def to_json(self) -> bytes:
        return _adapter().dump_json(self)


@cache
def _adapter() -> TypeAdapter[Result]:
    return TypeAdapter(Result)
