"""Compares the figures that a paper or a spreadsheet claims with the computed ones."""

from collections.abc import Iterator

from budgets.engine.document.parts import Claimed
from budgets.engine.propagation.first_order import FirstOrder, coverage_factor, input_dof
from budgets.engine.result.parts import Claim
from budgets.engine.result.rows import relative

_AGREEMENT = 0.10  # a claim within this fraction of the computed figure agrees with it


def compare_claims(evaluation: FirstOrder) -> list[Claim]:
    document = evaluation.budget.document
    claims: list[Claim] = []
    if document.claimed:
        figures = evaluation.value, evaluation.u, evaluation.k
        claims += _compare(document.claimed, "claimed", document.measurand, document.unit, *figures)
    for item in evaluation.budget.inputs:
        if claimed := item.quantity.claimed:
            k = coverage_factor(document.coverage, input_dof(item))
            where, unit = f"{item.where}.claimed", item.quantity.unit
            claims += _compare(claimed, where, item.symbol, unit, item.value, item.u, k)
    return claims


def _compare(
    claimed: Claimed, where: str, symbol: str, unit: str, value: float, u: float, k: float
) -> Iterator[Claim]:
    computed_figures = [
        ("u", float(u), unit),
        ("relative_u", relative(u, value), ""),
        ("U", float(k * u), unit),
    ]
    for name, computed, its_unit in computed_figures:
        figure = getattr(claimed, name)
        if figure is None:
            continue
        differs = True
        if computed is not None:
            differs = abs(figure - computed) > _AGREEMENT * (1 + 1e-12) * computed
        yield Claim(f"{where}.{name}", symbol, name, its_unit, figure, computed, differs)
