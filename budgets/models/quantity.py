"""The inputs of a draft budget."""

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.engine.model.expressions import check_symbol
from budgets.engine.problems import Invalid
from budgets.models.base import Versioned, WithPhrases, validate_unit
from budgets.models.budget import Budget
from budgets.models.equipment import Glassware, Instrument
from budgets.models.fields import JsonText
from budgets.models.reference_material import CertifiedValue
from budgets.models.run import Run


def validate_symbol(text: str) -> None:
    try:
        check_symbol(text)
    except Invalid as fault:
        raise ValidationError(fault.message) from None


class Curve(Versioned):
    """A calibration run as one budget fits it."""

    budget = models.ForeignKey(Budget, models.CASCADE, editable=False, related_name="curves")
    name = models.CharField(_("name"), max_length=100)
    run = models.ForeignKey(
        Run, models.PROTECT, related_name="curves", verbose_name=_("calibration run")
    )
    # Under their names in the document: fit, weights, alpha.
    settings = JsonText(_("settings"), default=dict, blank=True, editable=False)

    class Meta:
        verbose_name = _("curve")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(name="one_curve_per_name", fields=["budget", "name"])
        ]

    def __str__(self) -> str:
        return self.name


class Quantity(Versioned, WithPhrases):
    class Role(models.TextChoices):
        """Where the quantity comes from, which decides what its form asks."""

        WEIGHING = "weighing", _("Weighing")
        VOLUME = "volume", _("Volume")
        DILUTION = "dilution", _("Dilution series")
        READING = "reading", _("Read from a curve")
        REPLICATES = "replicates", _("Replicates")
        REFERENCE = "reference", _("Reference material")
        REFERENCE_SET = "reference_set", _("Set of reference materials")
        INSTRUMENT = "instrument", _("Instrument certificate")
        FACTOR = "factor", _("Value with its own sources")
        OTHER = "other", _("Constant or other value")

    budget = models.ForeignKey(Budget, models.CASCADE, editable=False, related_name="quantities")
    role = models.CharField(_("found from"), max_length=20, choices=Role, editable=False)
    symbol = models.CharField(_("symbol"), max_length=100, validators=[validate_symbol])
    label = models.CharField(_("what it is"), max_length=500, blank=True)
    # Empty: the value comes from the curve or the record.
    value = models.FloatField(_("value"), null=True, blank=True)
    unit = models.CharField(_("unit"), max_length=100, blank=True, validators=[validate_unit])
    claimed = JsonText(_("claimed figures"), default=dict, blank=True, editable=False)
    curve = models.ForeignKey(
        Curve, models.RESTRICT, null=True, editable=False, related_name="readings"
    )
    stock = models.ForeignKey(
        CertifiedValue, models.PROTECT, null=True, editable=False, related_name="dilutions"
    )
    # Of a reading: its fields in the document. Of a dilution: its purpose and its volume options.
    settings = JsonText(_("settings"), default=dict, blank=True, editable=False)

    class Meta:
        verbose_name = _("quantity")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(name="one_quantity_per_symbol", fields=["budget", "symbol"])
        ]

    def __str__(self) -> str:
        return self.symbol

    @property
    def local_label(self) -> str:
        return self.translated(self.label)

    @property
    def main_source(self) -> "Source | None":
        """The record that was picked for its role."""
        kind = Source.KIND_OF_ROLE.get(self.role)
        return (
            next((source for source in self.sources.all() if source.kind == kind), None)
            if self.pk
            else None
        )


class Source(Versioned, WithPhrases):
    """A kind, its figures and perhaps a record.

    Without a record, `kind` and `figures` are those of the document. With one, `figures` are
    the analyst's choices, and the record's current figures may give several sources.
    """

    KIND_OF_ROLE = {
        "weighing": "balance",
        "volume": "glassware",
        "replicates": "run",
        "reference": "certified_value",
        "reference_set": "certified_values",
        "instrument": "instrument",
    }

    quantity = models.ForeignKey(Quantity, models.CASCADE, editable=False, related_name="sources")
    kind = models.CharField(_("kind"), max_length=30, editable=False)
    figures = JsonText(_("figures"), default=dict, blank=True, editable=False)
    glassware = models.ForeignKey(
        Glassware, models.PROTECT, null=True, blank=True, related_name="sources"
    )
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, null=True, blank=True, related_name="sources"
    )
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="sources")
    certified_values: "models.ManyToManyField[CertifiedValue, SourceValue]" = (
        models.ManyToManyField(CertifiedValue, through="SourceValue", related_name="sources")
    )
    series: "models.ManyToManyField[Run, SourceSeries]" = models.ManyToManyField(
        Run, through="SourceSeries", related_name="series_sources"
    )

    class Meta:
        verbose_name = _("source")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.quantity.symbol} {self.figures.get('label', '')}".strip()

    def texts(self) -> list[str]:
        return [self.figures.get("label", "")]

    @property
    def local_label(self) -> str:
        return self.translated(self.figures.get("label", ""))

    @property
    def budget(self) -> Budget:
        return self.quantity.budget

    @property
    def has_certified_values(self) -> bool:
        return self.kind in ("certified_value", "certified_values")

    @property
    def has_series(self) -> bool:
        return self.kind.startswith("series_")


class SourceValue(models.Model):
    """Spelled out so that a certified value in use is protected."""

    source = models.ForeignKey(Source, models.CASCADE)
    value = models.ForeignKey(CertifiedValue, models.PROTECT)

    def __str__(self) -> str:
        return str(self.value)


class SourceSeries(models.Model):
    """Spelled out so that a series in use is protected."""

    source = models.ForeignKey(Source, models.CASCADE)
    run = models.ForeignKey(Run, models.PROTECT)

    def __str__(self) -> str:
        return str(self.run)


class DilutionStep(models.Model):
    quantity = models.ForeignKey(Quantity, models.CASCADE, related_name="steps")
    pipette = models.ForeignKey(Glassware, models.PROTECT, related_name="steps_as_pipette")
    volume_ml = models.FloatField(null=True)  # empty: the pipette's full size
    flask = models.ForeignKey(Glassware, models.PROTECT, related_name="steps_as_flask")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        volume = self.volume_ml or self.pipette.nominal_ml
        return f"{self.pipette.code} ({volume} mL) → {self.flask.code}"
