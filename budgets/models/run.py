import hashlib
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.imports.readings import document_fields
from budgets.models.base import Record, validate_unit
from budgets.models.equipment import Instrument
from budgets.models.fields import JsonText
from budgets.models.imported import ImportedFile
from budgets.models.method import Method
from budgets.models.reference_material import CertifiedValue


class Run(Record):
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
    # A list of budgets.imports.readings.Reading; of a series, of budgets.imports.series.Entry.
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

    class Meta:
        verbose_name = _("run")
        verbose_name_plural = _("runs")
        ordering = [models.F("measured_on").desc(nulls_last=True), "-id"]
        indexes = [models.Index(name="run_by_kind", fields=["kind", "retired", "measured_on"])]

    def __str__(self) -> str:
        return self.local_title + (f" · {self.measured_on}" if self.measured_on else "")

    @property
    def local_title(self) -> str:
        return self.translated(self.title)

    @property
    def is_series(self) -> bool:
        return self.kind in self.SERIES

    def document_fields(self) -> dict[str, Any]:
        return {"summary": self.summary} if self.summary else document_fields(self.readings)

    @property
    def digest(self) -> str:
        """Of its numbers and their unit, so that an edit after the import can be told."""
        numbers = [float(r[key]) for r in self.readings for key in sorted(r) if key != "excluded"]
        return hashlib.sha256(repr((numbers, self.unit)).encode()).hexdigest()

    @property
    def is_as_imported(self) -> bool:
        return self.digest == self.imported_digest
