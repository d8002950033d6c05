"""A fishbone diagram: a bone for each uncertain quantity, a twig for each of its sources.

Bones come six to a row and each row is a whole picture, so that any number stay legible and a
page can break between rows.
"""

import math
from typing import NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from budgets.engine.result.parts import QuantityResult, Result
from budgets.reports.charts.svg import ACCENT, MUTED, TINT, Svg, text_width, wrap
from budgets.reports.typeset import symbol_parts

_COLUMN, _COLUMNS, _LINE, _SLANT = 196, 3, 15, 22
_WIDTH = _COLUMN * _COLUMNS + 92
_TIP = _COLUMN * _COLUMNS + 26
_MOST_TWIGS = 6


class Bone(NamedTuple):
    symbol: str
    heading: list[str]
    twigs: list[list[str]]

    @property
    def length(self) -> float:
        return 10 + sum(_LINE * len(lines) + 4 for lines in self.twigs)

    @property
    def height(self) -> float:
        return self.length + _LINE * (len(self.heading) + 1) + 8


def cause_and_effect(result: Result) -> list[SafeString]:
    bones = [_bone(quantity) for quantity in result.quantities if quantity.u]
    # 7 bones go as 4 and 3, not as 6 and 1.
    per_row = 2 * math.ceil(len(bones) / math.ceil(len(bones) / (2 * _COLUMNS)) / 2) if bones else 1
    rows = [bones[start : start + per_row] for start in range(0, len(bones), per_row)]
    return [_row(row, result.measurand) for row in rows]


def _bone(quantity: QuantityResult) -> Bone:
    parts = (quantity.reading.parts if quantity.reading else []) + quantity.sources
    labels = [part.label for part in parts]
    if len(labels) > _MOST_TWIGS:
        labels[_MOST_TWIGS - 1 :] = [_("and %s more") % (len(labels) - _MOST_TWIGS + 1)]
    heading = wrap(quantity.label, _COLUMN - 30, 4) if quantity.label else []
    return Bone(
        quantity.symbol, heading, [wrap(label, _COLUMN - _SLANT - 30, 3) for label in labels]
    )


def _row(bones: list[Bone], measurand: str) -> SafeString:
    spine = max(bone.height for bone in bones[::2])
    height = spine + max((bone.height for bone in bones[1::2]), default=20)
    svg = Svg(
        _WIDTH, height, _("Cause-and-effect diagram: %s") % ", ".join(bone.symbol for bone in bones)
    )
    columns = (len(bones) + 1) // 2
    pitch = _COLUMN * _COLUMNS / columns
    for index, bone in enumerate(bones):
        joint = (index // 2 + 0.5) * pitch + _COLUMN / 2 - 8
        _draw_bone(svg, bone, joint, spine, 1 if index % 2 else -1)
    svg.line([(30, spine), (_TIP - 6, spine)], ACCENT, 2)
    svg.area([(_TIP - 9, spine - 5), (_TIP, spine), (_TIP - 9, spine + 5)], ACCENT)
    svg.add("rect", x=_TIP + 1, y=spine - 15, width=_WIDTH - _TIP - 2, height=30, rx=4, fill=TINT)
    name = wrap(measurand, _WIDTH - _TIP - 12, 1)[0]
    _draw_symbol(svg, (_TIP + _WIDTH + _symbol_width(name)) / 2, spine + 4, name)
    return svg.render()


def _draw_bone(svg: Svg, bone: Bone, joint: float, spine: float, side: int) -> None:
    """`side` is -1 above the spine and 1 below."""
    svg.line([(joint, spine), (joint - _SLANT, spine + side * bone.length)], ACCENT, 1.4)
    top = spine - bone.length + 2 if side < 0 else spine + 8
    for lines in bone.twigs:
        middle = top + _LINE * len(lines) / 2
        x = joint - _SLANT * abs(middle - spine) / bone.length
        svg.line([(x - 10, middle), (x, middle)], MUTED)
        for number, line in enumerate(lines, 1):
            svg.text(x - 14, top + _LINE * number - 3.5, line, "end", MUTED)
        top += _LINE * len(lines) + 4
    right = joint - _SLANT + 10
    if side < 0:
        first = spine - bone.length - _LINE * len(bone.heading) - 4
    else:
        first = spine + bone.length + _LINE - 2
    _draw_symbol(svg, right, first, wrap(bone.symbol, _COLUMN - 30, 1)[0])
    for number, line in enumerate(bone.heading, 1):
        svg.text(right, first + _LINE * number, line, "end")


def _symbol_width(name: str) -> float:
    base, index = symbol_parts(name)
    return 1.15 * text_width(base) + 0.85 * text_width(index)


def _draw_symbol(svg: Svg, right: float, y: float, name: str) -> None:
    base, index = symbol_parts(name)
    join = right - 0.85 * text_width(index)
    style = "italic" if base.isascii() else "normal"
    svg.text(join, y, base, "end", ACCENT, font_size=14, font_style=style, font_weight="600")
    if index:
        svg.text(join + 1, y + 3, index, "start", ACCENT, font_size=10)
