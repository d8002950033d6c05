"""Control charts, biases, the split of a variance, and precision against the level."""

from collections.abc import Sequence

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from budgets.engine.result.rounding import figure, with_unit
from budgets.engine.sources.details import (
    BiasDetail,
    IntermediatePrecisionDetail,
    LevelsDetail,
    RecoveryDetail,
    ReplicatesDetail,
    SamplingDetail,
)
from budgets.engine.sources.intermediate_precision import IntermediatePrecision
from budgets.engine.sources.kinds import Replicates
from budgets.reports.charts.axes import Frame, Scale, linear_scale, titled
from budgets.reports.charts.plots import WIDTH
from budgets.reports.charts.svg import ACCENT, INK, MARK, MUTED, Svg, text_width, wrap

_HEIGHT, _BOTTOM, _MOST_JOINED = 216, 188, 300


class _InOrder(Frame):
    """Entries one after another, with room on the right to name the lines."""

    RIGHT = 78

    def __init__(self, description: str, count: int, heights: Sequence[float]) -> None:
        across = Scale(-0.5, count - 0.5, [])
        super().__init__(
            Svg(WIDTH, _HEIGHT, description), 8, _BOTTOM, across, linear_scale(heights)
        )

    def level(self, height: float, name: str, colour: str, dashes: str = "none") -> None:
        y = self.at(0, height)[1]
        self.svg.line([(self.LEFT, y), (self.right, y)], colour, 1.2, stroke_dasharray=dashes)
        self.svg.text(self.right + 5, y + 4, name, colour=colour)

    def name_entries(self, names: Sequence[str]) -> None:
        short = [wrap(name, 90, 1)[0] if name else "" for name in names]
        widest = max(map(text_width, short)) + 14
        step = 1 + int(widest * len(names) / (self.right - self.LEFT))
        for position in range(0, len(names), step):
            x = self.at(position, self.y.high)[0]
            self.svg.line([(x, self.bottom), (x, self.bottom + 4)], MUTED)
            self.svg.text(x, self.bottom + 18, short[position], "middle", MUTED)


def control_chart(source: Replicates, detail: ReplicatesDetail, unit: str) -> SafeString:
    """Of the results, or of the ranges of duplicates (Nordtest TR 569)."""
    lines: list[tuple[float, int]]
    if detail.ranges is None:
        heights = dict(enumerate(source.observations or []))
        lines = [(detail.mean or 0, 0)]
        lines += [(limit, 1) for limit in detail.warning_limits or []]
        lines += [(limit, 2) for limit in detail.action_limits or []]
        title, excluded = titled(_("Result"), unit), {entry.index for entry in source.excluded}
    else:
        scale = 100 if detail.relative else 1
        heights = {n: scale * size for n, size in enumerate(detail.ranges) if size is not None}
        lines = [(scale * limit, kind) for kind, limit in enumerate(detail.range_limits or [])]
        title, excluded = titled(_("Difference"), "%" if detail.relative else unit), set()
    count, floor = len(detail.ranges or heights), [0] if detail.ranges else []
    kept = {position: height for position, height in heights.items() if position not in excluded}
    plot = _InOrder(
        _("Control chart"), count, [*floor, *kept.values(), *(line[0] for line in lines)]
    )
    plot.draw_y_axis(title)
    styles = [
        (_("Mean"), ACCENT, "none"),
        (pgettext("limit of a control chart", "Warning"), MUTED, "5 3"),
        (pgettext("limit of a control chart", "Action"), MARK, "none"),
    ]
    for height, kind in lines:
        plot.level(height, *styles[kind])
    if len(kept) <= _MOST_JOINED:
        plot.svg.line(plot.points(kept, kept.values()), MUTED, 0.8)
    plot.svg.dots(plot.points(kept, kept.values()), INK)
    beyond = (plot.at(n, min(max(heights[n], plot.y.low), plot.y.high)) for n in sorted(excluded))
    plot.svg.dots(beyond, MARK, "white")
    plot.name_entries(source.dates or [str(number) for number in range(1, count + 1)])
    return plot.svg.render()


def days_plot(
    source: IntermediatePrecision, detail: IntermediatePrecisionDetail, unit: str
) -> SafeString:
    """Plot the results of the latest days, each day in a column with a bar at its mean."""
    first = max(len(source.groups) - _MOST_JOINED, 0)
    excluded_indexes = {entry.index for entry in source.excluded}
    kept, excluded = [], []
    index = sum(map(len, source.groups[:first]))
    for position, group in enumerate(source.groups[first:]):
        for value in group:
            if index in excluded_indexes:
                excluded.append((position, value))
            else:
                kept.append((position, value))
            index += 1

    heights = [detail.mean, *(value for _position, value in kept)]
    plot = _InOrder(_("Results by day"), len(source.groups) - first, heights)
    plot.draw_y_axis(titled(_("Result"), unit))
    plot.level(detail.mean, _("Mean"), MUTED, "5 3")
    for position, mean in enumerate(detail.means[first:]):
        if mean is not None:
            plot.svg.line([plot.at(position - 0.2, mean), plot.at(position + 0.2, mean)], ACCENT, 2)
    plot.svg.dots((plot.at(*point) for point in kept), INK)
    low, high = plot.y.low, plot.y.high
    plot.svg.dots((plot.at(n, min(max(value, low), high)) for n, value in excluded), MARK, "white")
    names = source.dates or [str(number) for number in range(1, len(source.groups) + 1)]
    plot.name_entries(names[first:])
    return plot.svg.render()


def bias_plot(detail: BiasDetail | RecoveryDetail, unit: str) -> SafeString:
    scale, entries = 100 if detail.relative else 1, detail.entries[-_MOST_JOINED:]
    ends = [scale * (entry.bias + side * 2 * entry.u) for entry in entries for side in (-1, 1)]
    plot = _InOrder(_("Bias with its uncertainty"), len(entries), [0, *ends])
    plot.draw_y_axis(titled(_("Bias"), "%" if detail.relative else unit))
    plot.level(0, _("No bias"), MUTED)
    for position in range(len(entries)):
        (x, low), (_x, high) = (plot.at(position, ends[2 * position + side]) for side in (0, 1))
        whiskers = [(x - 4, low), (x + 4, low), (x, low), (x, high), (x - 4, high), (x + 4, high)]
        plot.svg.line(whiskers, ACCENT, 1.4)
    plot.svg.dots((plot.at(n, scale * entry.bias) for n, entry in enumerate(entries)), INK)
    plot.name_entries([entry.label for entry in entries])
    return plot.svg.render()


def variance_split(detail: SamplingDetail, unit: str) -> SafeString:
    parts = [
        (_("Between targets"), detail.share_targets, detail.s_targets, MUTED),
        (_("Sampling"), detail.share_sampling, detail.s_sampling, MARK),
        (_("Analysis"), detail.share_analysis, detail.s_analysis, ACCENT),
    ]
    svg = Svg(WIDTH, 90, _("Variance split between targets, sampling and analysis"))
    for position, (name, share, s, colour) in enumerate(parts):
        top, end = 6 + 28 * position, 121 + 290 * share
        svg.text(112, top + 14, name, "end")
        svg.area([(120, top), (end, top), (end, top + 19), (120, top + 19)], colour)
        svg.text(end + 8, top + 14, f"{100 * share:.1f} % · s = {with_unit(figure(s, 3), unit)}")
    return svg.render()


def levels_plot(detail: LevelsDetail, unit: str) -> SafeString:
    svg = Svg(WIDTH, 230, _("Standard deviation against the level"))
    heights = [0, *detail.line_s, *(point.s for point in detail.points)]
    plot = Frame(svg, 8, _BOTTOM, linear_scale(detail.line_x), linear_scale(heights, 5))
    plot.draw_y_axis(titled("s", unit))
    svg.line(plot.points(detail.line_x, detail.line_s), ACCENT, 1.8)
    svg.dots((plot.at(point.mean, point.s) for point in detail.points), INK)
    plot.draw_x_axis(titled(_("Level"), unit))
    return svg.render()
