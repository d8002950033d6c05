"""Stated correlations between quantities (GUM 5.2.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from budgets.engine.document.parts import Document
from budgets.engine.problems import Invalid, Problems
from budgets.engine.propagation.error_terms import ErrorTerm, VarianceEstimate
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.statistics import Array
from budgets.engine.translation import gettext as _


@dataclass(frozen=True)
class CorrelatedGroup:
    """Quantities joined by stated correlations, with any that share an error with one of them."""

    symbols: list[str]
    stated: Array  # r off the diagonal, 0 on it


def build_groups(
    document: Document, inputs: list[InputQuantity], problems: Problems
) -> list[CorrelatedGroup]:
    """Group the correlated quantities, and check that their coefficients can hold together."""
    if not document.correlations:
        return []
    by_symbol = {item.symbol: item for item in inputs}
    stated = _stated_pairs(document, by_symbol, problems)
    # Quantities that rest on one variance estimate must stay in one Welch-Satterthwaite term.
    users: dict[VarianceEstimate, list[str]] = {}
    for item in inputs:
        for error in item.loadings:
            users.setdefault(error.estimate, []).append(item.symbol)
    correlated = {symbol for pair in stated for symbol in pair}

    groups = []
    for symbols in _connected([*stated, *users.values()]):
        if correlated.isdisjoint(symbols):
            continue
        group = CorrelatedGroup(symbols, _stated_matrix(symbols, stated))
        total = correlation_matrix([by_symbol[symbol] for symbol in symbols], [group])
        # A negative eigenvalue means that some sum of the inputs has a negative variance.
        if np.isfinite(total).all() and np.linalg.eigvalsh(total)[0] < -1e-10:
            message = _(
                "The correlations among %s cannot all hold at once. Check their signs and sizes."
            )
            problems.add("correlations", message % ", ".join(symbols))
        groups.append(group)
    return groups


def _stated_matrix(symbols: list[str], stated: dict[tuple[str, str], float]) -> Array:
    rows = []
    for one in symbols:
        rows.append([stated.get((min(one, other), max(one, other)), 0.0) for other in symbols])
    return np.array(rows)


def _stated_pairs(
    document: Document, inputs: dict[str, InputQuantity], problems: Problems
) -> dict[tuple[str, str], float]:
    """Return each r other than 0, by its two symbols in sorted order."""
    symbols = {quantity.symbol for quantity in document.quantities}
    stated: dict[tuple[str, str], float] = {}
    for index, correlation in enumerate(document.correlations):
        first, second = sorted(correlation.between)
        with problems.at(f"correlations[{index}].between"):
            if first == second or not {first, second} <= symbols:
                raise Invalid(_("Name two different input quantities of this budget."))
            if (first, second) in stated:
                raise Invalid(_("The correlation of these two is given twice."))
            if first not in inputs or second not in inputs:
                continue
            if not inputs[first].loadings.keys().isdisjoint(inputs[second].loadings):
                raise Invalid(
                    _(
                        "These two are already correlated through a curve, a shared error or "
                        "paired observations. Stating r as well would count that twice."
                    )
                )
            stated[first, second] = correlation.r
    return {pair: r for pair, r in stated.items() if r}


def _connected(links: Iterable[Sequence[str]]) -> list[list[str]]:
    """Return the sets of symbols that are joined by links, directly or through others, sorted."""
    groups: dict[str, set[str]] = {}
    for first, *others in links:
        group = groups.setdefault(first, {first})
        for other in others:
            if other not in group:
                joining = groups.get(other, {other})
                group |= joining
                groups |= dict.fromkeys(joining, group)
    # Each member points to its group, so a group is taken at its first member only.
    distinct = [sorted(group) for symbol, group in groups.items() if symbol == min(group)]
    return sorted(distinct)


def are_linked(inputs: Sequence[InputQuantity], groups: Sequence[CorrelatedGroup]) -> bool:
    """Return whether any two inputs may be correlated. If not, no matrix need be built."""
    errors = [error for item in inputs for error in item.loadings]
    return bool(groups) or len(set(errors)) < len(errors)


def correlation_matrix(inputs: Sequence[InputQuantity], groups: Iterable[CorrelatedGroup]) -> Array:
    """Return the inputs' correlations, from common error terms and stated coefficients alike."""
    matrix = np.zeros((len(inputs), len(inputs)))
    # For each error term: the rows that depend on it, and by what fraction of their u.
    users: dict[ErrorTerm, dict[int, float]] = {}
    for row, item in enumerate(inputs):
        for error, loading in item.loadings.items():
            if loading:
                users.setdefault(error, {})[row] = loading / item.u
    for parts in users.values():
        if len(parts) > 1:
            sizes = np.array(list(parts.values()))
            matrix[np.ix_(list(parts), list(parts))] += np.outer(sizes, sizes)
    position = {item.symbol: row for row, item in enumerate(inputs)}
    for group in groups:
        members = [member for member, symbol in enumerate(group.symbols) if symbol in position]
        rows = [position[group.symbols[member]] for member in members]
        matrix[np.ix_(rows, rows)] += group.stated[np.ix_(members, members)]
    np.fill_diagonal(matrix, 1.0)
    return matrix


def square_root(matrix: Array) -> Array:
    """Return the symmetric square root of a correlation matrix.

    Unlike Cholesky's factor, it exists at r = ±1 and does not depend on the inputs' order.
    """
    eigenvalues, vectors = np.linalg.eigh(matrix)
    roots = np.sqrt(np.maximum(eigenvalues, 0))  # rounding can leave one just below 0
    return np.asarray((vectors * roots) @ vectors.T)
