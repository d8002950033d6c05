"""A frame with two scaled axes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from budgets.engine.result.rounding import figure
from budgets.reports.charts.svg import GRID, MUTED, Point, Svg, text_width, wrap


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: list[float]
    logarithmic: bool = False

    def fraction(self, value: float) -> float:
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def linear_scale(values: Iterable[float], most_ticks: int = 6) -> Scale:
    numbers = list(values)
    low, high = min(numbers), max(numbers)
    if high - low <= 1e-11 * abs(high):
        low, high = low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10
    margin = (high - low) * 0.04
    low, high = low - margin if low else 0, high + margin
    rough = (high - low) / most_ticks
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * size for size in (1, 2, 5, 10, 20) if decade * size >= rough)
    ticks = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Scale(low, high, ticks)


def level_scale(values: list[float]) -> Scale:
    """Logarithmic where the levels span decades."""
    low, high = min(values), max(values)
    if low <= 0 or high < 30 * low:
        return linear_scale(values)
    decades = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
    sizes = (1, 3) if len(decades) < 4 else (1,)
    ticks = [size * 10.0**decade for decade in decades[:: 1 + len(decades) // 8] for size in sizes]
    return Scale(low / 1.1, high * 1.1, [tick for tick in ticks if tick <= high], logarithmic=True)


class Frame:
    LEFT, RIGHT = 78, 16

    def __init__(self, svg: Svg, top: float, bottom: float, x: Scale, y: Scale) -> None:
        self.svg, self.top, self.bottom, self.x, self.y = svg, top, bottom, x, y
        self.right = svg.width - self.RIGHT

    def at(self, x: float, y: float) -> Point:
        return (
            self.LEFT + self.x.fraction(x) * (self.right - self.LEFT),
            self.bottom - self.y.fraction(y) * (self.bottom - self.top),
        )

    def points(self, xs: Iterable[float], ys: Iterable[float]) -> list[Point]:
        return [self.at(x, y) for x, y in zip(xs, ys, strict=True)]

    def draw_y_axis(self, title: str) -> None:
        for tick in self.y.ticks:
            y = self.at(self.x.high, tick)[1]
            self.svg.line([(self.LEFT, y), (self.right, y)], GRID)
            self.svg.text(self.LEFT - 6, y + 4, _tick(tick), "end", MUTED)
        middle, [line] = (self.top + self.bottom) / 2, wrap(title, self.bottom - self.top + 10, 1)
        self.svg.text(12, middle, line, "middle", MUTED, transform=f"rotate(-90 12 {middle:.0f})")
        self.svg.line(
            [(self.LEFT, self.top), (self.LEFT, self.bottom), (self.right, self.bottom)], MUTED
        )

    def draw_x_axis(self, title: str) -> None:
        widest = max((text_width(_tick(tick)) for tick in self.x.ticks), default=0)
        crowded = (widest + 12) * len(self.x.ticks) > self.right - self.LEFT
        for tick in self.x.ticks[:: 2 if crowded else 1]:
            x = self.at(tick, self.y.high)[0]
            self.svg.line([(x, self.bottom), (x, self.bottom + 4)], MUTED)
            self.svg.text(x, self.bottom + 17, _tick(tick), "middle", MUTED)
        [line] = wrap(title, self.right - self.LEFT, 1)
        self.svg.text((self.LEFT + self.right) / 2, self.bottom + 35, line, "middle", MUTED)


def _tick(value: float) -> str:
    return figure(value, 12)


def titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
