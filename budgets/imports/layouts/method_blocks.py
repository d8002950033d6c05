"""A flame AAS worksheet: a preamble, then a block of results for each method."""

import re
from itertools import pairwise

from budgets.engine.translation import gettext as _
from budgets.imports.figures import is_figure
from budgets.imports.layouts.base import HEADER_WITHIN, Layout, SourceSheet
from budgets.imports.names import is_concentration_unit, role_of_name
from budgets.imports.problems import Fault
from budgets.imports.rows import Entry
from budgets.imports.sheets import SheetLine

SAMPLE, CONCENTRATION, UNIT = 1, 2, 4
_METHOD = re.compile(r"(?:m[eé]thode?|m[eé]todo|方法) ?[:：] ?(.+)", re.IGNORECASE)


def _is_result(line: SheetLine) -> bool:
    return is_concentration_unit(line.text(UNIT))


def read(source: SourceSheet) -> list[Entry] | None:
    top = source.sheet.lines[:HEADER_WITHIN]
    if not any(
        _METHOD.fullmatch(title.text(1)) and _is_result(line) for title, line in pairwise(top)
    ):
        return None
    entries = []
    method = None
    for line in source.sheet.lines:
        if title := _METHOD.fullmatch(line.text(1)):
            method = title[1]
        elif method and _is_result(line):
            sample = line.text(SAMPLE)
            entry = Entry(line, sample, method, role_of_name(sample), line.text(UNIT))
            entry.concentration = line[CONCENTRATION]
            entries.append(entry)
        elif method and is_figure(line[CONCENTRATION]):
            raise Fault(_("The unit of concentration is expected here."), line[UNIT].place)
        else:
            source.pass_over(line)
    return entries


LAYOUT = Layout("method-blocks", lambda: _("Flame AAS report, a block for each method"), read)
