"""PG Instruments: a block for each sample, with the lines across and the replicates down."""

import re
from dataclasses import dataclass, field

from budgets.engine.translation import gettext as _
from budgets.imports.layouts.base import HEADER_WITHIN, Layout, SourceSheet
from budgets.imports.names import is_concentration_unit, role_of_name
from budgets.imports.problems import Fault
from budgets.imports.rows import Entry
from budgets.imports.sheets import SheetLine

_CHANNEL = re.compile(r"[a-z]{1,2} ?\d{3}[.,]\d+(?:-\w+)?")
_NAME_AND_TIME = re.compile(r"(.*?) ?(\d{1,4}[-/.]\d\d?[-/.]\d{1,4} \d\d?:\d\d.*)")


@dataclass
class _Block:
    title: SheetLine
    name: str
    time: str
    replicates: list[SheetLine] = field(default_factory=list)
    mean: SheetLine | None = None


def read(source: SourceSheet) -> list[Entry] | None:
    lines = source.sheet.lines
    for index, header in enumerate(lines[:-2][:HEADER_WITHIN]):
        units, title = lines[index + 1 : index + 3]
        margin = min(header.texts()) - 1
        columns = [n for n, key in header.keys().items() if _CHANNEL.fullmatch(key)]
        if columns and _NAME_AND_TIME.fullmatch(title.text(margin)):
            break
    else:
        return None
    source.pass_over_above(header)
    for column in sorted(header.texts().keys() - columns):
        source.leave_out(header[column].place, _("“%s” is not used.") % header.text(column))
    entries = []
    for block in _blocks(source, lines[index + 2 :], margin, columns):
        for column in columns:
            entry = Entry(
                block.mean or block.title,
                block.name,
                header.text(column),
                role_of_name(block.name),
                replicates=[line[column] for line in block.replicates],
                date=block.title[margin].holding(block.time),
            )
            mean = block.mean[column] if block.mean else None
            if is_concentration_unit(units.text(column)):
                entry.unit, entry.concentration = units.text(column), mean
                entry.replicates_of = "concentration"
            else:
                entry.response = mean
            entries.append(entry)
    return entries


def _blocks(
    source: SourceSheet, lines: list[SheetLine], margin: int, columns: list[int]
) -> list[_Block]:
    blocks: list[_Block] = []
    for line in lines:
        label = line[margin].key
        if title := _NAME_AND_TIME.fullmatch(line.text(margin)):
            blocks.append(_Block(line, title[1], title[2]))
        elif not label.isdecimal() and not line.texts().keys() & columns:
            source.pass_over(line)
        elif label in ("σ", "rsd%"):
            continue
        elif blocks[-1].mean or not (label.isdecimal() or label == "χ"):
            message = _("A sample's name and time, a replicate's number or χ is expected here.")
            raise Fault(message, line[margin].place)
        elif label == "χ":
            blocks[-1].mean = line
        else:
            blocks[-1].replicates.append(line)
    return blocks


LAYOUT = Layout("pg", lambda: _("PG Instruments report blocks"), read)
