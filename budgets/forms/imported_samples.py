"""An imported run of samples as text for the box in which samples are pasted."""

from contextlib import suppress

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.forms.import_plan import MEANINGS_OF_RATIOS, is_known_unit
from budgets.imports.figures import same_unit
from budgets.imports.numbers import write_number
from budgets.models import Run
from budgets.reports.charts.axes import titled
from budgets.services.fields import Fields


def run_text(run: Run) -> str:
    """Return the run's samples, without blanks, as a table with tabs.

    It holds responses if the export has any, else concentrations.
    """
    rows = [row for row in run.samples if row["role"] != "blank"]
    if any(row["response"] is not None for row in rows):
        measure, heading = "response", _("Response")
    else:
        measure, heading = "concentration", titled(_("Concentration"), run.unit)
    is_diluted = any(row["dilution"] not in (None, 1) for row in rows)

    headings = [_("Sample name")]
    if is_diluted:
        headings.append(_("Dilution factor"))
    width = max((len(_figures_of(row, measure, run)) for row in rows), default=1)
    lines = [headings + [heading] * width]
    for row in rows:
        cells = [row["sample"] or ""]
        if is_diluted:
            cells.append(write_number(row["dilution"] or 1))
        lines.append(cells + _figures_of(row, measure, run))
    return "\n".join("\t".join(line) for line in lines)


def _figures_of(row: Fields, measure: str, run: Run) -> list[str]:
    """Return the cells for a sample's "response" or "concentration": a flag if it is unusable."""
    if row["state"] == "over" or (row["state"] != "ok" and row["response"] is None):
        return [row["flag"] or "?"]
    if measure == "response" and row.get("replicates_of") == "response":
        return [write_number(replicate) for replicate in row["replicates"]]
    if row[measure] is None:
        return ["?"]
    if measure == "response":
        return [write_number(row["response"])]
    return [_concentration(row["concentration"], row.get("unit"), run)]


def _concentration(number: float, unit: str | None, run: Run) -> str:
    """The figure in the run's unit. An export may give each row a unit of its own.

    One that cannot be converted keeps its unit, so that it is not read as a bare number.
    """
    if not unit or (run.unit and same_unit(unit, run.unit)):
        return write_number(number)
    for meaning in MEANINGS_OF_RATIOS.get(unit.lower(), [unit]):
        with suppress(Invalid):
            if run.unit:
                converted = convert(number, parse_unit(meaning), parse_unit(run.unit))
                return write_number(float(f"{converted:.15g}"))
    # At the import the analyst said what a unit of the file's own means.
    if not is_known_unit(unit) and all(same_unit(unit, row.get("unit")) for row in run.samples):
        return write_number(number)
    return f"{write_number(number)} {unit}"
