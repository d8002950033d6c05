"""A cell as a number with its state. Nothing that stands in place of a number is ever 0."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from budgets.engine.document import limits
from budgets.engine.translation import gettext as _
from budgets.imports.choices import DecimalMark
from budgets.imports.numbers import (
    State,
    Unreadable,
    decimal_mark,
    may_be_several,
    normalise,
    read_number,
    readings_of,
    state_of,
    write_number,
)
from budgets.imports.problems import Fault, Option, Undecided
from budgets.imports.sheets import UNCALCULATED, Cell, Percentage

_WITH_UNIT = re.compile(r"(.*[0-9]) ?(%|‰|pp[mbt]|[a-zμ]{1,4}/[a-z]{1,3})", re.IGNORECASE)
_MARKS: tuple[Literal["."], Literal[","]] = (".", ",")


class Figure(NamedTuple):
    value: float | None  # None unless the state is "ok"
    state: State = "ok"
    unit: str | None = None  # where the cell has one after its number


def tidy_unit(text: str) -> str | None:
    unit = normalise(text)
    if re.fullmatch("[MΜUN]?G/[MK]?[LG]|PP[MBT]", unit):  # a heading in capitals
        unit = unit.lower().replace("l", "L")
    return unit.replace("μ", "µ") or None


def same_unit(one: str | None, other: str | None) -> bool:
    """Apart from spelling: ug/l is µg/L. A unit that is not given contradicts none."""
    if not one or not other:
        return True
    return (
        len({re.sub("[μµ]", "u", unit.casefold()).replace(" ", "") for unit in (one, other)}) == 1
    )


def _number_and_unit(cell: Cell) -> tuple[str, str | None]:
    # A leading apostrophe is Excel's mark for text.
    text = normalise(cell.text[:200]).removeprefix("'")
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], tidy_unit(match[2])) if match else (text, None)


def is_figure(cell: Cell) -> bool:
    """Whether it holds a number, or what stands in place of one."""
    text = _number_and_unit(cell)[0]
    return bool(text and (readings_of(text) or state_of(text)))


def is_zero(cell: Cell | None) -> bool:
    """Which does not depend on the decimal mark."""
    return cell is not None and 0 in readings_of(_number_and_unit(cell)[0]).values()


def read_figure(cell: Cell, decimal: DecimalMark | None = None) -> Figure:
    """Raises Fault, or Undecided if no decimal mark is given and the cell needs one."""
    if isinstance(cell.value, float):
        if cell.value and not limits.SMALLEST <= abs(cell.value) <= limits.LARGEST:
            raise Fault(_("%s is too large or too small.") % cell.text, cell.place)
        return Figure(cell.value + 0.0, "ok", "%" if isinstance(cell.value, Percentage) else None)
    if cell.value == UNCALCULATED:
        message = _(
            "This formula has no stored result. Open the workbook in a spreadsheet program "
            "and save it again."
        )
        raise Fault(message, cell.place)
    text, unit = _number_and_unit(cell)
    if state := state_of(text):
        return Figure(None, state)
    decimal = decimal or settle_decimal([cell])
    try:
        return Figure(read_number(text, decimal), "ok", unit)
    except Unreadable as error:
        raise Fault(str(error), cell.place) from None


def settle_decimal(cells: Iterable[Cell], separator: str | None = None) -> DecimalMark:
    """The decimal mark of these cells together. Raises Undecided, or Fault if they disagree."""
    texts: dict[str, Cell] = {}
    for cell in cells:
        if isinstance(cell.value, str):
            texts.setdefault(_number_and_unit(cell)[0], cell)
    readings = {text: readings_of(text) for text in texts}
    several = [text for text in readings if may_be_several(text)]
    for text in several:
        del readings[text]
    proofs = {next(iter(found)): text for text, found in readings.items() if len(found) == 1}
    if len(proofs) > 1:
        odd = min(proofs, key=lambda mark: sum(list(r) == [mark] for r in readings.values()))
        message = _("“%(one)s” and “%(other)s” have different decimal marks. Use one throughout.")
        shown = {"one": proofs[odd], "other": proofs["." if odd == "," else ","]}
        raise Fault(message % shown, texts[proofs[odd]].place)
    for text in several:
        if not decimal_mark([text, *proofs.values(), *_grouped(readings)]):
            raise _one_or_several(text, texts[text])
    doubtful = [text for text, found in readings.items() if len(set(found.values())) == 2]
    mark = decimal_mark([*doubtful, *proofs.values(), *_grouped(readings)])
    # 1.234 may be a thousand and more, except between commas, which such places do not use.
    if mark and (proofs or not doubtful or separator == ","):
        return "," if mark == "," else "."
    text = next((text for text in doubtful if ("," in text) != ("," in proofs)), doubtful[0])
    options = [Option(mark, write_number(readings[text][mark])) for mark in _MARKS]
    message = _("Is “%(text)s” %(one)s or %(other)s? Choose the decimal mark.")
    shown = {"text": text, "one": options[0].label, "other": options[1].label}
    raise Undecided("decimal", message % shown, texts[text].place, *options)


def _one_or_several(text: str, cell: Cell) -> Undecided:
    [(mark, number)] = readings_of(text).items()
    message = _(
        "Is “%(text)s” the one number %(number)s? Then choose the decimal mark. "
        "If not, give each number a cell of its own."
    )
    option = Option(mark, write_number(number))
    return Undecided(
        "decimal", message % {"text": text, "number": option.label}, cell.place, option
    )


def _grouped(readings: dict[str, dict[str, float]]) -> list[str]:
    """One number such as 1,234.5, which shows that commas mark thousands."""
    return [text for text, found in readings.items() if "," in text and list(found) == ["."]][:1]
