"""Stated correlations between quantities (GUM 5.2.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from budgets.engine.document.parts import Document
from budgets.engine.problems import Invalid, Problems
from budgets.engine.propagation.errors import VarianceEstimate
from budgets.engine.propagation.inputs import Input
from budgets.engine.statistics import Array
from budgets.engine.translation import gettext as _


@dataclass(frozen=True)
class CorrelatedGroup:
    """Quantities joined by stated correlations, with any that share an error with one of them."""

    symbols: list[str]
    stated: Array  # r off the diagonal, 0 on it


def build_groups(
    document: Document, inputs: list[Input], problems: Problems
) -> list[CorrelatedGroup]:
    if not document.correlations:
        return []
    by_symbol = {item.symbol: item for item in inputs}
    stated = _stated_pairs(document, by_symbol, problems)
    users: dict[VarianceEstimate, list[str]] = {}
    for item in inputs:
        for error in item.loadings:
            users.setdefault(error.estimate, []).append(item.symbol)
    correlated = {symbol for pair in stated for symbol in pair}
    groups = []
    for symbols in _connected([*stated, *users.values()]):
        if correlated.isdisjoint(symbols):
            continue
        matrix = np.array(
            [[stated.get((min(a, b), max(a, b)), 0.0) for a in symbols] for b in symbols]
        )
        group = CorrelatedGroup(symbols, matrix)
        total = correlation_matrix([by_symbol[symbol] for symbol in symbols], [group])
        if np.isfinite(total).all() and np.linalg.eigvalsh(total)[0] < -1e-10:
            message = _(
                "The correlations among %s cannot all hold at once. Check their signs and sizes."
            )
            problems.add("correlations", message % ", ".join(symbols))
        groups.append(group)
    return groups


def _stated_pairs(
    document: Document, inputs: dict[str, Input], problems: Problems
) -> dict[tuple[str, str], float]:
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
    groups: dict[str, set[str]] = {}
    for first, *others in links:
        group = groups.setdefault(first, {first})
        for other in others:
            if other not in group:
                joining = groups.get(other, {other})
                group |= joining
                groups |= dict.fromkeys(joining, group)
    return sorted(sorted(group) for symbol, group in groups.items() if symbol == min(group))


def are_linked(inputs: Sequence[Input], groups: Sequence[CorrelatedGroup]) -> bool:
    """Whether any two may be correlated. If none is, no matrix need be built."""
    errors = [error for item in inputs for error in item.loadings]
    return bool(groups) or len(set(errors)) < len(errors)


def correlation_matrix(inputs: Sequence[Input], groups: Iterable[CorrelatedGroup]) -> Array:
    """From every cause: common errors and stated coefficients."""
    matrix = np.zeros((len(inputs), len(inputs)))
    users: dict[object, dict[int, float]] = {}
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
    """The symmetric root. Unlike Cholesky's, it exists at r = ±1 and ignores the inputs' order."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T)
