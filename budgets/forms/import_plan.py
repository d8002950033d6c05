"""What is to be made of the chosen analytes of a file."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django import forms
from django.forms.boundfield import BoundField
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import figure, with_unit
from budgets.engine.units.algebra import parse_unit
from budgets.forms.base import Form, Section
from budgets.forms.fields import DateField, NumberField, RecordField, UnitField
from budgets.imports.calibrations import Calibration
from budgets.imports.refit import Refit, refit
from budgets.imports.rows import Row
from budgets.models import Budget, Instrument, Quantity, Run
from budgets.models.choices import ReadingSettings
from budgets.reference.analyte_names import short_name
from budgets.services.importing.analytes import readings_in
from budgets.services.importing.run_import import ChosenAnalyte, solutions_of

# In a solution these mostly mean mass per volume, which is for the analyst to say.
MEANINGS_OF_RATIOS = {"ppm": ("mg/L", "mg/kg"), "ppb": ("µg/L", "µg/kg"), "ppt": ("ng/L", "ng/kg")}
_MOST_SOLUTIONS = 2000


class StandardRow(NamedTuple):
    row: Row
    nominal: BoundField


class AnalyteForm(Form):
    """One analyte's name, and the nominal values of its standards."""

    name = forms.CharField(label=_("Analyte"), max_length=100)

    def __init__(self, *args: Any, calibration: Calibration, **kwargs: Any) -> None:
        self.calibration = calibration
        self.rows = calibration.standards
        super().__init__(*args, **kwargs)

    def prepare(self) -> None:
        self.initial["name"] = short_name(self.calibration.analyte or "")[:100]
        for row in self.rows:
            name = f"nominal_{row.line}"
            self.fields[name] = field = NumberField(required=False)
            field.widget.attrs["aria-label"] = _("Nominal value of %s") % (row.sample or row.line)
            if row.nominal is None:
                self.initial[name] = row.proposed_nominal
            else:
                self.initial[name] = row.nominal
        self.sections = [Section("", ["name"])]

    @property
    def standards(self) -> list[StandardRow]:
        return [StandardRow(row, self[f"nominal_{row.line}"]) for row in self.rows]

    @property
    def has_proposals(self) -> bool:
        return any(row.nominal is None for row in self.rows)

    def refit(self) -> Refit:
        """Fit the standards again, with the nominal values that the user has changed."""
        changed = {}
        if self.is_valid():
            for row in self.rows:
                name = f"nominal_{row.line}"
                typed = self.cleaned_data.get(name)
                if typed != self.initial[name]:
                    changed[row.line] = typed
        return refit(self.calibration, changed)


class PlanForm(Form):
    confirmed = forms.BooleanField(
        label=_("I have checked the nominal values that were proposed from the names")
    )
    curves = forms.BooleanField(
        label=_("Make a calibration run for each analyte"), required=False, initial=True
    )
    keep_samples = forms.BooleanField(
        label=_("Keep the samples, with their responses and concentrations"), required=False
    )
    replicates = forms.MultipleChoiceField(
        label=_("Make a replicate run from these"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    replicates_as_groups = forms.BooleanField(
        label=_("Take the replicates within each row, not the rows' own values"), required=False
    )
    for_each = forms.ChoiceField(
        label=_("What is to be done with the budget?"),
        widget=forms.RadioSelect,
        choices=[
            ("", _("Put the data into this budget")),
            ("each", _("Make a copy of it for each analyte")),
        ],
        required=False,
    )
    sample = forms.ChoiceField(label=_("The sample that the budget reads"))
    blank = forms.ChoiceField(label=_("The blank that it subtracts"))
    measured_on = DateField(
        label=_("Date"), required=False, help_text=_("Leave empty to take it from the file.")
    )
    analyst = forms.CharField(label=_("Analyst"), max_length=200, required=False)
    instrument = RecordField(
        Instrument.objects.all(), records="instruments", label=_("Instrument"), required=False
    )
    run_conditions = forms.ChoiceField(
        label=_("Conditions"), required=False, choices=[("", "–"), *Run.Conditions.choices]
    )
    mapping_name = forms.CharField(
        label=_("Save the mapping as"),
        max_length=100,
        required=False,
        help_text=_("To use it again on the next sheet of this kind."),
    )

    def __init__(
        self,
        *args: Any,
        analytes: list[AnalyteForm],
        budget: Budget | None,
        run: Run | None,
        is_mapped: bool,
        **kwargs: Any,
    ) -> None:
        self.analytes, self.budget, self.run, self.is_mapped = analytes, budget, run, is_mapped
        self.units = list(dict.fromkeys(form.calibration.unit for form in analytes))
        super().__init__(*args, **kwargs)

    def prepare(self) -> None:
        has_standards = all(form.rows for form in self.analytes)
        self.wants_curve = has_standards and (
            self.run is None or self.run.kind == Run.Kind.CALIBRATION
        )
        solutions = list(self._solutions())
        self._remove_needless_fields(has_solutions=bool(solutions))

        if "replicates" in self.fields:
            self.offer("replicates", solutions)
        for name in ("sample", "blank"):
            if name in self.fields:
                self.offer(name, [("", _("Choose…")), *solutions])
        # A file with neither standards nor sample names is most likely a list of replicates.
        if not has_standards and not any(row.sample for row in self.analytes[0].calibration.rows):
            self.initial["replicates"] = [key for key, _label in solutions]
        self.initial["for_each"] = ""

        unit_names = []
        for position, unit in enumerate(self.units):
            if field := self._question_about(unit):
                self.fields[f"unit_{position}"] = field
                unit_names.append(f"unit_{position}")
        unit_line = " ".join(unit_names)
        self.sections = [
            Section(
                "", ["confirmed", unit_line, "curves", "keep_samples", "for_each", "sample blank"]
            ),
            Section(
                _("Replicates"), ["replicates", "replicates_as_groups"], folded=self.wants_curve
            ),
            Section(
                _("Date, analyst and conditions"),
                ["measured_on analyst", "instrument run_conditions", "mapping_name"],
            ),
        ]

    def _remove_needless_fields(self, *, has_solutions: bool) -> None:
        samples: list[Quantity] = []
        blanks: list[Quantity] = []
        if self.budget and self.wants_curve:
            samples, blanks = readings_in(self.budget.quantities.all())
        offers_replicates = has_solutions and not (self.run and self.wants_curve)
        rows = [row for form in self.analytes for row in form.calibration.rows]
        needed = {
            "confirmed": self.wants_curve and any(form.has_proposals for form in self.analytes),
            "curves": self.wants_curve and not (self.run or self.budget),
            "keep_samples": has_solutions and not self.run,
            "replicates": offers_replicates,
            "replicates_as_groups": offers_replicates and any(row.replicates for row in rows),
            "for_each": self.budget and len(self.analytes) == 1,
            "sample": any(not ReadingSettings.of(sample).standard_addition for sample in samples),
            "blank": blanks,
            "mapping_name": self.is_mapped,
        }
        for name, is_needed in needed.items():
            if not is_needed:
                del self.fields[name]

    def _solutions(self) -> Iterator[tuple[str, str]]:
        """Yield the key and label of each solution in which the first analyte was measured."""
        solutions = solutions_of(self.analytes[0].calibration)
        for key, row in list(solutions.items())[:_MOST_SOLUTIONS]:
            parts = [row.sample, _("row %s") % row.line]
            if row.date:
                parts.append(row.date.isoformat())
            # With several analytes, one figure would seem to be that of them all.
            if len(self.analytes) == 1:
                parts.append(_figure_of(row))
            yield key, " · ".join(str(part) for part in parts if part)

    def _question_about(self, unit: str | None) -> forms.Field | None:
        """Return a field that asks what the file's unit means, or None if that is plain."""
        if unit and unit.lower() in MEANINGS_OF_RATIOS:
            choices = [
                ("", _("Choose…")),
                *((text, text) for text in MEANINGS_OF_RATIOS[unit.lower()]),
            ]
            return forms.ChoiceField(label=_("The file's “%s” means") % unit, choices=choices)
        if is_known_unit(unit):
            return None
        if unit:
            field = UnitField(label=_("The file's “%s” means") % unit)
        else:
            field = UnitField(label=_("Unit of the concentrations, which the file does not give"))
        field.required = bool(unit) or self.wants_curve
        return field

    def clean(self) -> None:
        if "curves" in self.fields and not self.cleaned_data["curves"]:
            self.errors.pop("confirmed", None)
        if self.run and not self.wants_curve and not self.cleaned_data.get("replicates"):
            self.add_error(None, _("None of the selected data in the file suit this kind of run."))

    def chosen(self) -> list[ChosenAnalyte]:
        with_curve = self.cleaned_data.get("curves", self.wants_curve)
        chosen = []
        for form in self.analytes:
            file_unit = form.calibration.unit
            unit = self.cleaned_data.get(f"unit_{self.units.index(file_unit)}", file_unit)
            analyte = ChosenAnalyte(form.cleaned_data["name"], form.calibration, unit or "")
            if with_curve:
                analyte.refit = form.refit()
            chosen.append(analyte)
        return chosen

    def plan_fields(self) -> dict[str, Any]:
        """Return the answers as keyword arguments for `Plan`."""
        data = self.cleaned_data
        details = {name: data[name] for name in ("measured_on", "analyst", "instrument")}
        names = (
            "replicates",
            "replicates_as_groups",
            "keep_samples",
            "sample",
            "blank",
            "mapping_name",
        )
        return {name: data[name] for name in names if name in data} | {
            "chosen": self.chosen(),
            "details": details | {"conditions": data["run_conditions"]},
            "into_run": self.run,
            "budget": self.budget,
            "budget_for_each": len(self.analytes) > 1 or data.get("for_each") == "each",
        }


def _figure_of(row: Row) -> str:
    """Return the row's concentration, or else its response, or the flag that stands for it."""
    if row.concentration is None:
        value, unit = row.response, ""
    else:
        value, unit = row.concentration, row.unit or ""
    if row.state != "ok" or value is None:
        return with_unit(row.flag or "–", unit)
    return with_unit(figure(value, 5), unit)


def is_known_unit(unit: str | None) -> bool:
    try:
        return bool(parse_unit(unit or "").text)
    except Invalid:
        return False
