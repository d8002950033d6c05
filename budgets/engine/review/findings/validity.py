"""Findings on whether the stated interval can be trusted."""

import math
from collections.abc import Iterator

from budgets.engine.propagation.first_order import input_dof
from budgets.engine.propagation.second_order import higher_order_variance
from budgets.engine.result.parts import Finding
from budgets.engine.result.rounding import as_given, figure, percent, round_result, with_unit
from budgets.engine.review.findings import sizes
from budgets.engine.review.findings.review import Review, note, warning
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.sources.kinds import Expanded, ReferenceSet
from budgets.engine.sources.top_down import CrmBias
from budgets.engine.statistics import t_probability
from budgets.engine.translation import gettext as _

_LEAST_COVERAGE = 0.91
_LEAST_K_FOR_95 = 1.95  # 1.96 promises as much as 2 does
# Student's t for 99 % at one degree of freedom is 63.7, and the least usual probability 68 %.
_LARGEST_K = 65
_NONLINEARITY = 0.05


def outside_range(review: Review) -> Iterator[Finding]:
    document, value = review.budget.document, float(review.evaluation.value)
    if document.range is None:
        return
    lower, upper = document.range.lower, document.range.upper
    if lower is not None and value < lower - 1e-12 * abs(lower):
        end = lower
    elif upper is not None and value > upper + 1e-12 * abs(upper):
        end = upper
    else:
        return
    message = _(
        "The result, %(value)s, lies outside the budget's own range, which ends at %(end)s. "
        "Evaluate the budget within its range, or correct the range."
    )
    message %= {
        "value": with_unit(figure(value, 4), document.unit),
        "end": with_unit(as_given(end), document.unit),
    }
    size = sizes.beyond(value, end, abs(end) or review.evaluation.U)
    yield warning("outside-range", "range", message, size=size)


def unusual_k(review: Review) -> Iterator[Finding]:
    """Warn of a k that may be a probability. "95 %" typed as k makes u fifty times too small."""
    for where, subject, k in _coverage_factors(review):
        if k < 1 or k > _LARGEST_K:
            message = _(
                "k = %s looks like a probability. A coverage factor is usually 2 or 3: "
                "give that, or give the probability in its place."
            )
            size = sizes.factor_between(k, 2)
            yield warning("unusual-k", where, message % as_given(k), subject, size)


def _coverage_factors(review: Review) -> Iterator[tuple[str, str, float]]:
    """Yield each k that was typed in, after its place and its quantity's symbol."""
    if k := review.budget.document.coverage.k:
        yield "coverage", "", k
    for item in review.budget.used_inputs:
        for component in item.components:
            source, factors = component.source, set()
            if isinstance(source, Expanded | ByLevel):
                factors = {source.k}
            elif isinstance(source, ReferenceSet):
                factors = {material.k for material in source.materials}
            elif isinstance(source, CrmBias):
                factors = {material.k for _index, material in source.kept(source.materials)}
            for k in sorted(filter(None, factors)):
                yield component.where, item.symbol, k


def claim_differs(review: Review) -> Iterator[Finding]:
    for claim in review.claims:
        if claim.differs:
            message = _(
                "The claimed %(figure)s of %(symbol)s is %(claimed)s, but these data give "
                "%(computed)s. Compare the two budgets line by line to find the cause."
            )
            computed = claim.computed
            if computed is None:
                computed = math.nan  # which is written as a dash
            name = claim.figure
            if name == "relative_u":
                name = _("relative u")
            message %= {
                "figure": name,
                "symbol": claim.symbol,
                "claimed": with_unit(as_given(claim.claimed), claim.unit),
                "computed": with_unit(figure(computed), claim.unit),
            }
            size = sizes.factor_between(claim.claimed, claim.computed or 0.0)
            yield warning("claim-differs", claim.where, message, claim.symbol, size)


def few_degrees_of_freedom(review: Review) -> Iterator[Finding]:
    """Warn if a fixed k of about 2 or more covers clearly less than 95 % (GUM G.6.6)."""
    k, dof = review.budget.document.coverage.k, review.evaluation.dof
    if k is None or k < _LEAST_K_FOR_95:
        return
    covered = 2 * t_probability(k, dof) - 1
    if covered < _LEAST_COVERAGE:
        message = _(
            "With %(dof)s effective degrees of freedom, k = %(k)s covers only %(covered)s. "
            "Take k from Student's t at 95 %%, or collect more data."
        )
        message %= {"dof": figure(dof, 2), "k": figure(k), "covered": percent(covered, 3)}
        yield warning("few-degrees-of-freedom", "coverage", message, size=1 - covered)


def nonlinear(review: Review) -> Iterator[Finding]:
    """Warn if higher-order terms would change u noticeably (GUM 5.1.2, note)."""
    u, unit = review.evaluation.u, review.budget.document.unit
    extra = higher_order_variance(review.evaluation)
    if not math.isfinite(extra):
        message = _(
            "The model is undefined within one standard uncertainty of its inputs, so the "
            "first-order result is unsafe. Run the Monte Carlo check."
        )
        yield warning("nonlinear", "equations", message, size=math.inf)
        return
    corrected = math.sqrt(max(u * u + extra, 0))
    # Where errors cancel, what is far below the largest of them is rounding noise.
    noise = 1e-7 * review.evaluation.propagation.largest_contribution
    if abs(corrected - u) > _NONLINEARITY * u + noise:
        message = _(
            "The model is not linear over the spread of its inputs: higher-order terms would "
            "change u from %(u)s to about %(corrected)s. "
            "Run the Monte Carlo check and use its interval."
        )
        message %= {
            "u": with_unit(figure(u), unit),
            "corrected": with_unit(figure(corrected, 2), unit),
        }
        yield warning("nonlinear", "equations", message, size=sizes.factor_between(corrected, u))


def correlated_dof(review: Review) -> Iterator[Finding]:
    for group in review.budget.groups:
        members = [
            item for item in review.budget.used_inputs if item.symbol in group.symbols and item.u
        ]
        if len(members) > 1 and any(math.isfinite(input_dof(item)) for item in members):
            message = _(
                "A stated correlation joins %s, and not all have infinite degrees of freedom. "
                "Welch-Satterthwaite does not hold for that, so the smallest are used. "
                "If they were observed together, enter them as paired replicates."
            )
            symbols = ", ".join(sorted(item.symbol for item in members))
            size = 1 / math.sqrt(min(input_dof(item) for item in members))
            subject = group.symbols[0]
            yield warning("correlated-dof", "correlations", message % symbols, subject, size)


def monte_carlo(review: Review) -> Iterator[Finding]:
    simulation = review.simulation
    if simulation is None:
        return
    if simulation.outside_domain:
        message = _(
            "%(count)s of %(trials)s Monte Carlo trials fell where the model is undefined, and the "
            "intervals rest on the others. Check for an input that can reach zero or go negative."
        )
        message %= {"count": simulation.outside_domain, "trials": simulation.trials}
        # The count of a rare event is mostly chance, so all below a thousandth are alike.
        size = max(simulation.outside_domain / simulation.trials, 0.001)
        yield warning("monte-carlo-outside-domain", "monte_carlo", message, size=size)
    if simulation.settled is False:
        message = _("Monte Carlo had not settled after %s trials. Treat its last digit as unsure.")
        yield note("monte-carlo-unsettled", "monte_carlo", message % simulation.trials)
    if not simulation.validates:
        half_width = (simulation.symmetric[1] - simulation.symmetric[0]) / 2

        def interval(ends: list[float]) -> str:
            low, high = (round_result(end, half_width / 10, 2, "nearest")[0] for end in ends)
            return with_unit(f"[{low}, {high}]", review.budget.document.unit)

        message = _(
            "Monte Carlo gives the interval %(simulated)s and first order %(first)s. "
            "If the difference matters for the result's use, report the Monte Carlo interval."
        )
        message %= {
            "simulated": interval(simulation.symmetric),
            "first": interval(simulation.first_order),
        }
        yield note("monte-carlo-differs", "monte_carlo", message)


def nothing_acceptable(review: Review) -> Iterator[Finding]:
    if review.decision is None:
        return
    lower, upper = review.decision.acceptance.lower, review.decision.acceptance.upper
    if lower is not None and upper is not None and lower > upper:
        message = _(
            "The guard bands overlap, so no result can pass. "
            "Lower U, or agree another decision rule."
        )
        yield warning("nothing-acceptable", "specification", message)
