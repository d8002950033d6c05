"""Results with their intervals, against the limits of a specification (ILAC G8)."""

from collections.abc import Sequence
from typing import NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from budgets.engine.document.parts import Specification
from budgets.engine.result.rounding import as_given
from budgets.reports.charts.axes import Frame, linear_scale
from budgets.reports.charts.svg import ACCENT, GRID, INK, MARK, MUTED, TINT, Svg, wrap
from budgets.reports.terms import term

_WIDTH, _ROW, _TOP = 620, 22, 40


class Judged(NamedTuple):
    name: str
    value: float
    U: float
    verdict: str


class _Between(Frame):
    LEFT, RIGHT = 120, 112


def decision_plot(rows: Sequence[Judged], specification: Specification, title: str) -> SafeString:
    """The shaded band is where a result passes: it narrows with that result's own U."""
    limits = {_("Lower limit"): specification.lower, _("Upper limit"): specification.upper}
    ends = [row.value + side * row.U for row in rows for side in (-1, 1)]
    across = linear_scale([*ends, *(limit for limit in limits.values() if limit is not None)], 5)
    bottom = _TOP + _ROW * len(rows)
    svg = Svg(_WIDTH, bottom + 42, _("Results with their intervals, against the limits"))
    plot = _Between(svg, _TOP, bottom, across, across)

    def x(value: float) -> float:
        return plot.at(min(max(value, across.low), across.high), across.low)[0]

    for position, row in enumerate(rows):
        y = _TOP + _ROW * (position + 0.5)
        guard = 0 if specification.rule == "simple" else specification.guard * row.U
        left = x(across.low if specification.lower is None else specification.lower + guard)
        right = x(across.high if specification.upper is None else specification.upper - guard)
        if left < right:
            svg.area([(left, y - 11), (right, y - 11), (right, y + 11), (left, y + 11)], TINT)
        svg.line([(plot.LEFT, y + 11), (plot.right, y + 11)], GRID)
        colour = ACCENT if row.verdict == "pass" else MARK
        low, high = x(row.value - row.U), x(row.value + row.U)
        svg.line(
            [(low, y - 4), (low, y + 4), (low, y), (high, y), (high, y - 4), (high, y + 4)],
            colour,
            1.5,
        )
        svg.dots([(x(row.value), y)], colour, "white" if "conditional" in row.verdict else "")
        svg.text(plot.LEFT - 8, y + 4, wrap(row.name, plot.LEFT - 20, 1)[0], "end")
        svg.text(plot.right + 8, y + 4, term(row.verdict), colour=colour)
    for height, (name, limit) in zip((14, 30), limits.items(), strict=True):
        if limit is not None:
            svg.line([(x(limit), height + 4), (x(limit), bottom)], INK, 1.2, stroke_dasharray="5 3")
            svg.text(x(limit), height, f"{name} {as_given(limit)}", "middle")
    svg.line([(plot.LEFT, bottom), (plot.right, bottom)], MUTED)
    plot.draw_x_axis(title)
    return svg.render()
