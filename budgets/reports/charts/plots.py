"""The calibration curve, the Monte Carlo histogram, and U across the range."""

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from budgets.engine.document.parts import Curve
from budgets.engine.result.parts import (
    AcrossRange,
    CurveResult,
    MonteCarloResult,
    ReadingResult,
    Result,
)
from budgets.reports.charts.axes import Frame, Scale, level_scale, linear_scale, titled
from budgets.reports.charts.svg import ACCENT, INK, MARK, MUTED, TINT, Svg
from budgets.reports.typeset import symbol_parts

WIDTH = 620


def curve_plot(curve: Curve, fitted: CurveResult, readings: list[ReadingResult]) -> SafeString:
    """Excluded points are hollow. Readings are marked on the line."""
    band, x, y = fitted.band, curve.x or [], curve.y or []
    lower = [middle - half for middle, half in zip(band.y, band.half_width, strict=True)]
    upper = [middle + half for middle, half in zip(band.y, band.half_width, strict=True)]
    svg = Svg(
        WIDTH,
        340 if x else 250,
        _("Calibration curve %s, with its band and residuals") % curve.name,
    )
    across = linear_scale(band.x)
    plot = Frame(svg, 8, 208, across, linear_scale([*lower, *upper, *y]))
    plot.draw_y_axis(curve.response_label or _("Response"))
    svg.area(plot.points(band.x, upper) + plot.points(band.x, lower)[::-1], TINT)
    svg.line(plot.points(band.x, band.y), ACCENT, 1.4)
    for reading in readings:
        place = plot.at(reading.x, reading.response)
        svg.line(
            [(plot.LEFT, place[1]), place, (place[0], plot.bottom)],
            MARK,
            1.2,
            stroke_dasharray="4 3",
        )

    panels = [(plot, y)]
    excluded = {exclusion.index for exclusion in curve.excluded}
    if x:
        # An excluded point does not set the scale; if it lies beyond, it is drawn at the edge.
        kept = (
            abs(residual)
            for index, residual in enumerate(fitted.residuals)
            if index not in excluded
        )
        reach = 1.1 * max(*kept, min(band.half_width))
        residuals = Frame(svg, 222, 298, across, linear_scale([-reach, reach], 4))
        residuals.draw_y_axis(_("Residual"))
        edge = [min(half, residuals.y.high) for half in band.half_width]
        svg.area(
            residuals.points(band.x, edge)
            + residuals.points(band.x, [-half for half in edge])[::-1],
            TINT,
        )
        svg.line([residuals.at(across.low, 0), residuals.at(across.high, 0)], ACCENT)
        panels.append(
            (residuals, [max(-reach, min(residual, reach)) for residual in fitted.residuals])
        )
    for frame, heights in panels:
        points = frame.points(x, heights)
        svg.dots((point for index, point in enumerate(points) if index not in excluded), INK)
        svg.dots((points[index] for index in sorted(excluded)), MARK, "white")
    panels[-1][0].draw_x_axis(titled(_("Concentration"), curve.unit) if curve.unit else "x")
    return svg.render()


def histogram_plot(result: Result, simulation: MonteCarloResult) -> SafeString:
    edges, counts = simulation.histogram.edges, simulation.histogram.counts
    svg = Svg(WIDTH, 250, _("Monte Carlo histogram beside the first-order interval"))
    plot = Frame(svg, 34, 208, linear_scale(edges), linear_scale([0, max(counts) or 1], 4))
    plot.draw_y_axis(_("Trials"))
    outline = [plot.at(edges[0], 0)]
    for left, right, count in zip(edges, edges[1:], counts, strict=False):
        outline += [plot.at(left, count), plot.at(right, count)]
    svg.area([*outline, plot.at(edges[-1], 0)], TINT)
    intervals = (
        (simulation.symmetric, _("Monte Carlo interval"), ACCENT, "none"),
        (simulation.first_order, _("First-order interval"), MARK, "5 3"),
    )
    for position, (ends, name, colour, dashes) in enumerate(intervals):
        for end in ends:
            svg.line(
                [plot.at(end, 0), plot.at(end, plot.y.high)], colour, 1.5, stroke_dasharray=dashes
            )
        left = plot.LEFT + 200 * position
        svg.line([(left, 12), (left + 24, 12)], colour, 1.5, stroke_dasharray=dashes)
        svg.text(left + 30, 16, name)
    plot.draw_x_axis(titled(_plain(result.measurand), result.unit))
    return svg.render()


def range_plot(result: Result, profile: AcrossRange) -> SafeString:
    """Against the result itself. This budget's own level is marked if it lies within."""
    levels = [
        level for level in profile.levels if level.relative_U is not None and level.relative_U < 2
    ]
    levels = levels or profile.levels
    values = [level.value for level in levels]
    percentages = [100 * (level.relative_U or 0) for level in levels]
    svg = Svg(WIDTH, 230, _("Relative expanded uncertainty across the range"))
    upwards: Scale = linear_scale([0, *percentages], 5)
    plot = Frame(svg, 8, 188, level_scale(values), upwards)
    plot.draw_y_axis(_("Relative U (%)"))
    svg.line(plot.points(values, percentages), ACCENT, 1.8)
    if result.relative_U and min(values) <= result.value <= max(values):
        x, y = plot.at(result.value, min(100 * result.relative_U, upwards.high))
        svg.dots([(x, y)], MARK)
        on_the_right = x > WIDTH - 120
        svg.text(
            x + (-7 if on_the_right else 7),
            max(y - 7, 14),
            _("This budget"),
            "end" if on_the_right else "start",
            MUTED,
        )
    plot.draw_x_axis(titled(_plain(result.measurand), result.unit))
    return svg.render()


def _plain(symbol: str) -> str:
    base, index = symbol_parts(symbol)
    return f"{base}({index})" if index else base
