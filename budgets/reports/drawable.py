"""A report's HTML with only characters that its fonts have. PDF/A forbids the empty box."""

import logging
import re
from html import escape
from itertools import groupby

from budgets.reports.fonts import Drawing, drawing_of, missing_characters

logger = logging.getLogger(__name__)

_TAG = re.compile(r"(<[^>]*>)")
_NOT_ASCII = re.compile(r"[^\t\n\r -~]+")
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]")
_SCRIPTS_IN_TEXT = {"": "{}", "sup": "<sup>{}</sup>", "sub": "<sub>{}</sub>"}
# A <sup> would end the chart. The empty move brings the rest of the line back.
_SCRIPTS_IN_CHART = {
    "": "{}",
    "sup": '<tspan dy="-4" font-size="9.5">{}</tspan><tspan dy="4">\u200b</tspan>',
    "sub": '<tspan dy="3" font-size="9.5">{}</tspan><tspan dy="-3">\u200b</tspan>',
}


def drawable(html: str) -> str:
    """A character that cannot be drawn is named by its code, as [U+0E01], and logged."""
    pieces = []
    in_title = False
    markup = _SCRIPTS_IN_TEXT
    for piece in _TAG.split(html):
        if piece in ("<title>", "</title>"):
            in_title = piece == "<title>"
        elif piece.startswith("<svg"):
            markup = _SCRIPTS_IN_CHART
        elif piece == "</svg>":
            markup = _SCRIPTS_IN_TEXT
        elif in_title:
            piece = _NOT_IN_XML.sub(" ", piece)  # it is not drawn, but goes into the metadata
        elif not piece.startswith("<"):
            piece = _drawable_text(piece, markup)
        pieces.append(piece)
    return "".join(pieces)


def _drawable_text(text: str, markup: dict[str, str]) -> str:
    def redrawn(match: re.Match[str]) -> str:
        drawings = [drawing_of(c) or Drawing(f"[U+{ord(c):04X}]") for c in match[0]]
        runs = []
        for position, run in groupby(drawings, key=lambda drawing: drawing.position):
            runs.append(markup[position].format(escape("".join(part.text for part in run))))
        return "".join(runs)

    missing = missing_characters(text)
    if missing:
        logger.warning("The report's fonts lack %s", ascii("".join(missing)))
    return _NOT_ASCII.sub(redrawn, text)
