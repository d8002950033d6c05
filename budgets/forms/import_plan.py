"""What is to be made of the chosen analytes of a file."""

from collections.abc import Iterator
from itertools import starmap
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
from budgets.models import Budget, Instrument, Run
from budgets.models.choices import ReadingSettings
from budgets.reference.analyte_names import short_name
from budgets.services.importing.analytes import readings_in
from budgets.services.importing.run_import import ChosenAnalyte, solutions_of

# In a solution these mostly mean mass per volume, which is for the analyst to say.
_PER_VOLUME = {"ppm": ("mg/L", "mg/kg"), "ppb": ("µg/L", "µg/kg"), "ppt": ("ng/L", "ng/kg")}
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
            self.fields[f"nominal_{row.line}"] = field = NumberField(required=False)
            field.widget.attrs["aria-label"] = _("Nominal value of %s") % (row.sample or row.line)
            self.initial[f"nominal_{row.line}"] = (
                row.proposed_nominal if row.nominal is None else row.nominal
            )
        self.sections = [Section("", ["name"])]

    @property
    def standards(self) -> list[StandardRow]:
        return [StandardRow(row, self[f"nominal_{row.line}"]) for row in self.rows]

    @property
    def has_proposals(self) -> bool:
        return any(row.nominal is None for row in self.rows)

    def refit(self) -> Refit:
        """With the values as they stand in the form. Those that the file gave stay the file's."""
        typed = (
            {row.line: self.cleaned_data.get(f"nominal_{row.line}") for row in self.rows}
            if self.is_bound and self.is_valid()
            else {}
        )
        changed = {
            line: value for line, value in typed.items() if value != self.initial[f"nominal_{line}"]
        }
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
        wants_curve = has_standards and (self.run is None or self.run.kind == Run.Kind.CALIBRATION)
        samples, blanks = (
            readings_in(self.budget.quantities.all()) if self.budget and wants_curve else ([], [])
        )
        solutions = list(self._solutions())
        asked = {
            "confirmed": wants_curve and any(form.has_proposals for form in self.analytes),
            "curves": wants_curve and not (self.run or self.budget),
            "keep_samples": solutions and not self.run,
            "replicates": solutions and not (self.run and wants_curve),
            "replicates_as_groups": any(
                row.replicates for form in self.analytes for row in form.calibration.rows
            )
            and solutions
            and not (self.run and wants_curve),
            "for_each": self.budget and len(self.analytes) == 1,
            "sample": any(not ReadingSettings.of(sample).standard_addition for sample in samples),
            "blank": blanks,
            "mapping_name": self.is_mapped,
        }
        for name in (name for name, is_asked in asked.items() if not is_asked):
            del self.fields[name]
        self.wants_curve = wants_curve
        for name in self.fields.keys() & {"sample", "blank", "replicates"}:
            self.offer(
                name, solutions if name == "replicates" else [("", _("Choose…")), *solutions]
            )
        if not has_standards and not any(row.sample for row in self.analytes[0].calibration.rows):
            self.initial["replicates"] = [key for key, _label in solutions]
        self.initial["for_each"] = ""
        unit_names = list(filter(None, starmap(self._ask_about, enumerate(self.units))))
        self.sections = [
            Section(
                "",
                [
                    "confirmed",
                    " ".join(unit_names),
                    "curves",
                    "keep_samples",
                    "for_each",
                    "sample blank",
                ],
            ),
            Section(_("Replicates"), ["replicates", "replicates_as_groups"], folded=wants_curve),
            Section(
                _("Date, analyst and conditions"),
                ["measured_on analyst", "instrument run_conditions", "mapping_name"],
            ),
        ]

    def _solutions(self) -> Iterator[tuple[str, str]]:
        """Of the first analyte, whose figures are shown only if it is the only one."""
        for key, row in list(solutions_of(self.analytes[0].calibration).items())[:_MOST_SOLUTIONS]:
            value = row.response if row.concentration is None else row.concentration
            shown = row.flag or "–" if row.state != "ok" or value is None else figure(value, 5)
            unit = row.unit or "" if row.concentration is not None else ""
            parts = [
                row.sample,
                _("row %s") % row.line,
                row.date and row.date.isoformat(),
                len(self.analytes) == 1 and with_unit(shown, unit),
            ]
            yield key, " · ".join(str(part) for part in parts if part)

    def _ask_about(self, position: int, unit: str | None) -> str | None:
        """The name of a field that asks what the file's unit means, if that is not plain."""
        name = f"unit_{position}"
        if unit and unit.lower() in _PER_VOLUME:
            choices = [("", _("Choose…")), *((text, text) for text in _PER_VOLUME[unit.lower()])]
            self.fields[name] = forms.ChoiceField(
                label=_("The file's “%s” means") % unit, choices=choices
            )
        elif not _is_known(unit):
            label = (
                _("The file's “%s” means") % unit
                if unit
                else _("Unit of the concentrations, which the file does not give")
            )
            self.fields[name] = UnitField(label=label)
            self.fields[name].required = bool(unit) or self.wants_curve
        return name if name in self.fields else None

    def clean(self) -> None:
        if "curves" in self.fields and not self.cleaned_data["curves"]:
            self.errors.pop("confirmed", None)
        if self.run and not self.wants_curve and not self.cleaned_data.get("replicates"):
            self.add_error(None, _("None of the selected data in the file suit this kind of run."))

    def chosen(self) -> list[ChosenAnalyte]:
        with_curve = self.cleaned_data.get("curves", self.wants_curve)
        return [
            ChosenAnalyte(
                form.cleaned_data["name"],
                form.calibration,
                self.cleaned_data.get(
                    f"unit_{self.units.index(form.calibration.unit)}", form.calibration.unit
                )
                or "",
                form.refit() if with_curve else None,
            )
            for form in self.analytes
        ]

    def wishes(self) -> dict[str, Any]:
        """As the fields of a `Plan`."""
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


def _is_known(unit: str | None) -> bool:
    try:
        return bool(parse_unit(unit or "").text)
    except Invalid:
        return False
