"""A block of cells that is pasted from a spreadsheet, and fills several rows."""

import csv
import io
import re
from collections.abc import Callable

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.imports.numbers import Unreadable, are_alike, readings_of
from budgets.imports.printed.amounts import plain
from budgets.imports.printed.columns import read_columns
from budgets.imports.printed.lists import read_table
from budgets.services.evaluating.draft import Draft
from budgets.services.refusals import NotAllowed
from budgets.services.sheet import boxes, rows
from budgets.services.sheet.questions import Answers, Unanswered, message_of
from budgets.services.sheet.reading.meaning import LONGEST_TEXT

COLUMNS = ("label", "value", "unit", "from")
_HEADINGS = {
    "symbol": r"symbol|符号",
    "label": r"what.*|name|description|quantity|名称|含义|说明|量",
    "value": r"value|数?值|量值|估计值",
    "unit": r"units?|单位",
    "from": r"from|sources?|uncertainty|tolerance|来源|不确定度.*",
}


def paste(
    draft: Draft,
    symbol: str,
    column: str,
    slot: str,
    text: str,
    answers: Answers,
    claim: Callable[[str], None],
) -> None:
    """Paste at this cell. `claim` is called with the symbol of each row before it is changed.

    A block with a column of symbols goes to their rows, wherever it is pasted.
    """
    if len(text) > 50 * LONGEST_TEXT:
        raise NotAllowed(_("This is too long for a cell. Enter it as a run, and find it here."))
    table = _cells_of(text)
    symbols = rows.symbols_in_order(draft)
    columns = _columns_named(table)
    if columns:
        table = table[1:]
    if "symbol" in columns:
        columns, *table = _symbol_first([columns, *table], columns.index("symbol"))
    if "symbol" in columns or (not columns and _starts_with_symbols(table, symbols)):
        cells = _by_symbol(table, columns, symbols, column)
    elif _is_for_one_row(text, table, column, symbol, answers):
        claim(symbol)
        box = boxes.NEW
        if column == "from":
            box = boxes.present_slot(draft, rows.row_of(draft, symbol), slot, answers)
        boxes.type_into(draft, rows.row_of(draft, symbol), box, text, {})
        return
    else:
        cells = _by_position(
            table, columns or list(COLUMNS[COLUMNS.index(column) :]), symbols, symbol
        )
    for row_symbol, texts in cells.items():
        claim(row_symbol)
        _fill(draft, row_symbol, texts, answers)


def _cells_of(text: str) -> list[list[str]]:
    lines = csv.reader(io.StringIO(text, newline=None), "excel-tab", strict=True)
    try:
        table = [[cell.strip() for cell in row] for row in lines]
    except csv.Error:
        message = _("Line %s of the block has a stray quotation mark, or a cell that is too long.")
        raise NotAllowed(message % lines.line_num) from None
    while table and not any(table[-1]):
        table.pop()
    return table


def _symbol_first(table: list[list[str]], index: int) -> list[list[str]]:
    return [["".join(row[index : index + 1]), *row[:index], *row[index + 1 :]] for row in table]


def _starts_with_symbols(table: list[list[str]], symbols: list[str]) -> bool:
    known = [row for row in table if row and row[0] in symbols]
    return bool(known) and (len(known) > 1 or len(table) == 1) and len(known[0]) > 1


def _columns_named(table: list[list[str]]) -> list[str]:
    """The columns that a heading row names. Empty if the first row is none."""
    if len(table) < 2 or len(table[0]) < 2:
        return []
    names = []
    for cell in table[0]:
        matching = (name for name, words in _HEADINGS.items() if re.fullmatch(words, cell.lower()))
        names.append(next(matching, ""))
    if sum(map(bool, names)) < 2:
        return []
    if "" in names:
        message = _("It is not clear what the column “%s” holds. Leave it out.")
        raise NotAllowed(message % table[0][names.index("")][:40])
    for index, name in enumerate(names):
        if name != "from" and name in names[:index]:
            message = _("The column “%s” says the same as an earlier one. Leave one out.")
            raise NotAllowed(message % table[0][index][:40])
    return names


def _by_symbol(
    table: list[list[str]], columns: list[str], symbols: list[str], pasted_at: str
) -> dict[str, dict[str, str]]:
    table = [row for row in table if any(row)]
    for row in table:
        if row[0] not in symbols:
            raise NotAllowed(_("The formula has no symbol “%s”.") % row[0][:40])
    if not columns:
        second = [row[1] for row in table if len(row) > 1 and row[1]]
        starts_with_values = any(re.match(r"[-+(]?[0-9.]", plain(cell)) for cell in second)
        columns = ["symbol", *COLUMNS]
        if starts_with_values:
            columns.remove("label")
        if pasted_at == "from" and max(map(len, table)) == 2:
            columns = ["symbol", "from"]
    by_symbol: dict[str, dict[str, str]] = {}
    for symbol, *cells in table:
        texts = by_symbol.setdefault(symbol, {})
        for name, text in _named(cells, columns[1:]).items():
            if name != "from" and text and texts.get(name, "") not in ("", text):
                raise NotAllowed(_("The block has two lines for %s that disagree.") % symbol)
            _add_cell(texts, name, text)
    return by_symbol


def _add_cell(texts: dict[str, str], column: str, text: str) -> None:
    """Several cells for a row's “From” are several sources."""
    if column == "from" and text and texts.get(column):
        texts[column] += f"; {text}"
    else:
        texts[column] = texts.get(column) or text


def _by_position(
    table: list[list[str]], columns: list[str], symbols: list[str], first: str
) -> dict[str, dict[str, str]]:
    below = symbols[symbols.index(first) :]
    if len(table) > len(below):
        message = _("The block has %(pasted)s rows, but from here the sheet has %(left)s.")
        raise NotAllowed(message % {"pasted": len(table), "left": len(below)})
    return {symbol: _named(row, columns) for symbol, row in zip(below, table, strict=False)}


def _named(cells: list[str], columns: list[str]) -> dict[str, str]:
    """Cells beyond the last column are further sources, or further readings."""
    named: dict[str, str] = {}
    for column, cell in zip(columns, cells, strict=False):
        _add_cell(named, column, cell)
    if further := [cell for cell in cells[len(columns) :] if cell]:
        if columns[-1] != "from":
            raise NotAllowed(_("The block has more columns than its heading names."))
        separator = "; "
        if all(map(readings_of, further)):
            separator = "\t"
        named["from"] = separator.join([named["from"], *further]).strip("; \t")
    return named


def _is_for_one_row(
    text: str, table: list[list[str]], column: str, symbol: str, answers: Answers
) -> bool:
    """Whether it holds readings, standards or a certificate, and no entry for each row."""
    cells = [cell for row in table for cell in row if cell]
    is_one_column = all(len(row) < 2 for row in table)
    if column == "from":
        if len(table) == 1 or _is_numbers(text):
            return True
        if not is_one_column:
            return not any("±" in row[0] for row in table if row)
    elif column != "value" or len(cells) < 2 or not are_alike(cells, within=1.2):
        return False
    elif not is_one_column:
        return len(table) == 1
    options = {"rows": _("One line for each row"), "one": _("All are for %s") % symbol}
    return answers.choose("block", _("Where do the pasted lines go?"), options) == "one"


def _is_numbers(text: str) -> bool:
    try:
        return bool(read_table(text) or read_columns(text))
    except Unreadable:  # the row will say what is wrong with them
        return True


def _fill(draft: Draft, symbol: str, texts: dict[str, str], answers: Answers) -> None:
    """An empty cell leaves what is there. A text for “From” takes the place of all the row's."""
    quantity = rows.row_of(draft, symbol)
    own = Answers({k.removeprefix(f"{symbol}: "): v for k, v in answers.given.items()})
    try:
        if texts.get("from"):
            for box in boxes.boxes_of(draft, quantity):
                boxes.type_into(draft, quantity, box.slot, "", {})
        if texts.get("label"):
            rows.set_label(draft, quantity, texts["label"])
        if texts.get("unit"):
            rows.set_unit(draft, quantity, texts["unit"], own)
        if texts.get("value"):
            rows.set_value(draft, quantity, texts["value"], own)
        if texts.get("from"):
            boxes.type_into(draft, quantity, boxes.NEW, texts["from"], {})
        boxes.settle_pending(draft, quantity)
    except Unanswered as unanswered:
        unanswered.question.key = f"{symbol}: {unanswered.question.key}"
        unanswered.question.text = f"{symbol}: {unanswered.question.text}"
        raise
    except (Unreadable, Invalid) as fault:
        raise NotAllowed(f"{symbol}: {message_of(fault)}") from None
    except NotAllowed as refusal:
        raise NotAllowed(f"{symbol}: {refusal}") from None
