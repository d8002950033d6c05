"""Agilent ICP Expert, wide: a column for each line, headed "Element view wavelength nm unit"."""

import re

from budgets.engine.translation import gettext as _
from budgets.imports.layouts.base import Layout, SourceSheet, find_header
from budgets.imports.names import is_concentration_unit, role_of_name, role_of_type
from budgets.imports.rows import Entry

_HEADING = re.compile(r"(.+ \d{3}[.,]\d+) nm (.+)", re.IGNORECASE)


def read(source: SourceSheet) -> list[Entry] | None:
    header = find_header(source.sheet, "solution label")
    if header is None:
        return None
    headings = {
        n: match for n, text in header.texts().items() if (match := _HEADING.fullmatch(text))
    }
    if not headings:
        return None
    name, kind, date = (
        header.find("solution label"),
        header.find("type"),
        header.find("date time", "date"),
    )
    responses, concentrations = {}, {}
    for column, match in headings.items():
        if match[2].lower() in ("c/s", "cps") and match[1] not in responses:
            responses[match[1]] = column
        elif is_concentration_unit(match[2]) and match[1] not in concentrations:
            concentrations[match[1]] = column
        else:
            reason = _("“%s” is not the line's intensity or concentration.") % match[0]
            source.leave_out(header[column].place, reason)
    return [
        Entry(
            line,
            line.text(name),
            channel,
            role_of_type(line.text(kind)) or role_of_name(line.text(name)),
            unit=headings[concentrations[channel]][2] if channel in concentrations else "",
            response=line.get(responses.get(channel)),
            concentration=line.get(concentrations.get(channel)),
            date=line.get(date),
        )
        for line in source.records(header)
        for channel in responses | concentrations
    ]


LAYOUT = Layout("icp-expert", lambda: _("Agilent ICP Expert, wide table"), read)
