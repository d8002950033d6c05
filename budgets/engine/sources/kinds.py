"""The kinds of source. Each knows its fields, its standard uncertainty and how to explain it."""

import math
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from budgets.engine import statistics
from budgets.engine.document.schema import (
    Count,
    Label,
    Part,
    Positive,
    Probability,
    Size,
)
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import operand
from budgets.engine.sources.base import BaseSource, Estimate
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.sources.intermediate_precision import IntermediatePrecision
from budgets.engine.sources.molar_mass import MolarMass
from budgets.engine.sources.other_budget import OtherBudget
from budgets.engine.sources.replicates import Replicates as Replicates
from budgets.engine.sources.top_down import CrmBias, Levels, Proficiency, Recovery, Sampling
from budgets.engine.sources.verification import Verification
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, parse_unit

# GUM 4.3.7, 4.3.9 and H.1.3.4: a half-width is this many standard deviations, squared.
SQUARED_DIVISORS = {"rectangular": 3, "triangular": 6, "arcsine": 2}
_MOST_TERMS = 12  # that the working of a sum shows


class Standard(BaseSource):
    kind: Literal["standard"]
    u: Size
    type: Literal["A", "B"] = "B"

    def default_label(self) -> str:
        return _("Standard uncertainty")

    def estimate(self) -> Estimate:
        return Estimate(self.u, "u₀", operand(self.u), type=self.type)


class Expanded(BaseSource):
    """GUM 4.3.3 and 4.3.4."""

    kind: Literal["expanded"]
    U: Size
    k: Positive | None = None
    probability: Probability | None = None

    @model_validator(mode="after")
    def _one_coverage(self) -> Self:
        if len(self.given("k", "probability")) != 1:
            message = _("Give either k or the coverage probability, as the certificate prints it.")
            raise Invalid(message, "k")
        return self

    def default_label(self) -> str:
        return _("Expanded uncertainty")

    def estimate(self) -> Estimate:
        k = self.k
        if k is None:
            assert self.probability
            k = statistics.two_sided_factor(self.probability, self.dof or math.inf)
        return Estimate(self.U / k, "U / k", f"{operand(self.U)} / {operand(k, 4)}", k)


class Limits(BaseSource):
    kind: Literal["limits"]
    half_width: Size
    distribution: Literal["rectangular", "triangular", "arcsine"]

    def default_label(self) -> str:
        return _("Limits")

    def estimate(self) -> Estimate:
        squared = SQUARED_DIVISORS[self.distribution]
        divisor = math.sqrt(squared)
        return Estimate(
            u=self.half_width / divisor,
            formula=f"a / √{squared}",
            numbers=f"{operand(self.half_width)} / √{squared}",
            divisor=divisor,
            distribution=self.distribution,
        )


class Resolution(BaseSource):
    """GUM F.2.2.1."""

    kind: Literal["resolution"]
    step: Size

    def default_label(self) -> str:
        return _("Resolution")

    def estimate(self) -> Estimate:
        divisor, numbers = math.sqrt(12), f"{operand(self.step)} / √12"
        return Estimate(self.step / divisor, "d / √12", numbers, divisor, "rectangular")


class Temperature(BaseSource):
    """A liquid's expansion over the laboratory's temperature range (QUAM, example A1)."""

    kind: Literal["temperature"]
    half_range: Size
    expansion: Size
    probability: Probability | None = None

    @property
    def proportional(self) -> bool:
        return True

    def default_label(self) -> str:
        return _("Temperature")

    def scale_into(self, target: Unit) -> float:
        if self.unit and parse_unit(self.unit).names != parse_unit("K").names:
            raise Invalid(_("The temperature range is in K and the expansion in 1/K."))
        return 1.0

    def estimate(self) -> Estimate:
        spread = self.half_range * self.expansion
        numbers = f"{operand(self.half_range)} × {operand(self.expansion)}"
        if self.probability is None:
            divisor = math.sqrt(3)
            return Estimate(
                spread / divisor, "ΔT × γ / √3", f"{numbers} / √3", divisor, "rectangular"
            )
        k = statistics.two_sided_factor(self.probability)
        return Estimate(spread / k, "ΔT × γ / k", f"{numbers} / {operand(k, 4)}", k)


class Material(Part):
    label: Label = ""
    value: Positive
    u: Size | None = None
    U: Size | None = None
    k: Positive | None = None
    s: Size | None = None
    n: Count | None = None

    @model_validator(mode="after")
    def _one_uncertainty(self) -> Self:
        if self.given("u", "U", "k", "s", "n") not in ({"u"}, {"U", "k"}, {"s", "n"}):
            raise Invalid(_("Give u, or U and k, or s and n."))
        return self

    @property
    def relative_u(self) -> float:
        # Only one of u, U with k, and s with n is given.
        spread = self.u or self.U or self.s or 0.0
        return spread / (self.k or math.sqrt(self.n or 1)) / self.value


class ReferenceSet(BaseSource):
    """Several reference materials that make one curve."""

    kind: Literal["reference_set"]
    materials: Annotated[list[Material], Field(min_length=1)]

    @property
    def proportional(self) -> bool:
        return True

    def default_label(self) -> str:
        return _("Reference materials")

    def scale_into(self, target: Unit) -> float:
        parse_unit(self.unit or "")
        return 1.0

    def estimate(self) -> Estimate:
        relatives = [material.relative_u for material in self.materials]
        terms = [f"{operand(relative, 4)}²" for relative in relatives[:_MOST_TERMS]]
        if len(relatives) > _MOST_TERMS:
            terms.append("…")
        numbers = f"√(({' + '.join(terms)}) / {len(relatives)})"
        u = math.hypot(*relatives) / math.sqrt(len(relatives))
        return Estimate(u, "√(Σ(u_i / c_i)² / N)", numbers)


AnySource = Annotated[
    Standard
    | Expanded
    | Limits
    | Resolution
    | Temperature
    | Replicates
    | ReferenceSet
    | OtherBudget
    | CrmBias
    | Proficiency
    | Recovery
    | Sampling
    | Levels
    | IntermediatePrecision
    | ByLevel
    | Verification
    | MolarMass,
    Field(discriminator="kind"),
]


def _classes_by_kind() -> dict[str, type[BaseSource]]:
    union, _discriminator = get_args(AnySource)
    classes = {}
    for source_class in get_args(union):
        [kind] = get_args(source_class.model_fields["kind"].annotation)
        classes[kind] = source_class
    return classes


SOURCE_CLASSES = _classes_by_kind()
# A class that is always in proportion to the value overrides `proportional`.
KINDS_WITH_A_UNIT = [
    kind
    for kind, source_class in SOURCE_CLASSES.items()
    if source_class.proportional is BaseSource.proportional and source_class is not MolarMass
]
# A quantity with no value of its own takes it from its only source of one of these kinds.
KINDS_THAT_GIVE_A_VALUE = [
    kind
    for kind, source_class in SOURCE_CLASSES.items()
    if source_class.value_in is not BaseSource.value_in
]
