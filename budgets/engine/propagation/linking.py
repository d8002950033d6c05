"""Puts shared and paired sources, and molar masses, on common error terms to correlate them."""

import math
from dataclasses import replace

import numpy as np

from budgets.engine.document import limits
from budgets.engine.problems import Invalid, Problems
from budgets.engine.propagation.error_terms import ErrorTerm, Loadings, VarianceEstimate
from budgets.engine.propagation.inputs import InputQuantity, UncertaintyComponent
from budgets.engine.sources.kinds import Replicates
from budgets.engine.sources.molar_mass import MolarMass
from budgets.engine.statistics import Array, mean
from budgets.engine.translation import gettext as _

_PairedSet = list[tuple[UncertaintyComponent, Replicates]]


def link_sources(
    inputs: list[InputQuantity], elements: dict[str, ErrorTerm], problems: Problems
) -> list[InputQuantity]:
    """Return the inputs with their sources put on common error terms where they have any.

    `elements` holds the errors of the atomic weights, and gains those that it lacks.
    """
    shared: dict[str, list[UncertaintyComponent]] = {}
    paired: dict[str, _PairedSet] = {}
    # The new patterns, by the place of their source in the document.
    patterns: dict[str, Loadings] = {}
    # By symbol, so that the order of the quantities does not change Monte Carlo's trials.
    for item in sorted(inputs, key=lambda item: item.symbol):
        for component in item.components:
            source = component.source
            if source.shared:
                shared.setdefault(source.shared, []).append(component)
            elif isinstance(source, Replicates) and source.paired:
                paired.setdefault(source.paired, []).append((component, source))
            elif isinstance(source, MolarMass):
                patterns[component.where] = _element_pattern(source, elements)

    for components in shared.values():
        error = _shared_error([component.first_error for component in components])
        for component in components:
            sign = 1.0
            if component.source.opposite:
                sign = -1.0
            patterns[component.where] = [(error, sign)]
    for members in paired.values():
        last_component, _source = members[-1]
        with problems.at(last_component.where):
            patterns |= _paired_patterns(members)
    if not patterns:
        return inputs
    return [_with_patterns(item, patterns) for item in inputs]


def link_other_budgets(inputs: list[InputQuantity]) -> list[InputQuantity]:
    """Return the inputs with one term for each error that other budgets have in common with them.

    Their own shared sources are linked already.
    """
    components = [component for item in inputs for component in item.components]
    uses: dict[str, list[ErrorTerm]] = {}
    for component in components:
        for name, error in component.common.items():
            uses.setdefault(name, []).append(error)
    if not uses:
        return inputs
    for component in components:
        if component.source.shared in uses:
            uses[component.source.shared].append(component.first_error)
    joined: dict[ErrorTerm, ErrorTerm] = {}
    for errors in uses.values():
        joined |= dict.fromkeys(errors, _shared_error(errors))

    def relinked(component: UncertaintyComponent) -> UncertaintyComponent:
        pattern = [(joined.get(error, error), part) for error, part in component.pattern]
        common = {name: joined[error] for name, error in component.common.items()}
        return replace(component, pattern=pattern, common=common)

    return [replace(item, components=list(map(relinked, item.components))) for item in inputs]


def _with_patterns(item: InputQuantity, patterns: dict[str, Loadings]) -> InputQuantity:
    components = []
    for component in item.components:
        if component.where in patterns:
            component = replace(component, pattern=patterns[component.where])
        components.append(component)
    return replace(item, components=components)


def _element_pattern(source: MolarMass, elements: dict[str, ErrorTerm]) -> Loadings:
    """Spread a molar mass's u over its elements' errors, adding those that `elements` lacks."""
    half_widths = source.half_widths
    total = math.hypot(*half_widths.values())
    pattern = []
    for element in sorted(half_widths):
        if element not in elements:
            elements[element] = ErrorTerm(VarianceEstimate(math.inf), "rectangular")
        pattern.append((elements[element], half_widths[element] / total))
    return pattern


def _shared_error(errors: list[ErrorTerm]) -> ErrorTerm:
    """Return one error term for all the uses of a shared source.

    Where the uses disagree, it has the fewest degrees of freedom and a normal distribution.
    """
    estimate = VarianceEstimate(min(error.estimate.dof for error in errors))
    shapes = {(error.distribution, error.times) for error in errors}
    if len(shapes) > 1:
        return ErrorTerm(estimate)
    distribution, times = shapes.pop()
    return ErrorTerm(estimate, distribution, times)


def _paired_patterns(members: _PairedSet) -> dict[str, Loadings]:
    """Return patterns that give the sources the correlations of their data (GUM 5.2.3)."""
    _check_paired_set(members)
    deviations = np.array([_deviations(source) for _component, source in members]).T
    lengths = np.linalg.norm(deviations, axis=0)
    normalised = deviations / np.where(lengths, lengths, 1)
    # With normalised = QR, the correlation matrix is RᵀR, so each row of Rᵀ is a pattern.
    rows = np.linalg.qr(normalised).R.T

    # One estimate for the whole set, because its variances all come from the same runs.
    estimate = VarianceEstimate(min(component.dof for component, _source in members))
    errors = [ErrorTerm(estimate) for _column in rows.T]
    patterns = {}
    for (component, _source), row in zip(members, rows, strict=True):
        patterns[component.where] = list(zip(errors, row.tolist(), strict=True))
    return patterns


def _check_paired_set(members: _PairedSet) -> None:
    if len(members) > limits.PAIRED_SET:
        raise Invalid(_("The limit is %s sources in one paired set.") % limits.PAIRED_SET, "paired")
    designs = set()
    for _component, source in members:
        excluded = frozenset(exclusion.index for exclusion in source.excluded)
        designs.add((len(source.observations or []), source.averaged, source.times, excluded))
    if len(designs) > 1:
        message = _(
            "Paired replicates need the same number of observations, "
            "the same exclusions and the same number averaged."
        )
        raise Invalid(message, "paired")


def _deviations(source: Replicates) -> Array:
    """Return each observation's deviation from their mean."""
    centre = mean(source.kept[0])
    deviations: Array = np.array(source.kept[0]) - centre
    # Relative deviations are fractions of the mean, so a negative mean reverses their sign.
    if source.relative and centre < 0:
        return -deviations
    return deviations
