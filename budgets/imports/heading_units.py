"""The unit in a column's heading, or in a row under it.

An export's headings are many, so only what is surely a unit is taken from them. Where figures
are converted, whatever may be a unit is taken, to be followed or refused.
"""

import re

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import parse_unit
from budgets.imports.figures import is_figure, tidy_unit
from budgets.imports.names import is_concentration_unit
from budgets.imports.numbers import normalise, state_of
from budgets.imports.sheets import SheetLine, fold

_RESPONSE_UNIT = re.compile(r"cps|c/s|counts|a\.?u\.?|abs|m[va]u?")
_BRACKETED = re.compile(r"(.*?)[ /]*[(\[]([^()\[\]]*)[)\]] ?(\d*)")
_TRAILING = re.compile(r"(.+?)(?: in | en |[,，] ?| ?/ ?|[ _])(\S+)")
_ANY_SUFFIX = re.compile(r"(.*?) ?(?:[(\[（](.+)[)\]）]|/ ?(.+))")
# Needs no brackets, unlike A or g, which may be names.
_UNMISTAKABLE = re.compile(r"[/%]|^(?i:pp[mbt])$|^[mnuµμ]M$")
_BARE_MASS_OR_VOLUME = re.compile(r"(.+?)(?:[ _,]+|(?<=[\u4e00-\u9fff]))([kmuµμn]?g|[muµμ][Ll])")
# A mass in grams and a volume in litres, not metres per gram or volts per litre.
_SYMBOL_OVER_UNIT = re.compile(r"m ?/ ?[kmuµμn]?g|V ?/ ?[muµμ]?[Ll]")


def split_unit(heading: str) -> tuple[str, str]:
    """Of an export, the folded name and the unit: `Conc. [ ppb ]` gives conc and ppb."""
    name, unit = normalise(heading[:200]).rstrip(":* "), ""
    if bracketed := _BRACKETED.fullmatch(name):
        name, unit = f"{bracketed[1]} {bracketed[3]}", bracketed[2].strip()
    elif trailing := _before_a_concentration_unit(name):
        name, unit = trailing
    return fold(name.replace(".", " ")), unit


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Of figures to convert, the name as written: `m (mg)` and `m/mg` are both m in mg."""
    text = heading[:200]
    if is_unit_alone(text) and not _SYMBOL_OVER_UNIT.fullmatch(text):
        return "", known_unit(text)
    candidates = re.findall(r"[(\[（](.+?)[)\]）]", text)
    if re.search("[/%]", text):
        candidates += re.split(r"[/,] ?| ", text, maxsplit=1)[1:]
    name, suffix = text, ""
    trailing = _before_a_concentration_unit(text)
    if trailing and _UNMISTAKABLE.search(trailing[1]):
        name, suffix = trailing
    elif match := _ANY_SUFFIX.fullmatch(text):
        name, suffix = match[1], match[2] or match[3]
    elif match := _BARE_MASS_OR_VOLUME.fullmatch(text.lower() if text.isupper() else text):
        name, suffix = text[: match.end(1)], match[2]
    return name, next(filter(None, map(known_unit, candidates)), tidy_unit(suffix))


def _before_a_concentration_unit(text: str) -> tuple[str, str] | None:
    match = _TRAILING.fullmatch(text)
    return (match[1], match[2]) if match and is_concentration_unit(match[2]) else None


def known_unit(text: str) -> str | None:
    """The unit that this is, if it is one that can be converted."""
    unit = tidy_unit(text.strip("()[]（） ")[:100])
    try:
        return unit if unit and not unit.isdecimal() and parse_unit(unit) else None
    except Invalid:
        return None


def is_unit_alone(text: str) -> bool:
    return bool(_UNMISTAKABLE.search(text) and known_unit(text))


def is_unit(bracketed: str) -> bool:
    """Rather than a remark. Whether the engine knows the unit is another matter."""
    return not re.fullmatch(
        r"\d+|[^\W\d]{5,}\.?|[\u4e00-\u9fff]+|corr\.?|mean|net|raw", fold(bracketed)
    )


def bare_unit(text: str) -> str:
    return normalise(text).strip("()[]-–— ")


def is_units_row(line: SheetLine) -> bool:
    """In an export: nothing but units, and dashes for the columns that have none."""
    units = [bare_unit(text) for text in line.texts().values()]
    named = [unit for unit in units if unit]
    return bool(named) and all(
        is_concentration_unit(unit) or _RESPONSE_UNIT.fullmatch(fold(unit)) for unit in named
    )


def may_be_units_row(line: SheetLine) -> bool:
    """Over figures to convert: no result, and some unit past the column of names."""
    has_result = any(
        (is_figure(cell) and re.search(r"\d", cell.text)) or state_of(cell.text) == "below"
        for cell in line
    )
    return not has_result and any(known_unit(text) for n, text in line.texts().items() if n > 1)
