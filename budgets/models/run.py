import hashlib
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.imports.readings import document_fields
from budgets.models.base import Record, localised, validate_unit
from budgets.models.equipment import Instrument
from budgets.models.imported import ImportedFile


class Run(Record):
    """Readings taken together: replicates, the standards of a curve, or routine samples."""

    class Kind(models.TextChoices):
        REPLICATES = "replicates", _("Replicate run")
        CALIBRATION = "calibration", _("Calibration run")
        SAMPLES = "samples", _("Samples")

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
    # A list of budgets.imports.readings.Reading.
    readings = models.JSONField(_("readings"), default=list, blank=True, editable=False)
    # Of a straight line, where only a printout survives.
    summary = models.JSONField(_("printed line"), null=True, blank=True, editable=False)
    # Of imported samples: each with the fields of a budgets.imports.rows.Row.
    samples = models.JSONField(_("samples"), default=list, blank=True, editable=False)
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
    instrument_fit = models.JSONField(
        _("the instrument's fit"), default=dict, blank=True, editable=False
    )

    class Meta:
        verbose_name = _("run")
        verbose_name_plural = _("runs")
        ordering = [models.F("measured_on").desc(nulls_last=True), "-id"]

    def __str__(self) -> str:
        return localised(self.title) + (f" · {self.measured_on}" if self.measured_on else "")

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
