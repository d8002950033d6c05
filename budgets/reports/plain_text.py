"""A result as a table for the terminal."""

import unicodedata

from django.utils.translation import gettext as _

from budgets.engine import Refusal, Result
from budgets.engine.result.rounding import figure, percent, with_unit


def as_plain_text(outcome: Result | Refusal) -> str:
    if isinstance(outcome, Refusal):
        lines = [
            _("Refused:"),
            *(f"  {problem.where}: {problem.message}" for problem in outcome.errors),
        ]
    else:
        lines = [outcome.statement, "", *_table(outcome), "", *_summary(outcome)]
    # A document's text must not steer the terminal.
    return "\n".join(
        "".join(" " if unicodedata.category(c) == "Cc" else c for c in line) for line in lines
    )


def _dof(dof: float | None) -> str:
    return "∞" if dof is None else figure(dof)


def _table(result: Result) -> list[str]:
    rows = [
        [
            _("Quantity"),
            _("Value"),
            "u",
            _("Unit"),
            _("Sensitivity"),
            _("Contribution"),
            _("Share"),
            "ν",
        ]
    ]
    for q in result.quantities:
        sensitivity = "–" if q.sensitivity is None else figure(q.sensitivity, 4)
        figures = [figure(q.value, 8), figure(q.u), q.unit, sensitivity, figure(q.contribution)]
        rows.append([q.symbol, *figures, f"{100 * q.share:z.1f} %", _dof(q.dof)])
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell + " " * (width - _width(cell))
            if column in (0, 3)
            else " " * (width - _width(cell)) + cell
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)


def _summary(result: Result) -> list[str]:
    lines = [
        f"u_c = {with_unit(figure(result.u), result.unit)}, ν_eff = {_dof(result.dof)}, "
        f"U = {with_unit(figure(result.U), result.unit)}"
        + (f" ({percent(result.relative_U)})" if result.relative_U is not None else "")
    ]
    if simulation := result.monte_carlo:
        low, high = (figure(end, 6) for end in simulation.symmetric)
        interval = with_unit(f"[{low}, {high}]", result.unit)
        lines.append(f"Monte Carlo, {percent(simulation.probability, 6)}: {interval}")
    if result.decision:
        lines.append(f"{_('Decision')}: {result.decision.verdict}")
    return lines + [
        f"{finding.severity} {finding.code}: {finding.message}" for finding in result.findings
    ]
