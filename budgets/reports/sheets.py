"""Writing workbooks. Text goes into string cells, so no text of a user becomes a formula."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range_abs

_LONGEST_FORMULA = 8192


@contextmanager
def workbook_bytes() -> Iterator[tuple[Any, io.BytesIO]]:
    """The workbook, and where it is written when the block ends."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        yield workbook, output


class FormulaTooLong(Exception):
    """A formula is longer than a cell can hold."""


class SheetWriter:
    def __init__(self, workbook: Any, name: str, widths: list[float]) -> None:
        self.workbook, self.cells, self.name = workbook, workbook.add_worksheet(name), name
        self.cells.set_landscape()
        self.cells.set_paper(9)
        self.cells.fit_to_pages(1, 0)
        self.styles = {
            "": None,
            "title": workbook.add_format({"bold": True, "font_size": 14}),
            "head": workbook.add_format({"bold": True, "bottom": 1, "text_wrap": True}),
            "bold": workbook.add_format({"bold": True}),
            "input": workbook.add_format({"font_color": "#17618f"}),
            "percent": workbook.add_format({"num_format": "0.0%"}),
            "text": workbook.add_format({"num_format": "@"}),
            "date": workbook.add_format({"num_format": "yyyy-mm-dd"}),
            "raised": workbook.add_format({"bg_color": "#d5e6f2"}),
        }
        for column, width in enumerate(widths):
            self.cells.set_column(column, column, width)

    def put(self, row: int, column: int, *contents: str | float | None, style: str = "") -> None:
        for offset, content in enumerate(contents):
            if isinstance(content, str):
                self.cells.write_string(row, column + offset, content, self.styles[style])
            elif content is not None:
                self.cells.write_number(row, column + offset, content, self.styles[style])

    def formula(self, row: int, column: int, text: str, value: float, style: str = "") -> None:
        if len(text) >= _LONGEST_FORMULA:
            raise FormulaTooLong
        shown = float(value) if math.isfinite(value) else "#NUM!"
        self.cells.write_formula(row, column, f"={text}", self.styles[style], shown)

    def offer_list(self, column: int, words: list[str], rows: int) -> None:
        """A drop-down menu. Its words are on a hidden sheet, since they may hold commas."""
        lists = self.workbook.add_worksheet(f"list{len(self.workbook.worksheets())}")
        lists.hide()
        for row, word in enumerate(words):
            lists.write_string(row, 0, word)
        source = f"={lists.name}!{xl_range_abs(0, 0, len(words) - 1, 0)}"
        self.cells.data_validation(1, column, rows, column, {"validate": "list", "source": source})
