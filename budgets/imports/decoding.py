"""Bytes into text: by the byte-order mark, else UTF-8, GB18030 or Windows-1252."""

import codecs
import re
from typing import get_args

from budgets.engine.translation import gettext as _
from budgets.imports.choices import Encoding
from budgets.imports.problems import Fault, Option, Place, Undecided

_MARKS: dict[bytes, Encoding] = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # begins like the mark of UTF-16
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LEGACY = [name for name in get_args(Encoding) if not name.startswith("utf")]
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÏÑ-Ýß-ïñ-ýœŒµ°±²³·×–—‘’“”„«»€‰…®©™§ºª¿¡\xa0]|[^\x00-\x7f]{4}|[à-ý][À-Ý]"
)
_CHINESE_INSIDE_A_WORD = re.compile("[A-Za-z][\u4e00-\u9fff][a-z]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


def decode(content: bytes, chosen: Encoding | None = None) -> tuple[str, Encoding]:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or chosen or _unmarked(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        row = content[: error.start].count(b"\n") + 1
        message = _("This is not %s text: the file is damaged, or has another encoding.")
        raise Fault(message % encoding, Place(row=row)) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if _CONTROL.search(text):
        raise _not_text()
    return text, encoding


def _not_text() -> Fault:
    return Fault(_("This is not a CSV, TSV, TXT, XLSX or XLS file."))


def _attempt(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _unmarked(content: bytes) -> Encoding:
    start = content[:4000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if _CONTROL.search(start.rstrip(b"\0").decode("latin-1")):
        raise _not_text()
    if _attempt(content, "utf-8") is not None:
        return "utf-8"
    # Most Western text is also valid GB18030 (µg becomes 礸), so validity settles nothing.
    western, chinese = _attempt(content, "cp1252"), _attempt(content, "gb18030")
    is_western = western is not None and not _NOT_WESTERN.search(western)
    is_chinese = chinese is not None and _looks_chinese(chinese) and not _looks_cyrillic(content)
    if is_western != is_chinese:
        return "cp1252" if is_western else "gb18030"
    row, line = next((n, ln) for n, ln in enumerate(content.splitlines(), 1) if not ln.isascii())
    options = [
        Option(name, f"{name}: {line.decode(name, 'replace')[:60]}")
        for name in _LEGACY
        if _attempt(content, name) is not None
    ]
    message = _("The file does not state its text encoding. Which of these looks right?")
    raise Undecided("encoding", message, Place(row=row), *options)


def _looks_cyrillic(content: bytes) -> bool:
    """In Windows-1251, its words are all in lower case after their first letter."""
    words = re.findall(rb"[\x80-\xff]+", content)
    return max(map(len, words)) > 3 and all(
        re.fullmatch(rb"[\xc0-\xff][\xe0-\xff]*", word) for word in words
    )


def _looks_chinese(text: str) -> bool:
    """Nearly all of its characters are among the common ones of GB 2312."""
    foreign = re.sub(r"[\x00-\x7f]+", "", text)[:5000]
    common = foreign.encode("gb2312", "ignore").decode("gb2312")
    # These take four bytes, a pattern that Western text does not fall into.
    signs = sum(len(character.encode("gb18030")) == 4 for character in foreign)
    return len(common) + signs >= 0.8 * len(foreign) and not (
        len(foreign) <= 2 * len(_CHINESE_INSIDE_A_WORD.findall(text))
    )
