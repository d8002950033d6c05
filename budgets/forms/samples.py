"""A day's samples: the table, what each column is, the day's curve and the specification."""

import re
from functools import cached_property
from typing import Any, NamedTuple

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.engine.document import parts
from budgets.engine.units.algebra import parse_unit
from budgets.forms.base import Condition, Form, Section
from budgets.forms.fields import NumberField, RecordField, give_unit
from budgets.forms.imported_samples import run_text
from budgets.forms.settings import RULES, specification_in, strict_field
from budgets.forms.tables import decimal_field, decimal_of, table_field
from budgets.imports.files import open_file
from budgets.imports.headings import read_heading
from budgets.imports.numbers import Unreadable
from budgets.imports.problems import column_letters
from budgets.imports.sample_table import SampleTable, has_only_typed_numbers, sheet_text
from budgets.imports.series import sheet_of_text
from budgets.imports.sheets import fold
from budgets.models import Run
from budgets.reports.charts.axes import titled
from budgets.reports.results_sheet import corrects_for_recovery
from budgets.services.fields import Fields
from budgets.services.refusals import NotAllowed
from budgets.services.routine import samples
from budgets.services.uploads import read_upload

_NUMBERED = r"[ _#-]*\d*"


class SampleColumn(NamedTuple):
    field: forms.BoundField
    heading: str
    cells: list[str]


class SamplesForm(Form):
    title = forms.CharField(label=_("Title of the batch"), max_length=200)
    text = table_field(
        _("Samples"),
        _("One sample to a row, pasted from a spreadsheet. You then say what each column is."),
    )
    file = forms.FileField(label=_("or a file: CSV, XLSX or XLS"), required=False)
    imported = RecordField(
        Run.objects.filter(kind=Run.Kind.SAMPLES),
        records="",  # samples are imported, never typed in as a run
        presets="kind=samples",
        label=_("or imported samples"),
        required=False,
    )
    decimal = decimal_field()
    curve = RecordField(
        Run.objects.filter(kind=Run.Kind.CALIBRATION),
        records="runs",
        presets="kind=calibration",
        label=_("The day's curve"),
        required=False,
        help_text=_("Responses are read from this curve, fitted as the budget fits its own."),
    )
    lower = NumberField(label=_("Lower limit"), required=False)
    upper = NumberField(label=_("Upper limit"), required=False)
    rule = forms.ChoiceField(label=_("Decision rule"), initial="simple", choices=RULES)
    guard = NumberField(label=_("Guard band, as a multiple of U"), initial=1)
    strict = strict_field()
    # The choices for the columns hold only as long as the table has these headings.
    headings = forms.CharField(widget=forms.HiddenInput, required=False, strip=False)
    conditions = {"guard": Condition("rule", ("guarded", "non_binary"))}

    def __init__(self, *args: Any, basis: samples.Basis, **kwargs: Any) -> None:
        self.basis, self.fault = basis, ""
        super().__init__(*args, **kwargs)

    def prepare(self) -> None:
        approved = self.basis.document
        self.initial |= approved.get("specification", {}) | {"title": str(timezone.localdate())}
        self.initial["strict"] = self.initial.get("inclusive") is False
        if len(approved.get("curves", [])) == 1:
            self.fields["curve"].empty_label = _("The budget's own curve")  # type: ignore[attr-defined]
        else:
            del self.fields["curve"]
        give_unit(self, approved.get("unit", ""), "lower", "upper")
        legend = titled(str(_("Specification")), approved.get("unit", ""))
        self.sections = [
            Section("", ["text", "file imported", "title decimal", "curve"]),
            Section(legend, ["lower upper rule guard", "strict"]),
        ]
        self.fields["text"].widget.attrs["placeholder"] = "\t".join(self._usual_headings())
        if self.is_bound:
            self._copy_file_or_run()
            self._ask_about_columns()

    @cached_property
    def inputs(self) -> list[Fields]:
        """The quantities for which a sample can bring a value of its own."""
        return [
            quantity
            for quantity in self.basis.document["quantities"]
            if not {"at", "standard_addition", "coefficient"} & quantity.get("reading", {}).keys()
        ]

    @cached_property
    def sample_reading(self) -> Fields | None:
        """The one quantity that a column headed “response” can mean."""
        read = [q for q in self.inputs if "reading" in q and not q["reading"].get("is_blank")]
        if len(read) != 1:
            return None
        return read[0]

    @cached_property
    def units(self) -> dict[str, str]:
        units = {f"values:{q['symbol']}": q.get("unit", "") for q in self.inputs}
        return units | {"result": self.basis.document.get("unit", "")}

    def _usual_headings(self) -> list[str]:
        """Return the headings that the empty box shows as a hint."""
        headings = [str(_("Sample name"))]
        if not self.sample_reading:
            return [*headings, titled(str(_("Result")), self.units["result"])]
        headings.append(str(_("Response")))
        weighed = [quantity for quantity in self.inputs if quantity.get("unit") in ("g", "mg")]
        if weighed:
            headings.append(titled(weighed[0]["symbol"], weighed[0]["unit"]))
        return headings

    def _roles(self) -> list[tuple[str, Any]]:
        """Return the choices for what a column is."""
        is_corrected = corrects_for_recovery(self.basis.document)
        if is_corrected:
            result = _("Final result, already corrected for recovery")
        else:
            result = _("Final result")
        roles: list[tuple[str, Any]] = [
            ("", _("Choose…")),
            ("skip", _("Not used")),
            ("id", _("Sample name")),
            ("result", titled(str(result), self.units["result"])),
            ("unit", _("Unit of the final result")),
            ("dilution", _("Additional dilution, beyond that in the budget")),
        ]
        for quantity in self.inputs:
            name = f"{quantity['symbol']} {quantity.get('label', '')}".strip()
            if is_corrected and quantity["symbol"] == self.basis.document["measurand"]:
                name = str(_("Result as measured, to be corrected for recovery"))
            if "reading" in quantity:
                roles.append((f"responses:{quantity['symbol']}", _("Response for %s") % name))
            roles.append((f"values:{quantity['symbol']}", titled(name, quantity.get("unit", ""))))
        return roles

    def _copy_file_or_run(self) -> None:
        """Copy an uploaded file or an imported run into the box, where it can be corrected."""
        try:
            if upload := self.files.get("file"):
                sheet = open_file(read_upload(upload)).sheet(None)
                self.resubmit_with("text", sheet_text(sheet))
                if has_only_typed_numbers(sheet):
                    self.resubmit_with("decimal", ".")
            elif run := self.fields["imported"].clean(self["imported"].data):
                self.resubmit_with("text", run_text(run))
                self.resubmit_with("decimal", ".")
                self.resubmit_with("curve", str(run.calibration_id or ""))
                self.resubmit_with("imported", "")
        except (Unreadable, NotAllowed, forms.ValidationError) as fault:
            self.fault = "; ".join(getattr(fault, "messages", [str(fault)]))

    @cached_property
    def table(self) -> SampleTable | None:
        text = self["text"].data or ""
        if not text.strip():
            return None
        try:
            return SampleTable.of(sheet_of_text(text))
        except Unreadable as fault:
            self.fault = self.fault or str(fault)
            return None

    def _ask_about_columns(self) -> None:
        if not (table := self.table):
            return
        headings = "|".join(f"{c} {table.heading.text(c)[:50]}" for c in table.columns)
        for column in table.columns:
            name = f"column_{column}"
            self.fields[name] = forms.ChoiceField(
                label=_("Column %s") % column_letters(column),
                choices=self._roles(),
                error_messages={"required": _("Say what this column is.")},
            )
            if self["headings"].data != headings:
                self.resubmit_with(name, self._guess(table, column))
        self.resubmit_with("headings", headings)

    def _guess(self, table: SampleTable, column: int) -> str:
        """Return the column's role, or "" to ask the user if its heading leaves any doubt."""
        name, unit = table.name_and_unit(column)
        meaning = read_heading(re.sub(f"{_NUMBERED}$", "", name)).meaning
        measurand = self.basis.document["measurand"]
        is_result = fold(name) in ("result", "结果", "测定结果") or name == measurand
        if is_result and corrects_for_recovery(self.basis.document):
            return ""
        for quantity in self.inputs:
            is_named = name == quantity["symbol"] or fold(name) == fold(quantity.get("label", ""))
            if name and is_named:
                # Without a unit, "rho" may head responses as well as concentrations.
                if "reading" in quantity and not unit:
                    return ""
                return f"values:{quantity['symbol']}"
        if is_result:
            return "result"
        if meaning == "dilution":
            if self._may_dilute():  # it may be the whole dilution, with the budget's own in it
                return ""
            return "dilution"
        if meaning == "response" and self.sample_reading:
            return f"responses:{self.sample_reading['symbol']}"
        if meaning == "sample" or (column == table.columns[0] and not table.has_numbers(column)):
            return "id"
        if table.has_units(column):
            return "unit"
        if table.has_numbers(column):
            return ""
        return "skip"

    def _may_dilute(self) -> bool:
        """Whether the budget has two volumes, or a pure number that could be a dilution factor."""
        litre = parse_unit("L")
        volumes = 0
        for quantity in self.inputs:
            unit = parse_unit(quantity.get("unit", ""))
            if unit.is_plain and quantity.get("value", 0) >= 2:
                return True
            if unit.dimensions == litre.dimensions:
                volumes += 1
        return volumes > 1

    @property
    def columns(self) -> list[SampleColumn]:
        """Each column's menu of roles, with its heading and first cells."""
        if not (table := self.table):
            return []
        columns = []
        for column in table.columns:
            cells = [line.text(column) for line in table.body[:3]]
            columns.append(
                SampleColumn(self[f"column_{column}"], table.heading.text(column), cells)
            )
        return columns

    def clean(self) -> None:
        super().clean()
        if self.fault or not self.table:
            self.add_error("text", self.fault or _("Paste or type the samples."))
        if self.errors or not self.table:
            return
        data = self.cleaned_data
        roles = {c: role for c in self.table.columns if (role := data[f"column_{c}"]) != "skip"}
        self._check_roles(roles)
        self.specification = specification_in(data)
        if self.specification:
            self.check_as_document(parts.Specification, self.specification)
        try:
            self.samples = self.table.samples(roles, self.units, decimal_of(data["decimal"]))
        except Unreadable as fault:
            self.add_error("text", str(fault))

    def _check_roles(self, roles: dict[int, str]) -> None:
        chosen = [role for role in roles.values() if role != "id"]
        for column, role in roles.items():
            name, symbol = f"column_{column}", role.partition(":")[2]
            if role != "id" and not role.startswith("responses") and chosen.count(role) > 1:
                self.add_error(name, _("Another column is already used for this."))
            elif symbol and "result" in chosen:
                self.add_error(name, _("Give the final result, or the inputs, but not both."))
            elif role.startswith("values") and f"responses:{symbol}" in chosen:
                self.add_error(name, _("Give its responses or its concentration, but not both."))
            elif role == "unit" and not self._has_result_without_unit(roles):
                self.add_error(name, _("This goes with a final result whose heading has no unit."))
            elif role == "dilution" and "result" not in chosen:
                message = _(
                    "This goes with a final result. With inputs, a dilution is a quantity of "
                    "the budget's model."
                )
                self.add_error(name, message)
        if not chosen:
            self.add_error("text", _("No column holds figures of the samples."))

    def _has_result_without_unit(self, roles: dict[int, str]) -> bool:
        columns = [column for column, role in roles.items() if role == "result"]
        return any(self.table and not self.table.name_and_unit(c)[1] for c in columns)

    def _unused_dilutions(self) -> list[str]:
        """Return a warning for each column that is headed as a dilution but is not used."""
        if not (table := self.table):
            return []
        message = _("The column “%s” is not used, so the budget's own dilution is assumed.")
        warnings = []
        for column in table.columns:
            name, _unit = table.name_and_unit(column)
            if self.cleaned_data[f"column_{column}"] == "skip" and _is_dilution(name):
                warnings.append(message % table.heading.text(column)[:50])
        return warnings

    def evaluate(self) -> samples.Evaluated:
        curves = []
        if run := self.cleaned_data.get("curve"):
            curves.append(samples.curve_from_run(self.basis, run))
        evaluated = samples.evaluate_samples(
            basis=self.basis,
            samples=self.samples,
            curves=curves,
            specification=self.specification,
        )
        evaluated.findings += [{"message": message} for message in self._unused_dilutions()]
        return evaluated


def _is_dilution(heading: str) -> bool:
    return read_heading(heading).meaning == "dilution"
