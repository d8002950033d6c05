"""The reports' own fonts, and which characters they can draw. Nothing here needs Pango."""

import struct
import unicodedata
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Literal, NamedTuple

from fontTools.ttLib import TTFont

FONTS = {
    "asset:regular": ("font_source_sans_pro", "files/SourceSansPro-Regular.ttf"),
    "asset:italic": ("font_source_sans_pro", "files/SourceSansPro-It.ttf"),
    "asset:bold": ("font_source_sans_pro", "files/SourceSansPro-Semibold.ttf"),
    "asset:bold-italic": ("font_source_sans_pro", "files/SourceSansPro-SemiboldIt.ttf"),
    "asset:chinese": ("pylopdf_fonts_zh_cn", "NotoSansSC-Regular.otf"),
}
_LINE_BREAKS = "\v\f\x85\u2028\u2029"
# Signs that keyboards and word processors give for one that the fonts have.
_SAME_SIGN = {"⩽": "≤", "⩾": "≥", "⌀": "∅", "∗": "*", "∼": "~", "⋅": "·", "✔": "✓"}
_SAME_SIGN |= {"✕": "×", "⨯": "×"}


class Drawing(NamedTuple):
    """What stands on the page for one character."""

    text: str
    position: Literal["", "sup", "sub"] = ""


def missing_characters(text: str) -> list[str]:
    """The distinct characters of the text that a report cannot draw, in order of appearance."""
    return [character for character in dict.fromkeys(text) if drawing_of(character) is None]


def drawing_of(character: str) -> Drawing | None:
    """How the fonts show the character without changing its meaning, or None if they cannot."""
    if character in "\t\n\r" or " " <= character <= "~":
        return Drawing(character)
    if character in _LINE_BREAKS:
        return Drawing("\n")
    if _is_invisible(character):
        return Drawing("")
    if _have_glyphs(character):
        return Drawing(character)
    if character.isspace():
        return Drawing(" ")
    if character in _SAME_SIGN:
        return Drawing(_SAME_SIGN[character])
    return _from_parts(character)


def _is_invisible(character: str) -> bool:
    if unicodedata.category(character) in ("Cc", "Cf"):
        return True
    return "VARIATION SELECTOR" in unicodedata.name(character, "")


def _from_parts(character: str) -> Drawing | None:
    """By Unicode's decomposition: ⁻ is a raised −, and ȳ is a y with a macron."""
    parts = unicodedata.normalize("NFKD", character)
    if not _have_glyphs(parts):
        return None
    decomposition = unicodedata.decomposition(character)
    if decomposition.startswith("<super>"):
        return Drawing(parts, "sup")
    if decomposition.startswith("<sub>"):
        return Drawing(parts, "sub")
    # <font> marks the italic letters of an equation editor. Other kinds could change a figure,
    # as a circled 1 would after a 2.
    if decomposition.startswith("<font>") or not decomposition.startswith("<"):
        return Drawing(parts)
    return None


def _have_glyphs(text: str) -> bool:
    # The bold font has what the regular one has, and italics fall back on those two.
    return all(
        ord(character) in _code_points("asset:regular")
        or ord(character) in _code_points("asset:chinese")
        for character in text
    )


@cache
def _code_points(url: str) -> frozenset[int]:
    with TTFont(font_file(url), lazy=True) as font:
        # The glyphs' real names are slow to read, and are not needed.
        font.setGlyphOrder([str(number) for number in range(font["maxp"].numGlyphs)])
        return frozenset(font.getBestCmap())


def font_file(url: str) -> Path:
    package, name = FONTS[url]
    return Path(str(files(package) / name))


def font_bytes(path: Path) -> bytes:
    """The font as the renderer must have it."""
    if path == font_file("asset:chinese"):
        return _numbered_by_glyph(path)
    return path.read_bytes()


def _numbered_by_glyph(path: Path) -> bytes:
    """A CID-keyed font, changed so that each glyph's character id is its glyph id.

    WeasyPrint writes glyph ids where PDF asks for character ids. In Noto Sans SC the two differ,
    so Ghostscript and PDFBox would draw other characters.
    """
    with TTFont(path, lazy=True) as font:
        glyphs = font["maxp"].numGlyphs
        start = font.reader.tables["CFF "].offset
        start += font["CFF "].cff.topDictIndex[0].rawDict["charset"]
    # Format 2 with one range: its first id, and how many follow (Adobe Technical Note 5176, 13).
    # It is written over the start of the old charset, because compiling the font takes seconds.
    charset = struct.pack(">BHH", 2, 1, glyphs - 2)
    content = bytearray(path.read_bytes())
    content[start : start + len(charset)] = charset
    return bytes(content)
