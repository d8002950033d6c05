"""Just enough SVG for the charts. The same markup serves page and PDF."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe

INK, MUTED, GRID = "#1c2733", "#566472", "#e2e7ec"
ACCENT, TINT, MARK = "#17618f", "#d5e6f2", "#b4530a"
FONT_SIZE = 13
# No spaces after the commas: WeasyPrint would take them as part of the names.
_FONTS = "Source Sans Pro,Noto Sans SC,PingFang SC,Microsoft YaHei,sans-serif"

Point = tuple[float, float]


class Svg:
    def __init__(self, width: float, height: float, description: str) -> None:
        self.width, self.height, self.description = width, height, description
        self.parts: list[SafeString] = []

    def add(self, tag: str, content: str = "", /, **attributes: Any) -> None:
        """`tag` and the attributes' names are ours. Their values and `content` are escaped."""
        written = []
        for name, value in attributes.items():
            text = conditional_escape(value) if isinstance(value, str) else f"{value:.1f}"
            written.append(f'{name.replace("_", "-")}="{text}"')
        element = f"<{tag} {' '.join(written)}>{conditional_escape(content)}</{tag}>"
        self.parts.append(mark_safe(element))

    def line(self, points: Iterable[Point], colour: str, width: float = 1, **more: str) -> None:
        self.add(
            "polyline",
            points=_points(points),
            fill="none",
            stroke=colour,
            stroke_width=width,
            **more,
        )

    def area(self, points: Iterable[Point], colour: str) -> None:
        self.add("polygon", points=_points(points), fill=colour)

    def dots(self, points: Iterable[Point], colour: str, fill: str = "") -> None:
        """One path for all, and only one dot to a pixel, so that thousands stay light."""
        places = dict.fromkeys((round(x), round(y)) for x, y in points)
        path = "".join(f"M{x - 3} {y}a3 3 0 1 0 6 0a3 3 0 1 0 -6 0" for x, y in places)
        if path:
            self.add("path", d=path, fill=fill or colour, stroke=colour, stroke_width=1.2)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: str = "start",
        colour: str = INK,
        **more: float | str,
    ) -> None:
        attributes = {"font_family": _FONTS, "font_size": FONT_SIZE} | more
        # The report's fonts have raised digits but no raised minus; a macron stands in for it.
        content = text.replace("⁻", "¯")
        self.add("text", content, x=x, y=y, text_anchor=anchor, fill=colour, **attributes)

    def render(self) -> SafeString:
        return format_html(
            '<svg class="chart" viewBox="0 0 {0} {1}" width="{0}" height="{1}" role="img" '
            'aria-label="{2}">{3}</svg>',
            f"{self.width:.0f}",
            f"{self.height:.0f}",
            self.description,
            mark_safe("".join(self.parts)),
        )


def _points(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def text_width(text: str) -> float:
    """A generous estimate: a Chinese character is as wide as it is high."""
    return FONT_SIZE * sum(
        1.0 if unicodedata.east_asian_width(char) in "WF" else 0.62 if char.isupper() else 0.48
        for char in text
    )


def wrap(text: str, width: float, most_lines: int) -> list[str]:
    """Breaks at spaces, or anywhere in Chinese. What does not fit ends in an ellipsis."""
    lines = [""]
    for word in re.findall(r"[!-˿]{1,18} ?|\S ?", " ".join(text.split())):
        if lines[-1] and text_width(lines[-1] + word.rstrip()) > width:
            if len(lines) == most_lines:
                lines[-1] = lines[-1].rstrip() + "…"
                break
            lines.append("")
        lines[-1] += word
    return [line.rstrip() for line in lines]
