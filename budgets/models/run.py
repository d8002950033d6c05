import hashlib
from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.engine.document.parts import CurveSummary
from budgets.engine.problems import Invalid, Problem, Refused
from budgets.engine.units.algebra import convert, parse_unit
from budgets.imports.readings import document_fields
from budgets.imports.series import Entry
from budgets.models.base import Record, validate_unit
from budgets.models.changes import WithChangeRules, changed_fields
from budgets.models.equipment import Instrument
from budgets.models.fields import JsonText
from budgets.models.imported import ImportedFile
from budgets.models.method import Method
from budgets.models.reading_rules import checked_readings, faults_against
from budgets.models.reference_material import CertifiedValue
from budgets.models.series_entry import SeriesEntry, StoredEntry, stored_entries
from budgets.models.series_rules import faults_of_entries


class Run(Record, WithChangeRules):
    """Readings taken together: replicates, the standards of a curve, or routine samples. Or a
    quality-control series, which grows over time."""

    class Kind(models.TextChoices):
        REPLICATES = "replicates", _("Replicate run")
        CALIBRATION = "calibration", _("Calibration run")
        SAMPLES = "samples", _("Samples")
        CONTROL = "control", _("Control sample")
        DUPLICATES = "duplicates", _("Routine duplicates")
        PROFICIENCY = "proficiency", _("Proficiency rounds")
        RECOVERY = "recovery", _("Spike recoveries")
        SAMPLING = "sampling", _("Duplicate sampling")

    SERIES = (Kind.CONTROL, Kind.DUPLICATES, Kind.PROFICIENCY, Kind.RECOVERY, Kind.SAMPLING)
    # The fields that only some kinds have.
    KINDS_WITH = {
        "method": SERIES,
        "certified_value": (Kind.CONTROL,),
        "robust": (Kind.PROFICIENCY,),
    }

    class Conditions(models.TextChoices):
        REPEATABILITY = "repeatability", _("Repeatability: one day, one analyst")
        INTERMEDIATE = "intermediate", _("Intermediate precision: several days or analysts")

    kind = models.CharField(_("kind"), max_length=20, choices=Kind, editable=False)
    title = models.CharField(_("title"), max_length=200)
    analyte = models.CharField(_("analyte"), max_length=100, blank=True)
    measured_on = models.DateField(_("date"), null=True, blank=True)
    analyst = models.CharField(_("analyst"), max_length=200, blank=True)
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="runs",
        verbose_name=_("instrument"),
    )
    conditions = models.CharField(_("conditions"), max_length=20, blank=True, choices=Conditions)
    unit = models.CharField(_("unit"), max_length=100, blank=True, validators=[validate_unit])
    response_label = models.CharField(
        _("response"),
        max_length=500,
        blank=True,
        help_text=_("Such as absorbance or counts per second."),
    )
    # Of a series: the budgets of this method and analyte are checked against it.
    method = models.ForeignKey(
        Method,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="series",
        verbose_name=_("method"),
    )
    # Of a control sample that is a certified material.
    certified_value = models.ForeignKey(
        CertifiedValue,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="series",
        verbose_name=_("certified value"),
    )
    # Of proficiency rounds: the assigned values are medians or robust means (ISO 13528, 7.7.3).
    robust = models.BooleanField(_("robust assigned values"), default=False)
    # A list of budgets.imports.readings.RunReading. A series has `entries` instead.
    readings = JsonText(_("readings"), default=list, blank=True, editable=False)
    # Of a straight line, where only a printout survives.
    summary = JsonText(_("printed line"), null=True, blank=True, editable=False)
    # Of imported samples: each with the fields of a budgets.imports.rows.Row.
    samples = JsonText(_("samples"), default=list, blank=True, editable=False)
    calibration = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        editable=False,
        related_name="sample_runs",
        verbose_name=_("calibration run"),
    )
    source_file = models.ForeignKey(
        ImportedFile,
        models.PROTECT,
        null=True,
        editable=False,
        related_name="runs",
        verbose_name=_("original file"),
    )
    imported_digest = models.CharField(max_length=64, blank=True, editable=False)
    # The `fit` and `weights` that give the instrument's own concentrations.
    instrument_fit = JsonText(_("the instrument's fit"), default=dict, blank=True, editable=False)

    _entries: list[Entry] | None = None  # None until they are read or set

    fixed_fields = ("kind",)
    chosen_records = ("instrument", "method", "certified_value.material")

    class Meta:
        verbose_name = _("run")
        verbose_name_plural = _("runs")
        ordering = [models.F("measured_on").desc(nulls_last=True), "-id"]
        indexes = [models.Index(name="run_by_kind", fields=["kind", "retired", "measured_on"])]

    def __str__(self) -> str:
        if self.measured_on:
            return f"{self.local_title} · {self.measured_on}"
        return self.local_title

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.is_series and self.readings:
            raise ValueError("A series has `entries`. Nothing would read its `readings`.")
        super().save(*args, **kwargs)

    def refresh_from_db(self, *args: Any, **kwargs: Any) -> None:
        super().refresh_from_db(*args, **kwargs)
        if not kwargs.get("fields"):  # else a deferred field is being read
            self.forget_entries()

    @property
    def entries(self) -> list[Entry]:
        """The entries of a series, in order, read once. `storage.store` saves changes to them."""
        if self._entries is None:
            self._entries = [row.entry for row in self.stored_entries()]
        return self._entries

    @entries.setter
    def entries(self, entries: list[Entry]) -> None:
        self._entries = entries

    @property
    def holds_entries(self) -> bool:
        """Whether its entries have been read or set, and so may differ from the stored ones."""
        return self._entries is not None

    def forget_entries(self) -> None:
        self._entries = None

    def stored_entries(self) -> list[StoredEntry]:
        if self.pk is None or not self.is_series:
            return []
        return stored_entries([self.pk], [self.kind])[self.pk]

    def changed_parts(self) -> set[str]:
        if not self.holds_entries:
            return set()
        # Counting settles the usual case, an added entry, without reading them all.
        is_as_long = len(self.entries) == SeriesEntry.objects.filter(run=self.pk).count()
        if is_as_long and self.entries == [row.entry for row in self.stored_entries()]:
            return set()
        return {"entries"}

    def clean(self) -> None:
        """Raise the faults under their places in the API, such as `readings[3].value`."""
        problems = self._fields_of_other_kinds() + self._faults_of_certified_unit()
        # Figures that an earlier release let in do not stand in the way of a new title.
        if changed_fields(self) & {"readings", "summary"} or self.changed_parts():
            problems += self._check_figures()
        faults: dict[str, list[str]] = {}
        for problem in problems:
            faults.setdefault(problem.where, []).append(problem.message)
        if faults:
            raise ValidationError(faults)

    def _fields_of_other_kinds(self) -> list[Problem]:
        message = _("This does not go with “%s”.") % self.get_kind_display()
        return [
            Problem(name, message)
            for name, kinds in self.KINDS_WITH.items()
            if getattr(self, name) and self.kind not in kinds
        ]

    def _faults_of_certified_unit(self) -> list[Problem]:
        if self.certified_value is None:
            return []
        try:
            unit = parse_unit(self.unit)
        except Invalid:  # the field's own validator says so
            return []
        try:
            convert(1.0, parse_unit(self.certified_value.unit), unit)
        except Invalid as fault:
            return [Problem("certified_value", fault.message)]
        return []

    def _check_figures(self) -> list[Problem]:
        """Return the faults of the readings or summary. Sound readings take their stored form."""
        if self.summary is not None:
            if self.kind != self.Kind.CALIBRATION or self.readings:
                message = _("Only a calibration run without readings has a summary.")
                return [Problem("summary", str(message))]
            return faults_against(CurveSummary, self.summary, "summary")
        if self.is_series:
            return faults_of_entries(self.kind, self.entries)
        if self.kind in (self.Kind.REPLICATES, self.Kind.CALIBRATION):
            try:
                self.readings = checked_readings(self.kind, self.readings)
            except Refused as refusal:
                return refusal.problems
        return []

    @property
    def local_title(self) -> str:
        return self.translated(self.title)

    @property
    def is_series(self) -> bool:
        return self.kind in self.SERIES

    def document_fields(self) -> dict[str, Any]:
        """Return its figures as the fields of a curve or of a `replicates` source."""
        if self.summary:
            return {"summary": self.summary}
        return document_fields(self.readings)

    @property
    def digest(self) -> str:
        """A hash of its numbers and their unit, which shows an edit after the import."""
        numbers = [float(r[key]) for r in self.readings for key in sorted(r) if key != "excluded"]
        return hashlib.sha256(repr((numbers, self.unit)).encode()).hexdigest()

    @property
    def is_as_imported(self) -> bool:
        return self.digest == self.imported_digest


def load_entries(runs: Iterable[Run]) -> None:
    """Read the `entries` of all the series among these runs in one query."""
    wanted = [run for run in runs if run.is_series and run.pk and not run.holds_entries]
    if not wanted:
        return
    found = stored_entries({run.pk for run in wanted}, sorted({run.kind for run in wanted}))
    for run in wanted:
        run.entries = [row.entry for row in found[run.pk]]
