"""Forms for repeated observations that are typed in, with no run on record."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.sources.observed import ObservedSource
from budgets.engine.sources.replicates import Replicates
from budgets.forms.base import Condition, filled
from budgets.forms.fields import CountField, NumberField
from budgets.forms.pasting import WithPaste
from budgets.forms.sources.base import (
    TypedSourceForm,
    as_fraction,
    averaged_field,
    rows_field,
    rows_text,
    scatter_field,
    shown_size,
)
from budgets.imports.readings import RunReading, document_fields, from_document_fields


class ObservationsForm(WithPaste, TypedSourceForm):
    """A source whose observations are pasted into a box."""

    places = {"observations": "paste", "groups": "paste", "estimator": "given"}
    covers = scatter_field()

    def prepare(self) -> None:
        super().prepare()
        self.fields["scale"].label = _("Their scatter applies")
        self.offer(
            "scale",
            [
                ("absolute", _("as an absolute value, in a unit")),
                ("percent", _("in proportion to the value (s alone: in %)")),
            ],
        )

    def show(self, stored: ObservedSource) -> None:
        self.initial.update(averaged=stored.averaged, covers=stored.covers or "other")

    def stored_readings(self) -> list[RunReading]:
        if self.stored is None:
            return []
        return from_document_fields(self.stored.model_dump())

    def clean_covers(self) -> str:
        covers: str = self.cleaned_data["covers"]
        if covers == "other":
            return ""
        return covers

    def pasted_figures(self) -> dict[str, Any]:
        """Return the box's observations as fields of the source. Empty if it cannot be read."""
        unit = self.cleaned_data.get("unit") or self.quantity.unit
        readings = self.pasted(takes_percent=self.is_relative or unit == "%")
        if not readings:
            return {}
        figures = document_fields(readings)
        if self.stored is None:
            return figures
        if self.is_relative and self.stored.relative:
            # The form hides the observations' unit, but their mean may be the quantity's value.
            figures.update(filled(unit=self.stored.unit))
        # The box shows no dates, so imported ones stay for as long as the observations do.
        if figures.get("groups", [figures.get("observations")]) == self.stored.all_groups:
            figures.update(filled(dates=self.stored.dates))
        return figures


class ReplicatesForm(ObservationsForm):
    title = _("Replicates, typed in")
    hint = _("Observations, or only their s and n, with no run on record.")
    lines = ("given", "paste", "s n", "summaries", "scale unit", "averaged", "covers")

    given = forms.ChoiceField(
        label=_("What do you have?"),
        choices=[
            ("observations", _("The observations")),
            ("range", _("2 to 9 observations, for the range method")),
            ("summary", _("Only s and n")),
            ("summaries", _("Several s, each with its n, to be pooled")),
        ],
    )
    s = NumberField(label=_("Standard deviation s"))
    n = CountField(label=_("Number of observations n"), min_value=2)
    summaries = rows_field(
        _("Standard deviations"), _("Each row: s, then the number of results that it rests on.")
    )
    averaged = averaged_field()
    paired = forms.CharField(
        label=_("Paired set"),
        max_length=100,
        required=False,
        help_text=_("Replicates given the same name here were observed together."),
    )
    conditions = {
        **TypedSourceForm.conditions,
        "s": Condition("given", ("summary",)),
        "n": Condition("given", ("summary",)),
        "summaries": Condition("given", ("summaries",)),
    }

    def prepare(self) -> None:
        self.initial["given"] = "observations"
        super().prepare()
        shown = Condition("given", ("observations", "range"))
        self.embed_paste("replicates", self.stored_readings(), shown)

    def show(self, stored: ObservedSource) -> None:
        assert isinstance(stored, Replicates)
        super().show(stored)
        self.initial.update(s=shown_size(stored.s, stored), n=stored.n, paired=stored.paired)
        if stored.s is not None:
            self.initial["given"] = "summary"
        elif stored.summaries:
            rows = [(shown_size(entry.s, stored) or 0.0, entry.n) for entry in stored.summaries]
            self.initial.update(given="summaries", summaries=rows_text(rows))
        elif stored.estimator == "range":
            self.initial["given"] = "range"

    def own_figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        figures = filled(
            s=self.size("s"),
            n=data.get("n"),
            averaged=data.get("averaged"),
            paired=data.get("paired"),
        )
        if self.is_shown("paste"):
            figures.update(self.pasted_figures())
        if data.get("given") == "range":
            figures["estimator"] = "range"
        if data.get("given") == "summaries":
            figures["summaries"] = self._summaries()
        return figures

    def _summaries(self) -> list[dict[str, Any]]:
        summaries = []
        for row in self.rows_in("summaries", ("s", "n")):
            if row["n"] < 2 or not row["n"].is_integer():
                message = _("In each row, s comes first. Then n, a whole number of 2 or more.")
                self.add_error("summaries", message)
                return []
            s: float | None = row["s"]
            if self.is_relative:
                s = as_fraction(s)
            summaries.append({"s": s, "n": int(row["n"])})
        return summaries


class IntermediatePrecisionForm(ObservationsForm):
    title = _("One material on several days")
    hint = _("Two or more results on each day. The scatter within and between days is counted.")
    lines = ("paste", "scale unit", "averaged", "covers")

    averaged = CountField(
        label=_("How many determinations of one day does a routine result average?"),
        help_text=_("1 if a routine sample is measured once, however many you made here."),
    )

    def prepare(self) -> None:
        super().prepare()
        self.embed_paste("days", self.stored_readings())

    def suggest(self) -> None:
        super().suggest()
        self.initial["covers"] = "precision"

    def own_figures(self) -> dict[str, Any]:
        figures = filled(averaged=self.cleaned_data.get("averaged"))
        if self.cleaned_data.get("covers") == "":
            figures["covers"] = None  # left out, it would be this kind's default
        return figures | self.pasted_figures()
