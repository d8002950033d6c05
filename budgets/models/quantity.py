"""The inputs of a draft budget."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.engine.model.expressions import check_symbol
from budgets.engine.problems import Invalid
from budgets.models.approval import Revision
from budgets.models.base import Versioned, WithPhrases, validate_unit
from budgets.models.budget import Budget
from budgets.models.choices import SourceChoices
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
    # See choices.CurveSettings.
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
        BUDGET = "budget", _("Another budget")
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
    # By its role, see choices.ReadingSettings, DilutionSettings or QuantitySettings.
    settings = JsonText(_("settings"), default=dict, blank=True, editable=False)
    # Texts typed on the sheet that cannot be used yet, each with its "text" and the "answers" so
    # far. While there is one, the budget has no result.
    pending = JsonText(_("unfinished entries"), default=list, blank=True, editable=False)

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

    # A draft in memory sets and edits these two lists, also for a quantity that is not saved yet.

    @cached_property
    def source_list(self) -> "list[Source]":
        if self.pk is None:
            return []
        return list(self.sources.all())

    @cached_property
    def step_list(self) -> "list[DilutionStep]":
        if self.pk is None or self.role != Quantity.Role.DILUTION:
            return []
        return list(self.steps.all())

    @property
    def main_source(self) -> "Source | None":
        """The source that its role asks for, such as the balance of a weighing."""
        kind = Source.KIND_OF_ROLE.get(self.role)
        for source in self.source_list:
            if source.kind == kind:
                return source
        return None


class Source(Versioned, WithPhrases):
    """A kind, its figures and perhaps records.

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
        "budget": "revision",
    }

    quantity = models.ForeignKey(Quantity, models.CASCADE, editable=False, related_name="sources")
    kind = models.CharField(_("kind"), max_length=30, editable=False)
    figures = JsonText(_("figures"), default=dict, blank=True, editable=False)
    # What was typed on the sheet, only to be shown again in its box. It is never read again.
    typed = models.TextField(_("as typed"), blank=True, default="", editable=False)
    # That text gave the quantity its value, which therefore goes when the text does.
    gave_the_value = models.BooleanField(_("gave the value"), default=False, editable=False)
    glassware = models.ForeignKey(
        Glassware, models.PROTECT, null=True, blank=True, related_name="sources"
    )
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, null=True, blank=True, related_name="sources"
    )
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="sources")
    revision = models.ForeignKey(
        Revision, models.PROTECT, null=True, blank=True, related_name="sources"
    )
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
        return f"{self.quantity.symbol} {self.label}".strip()

    def texts(self) -> list[str]:
        return [self.label]

    @property
    def label(self) -> str:
        return SourceChoices.label_of(self)

    @property
    def local_label(self) -> str:
        return self.translated(self.label)

    @property
    def budget(self) -> Budget:
        return self.quantity.budget

    @cached_property
    def many_to_many(self) -> dict[str, list[Any]]:
        """The records of its many-to-many relations, as far as they were loaded or picked."""
        return {}

    def records_in(self, relation: str) -> list[Any]:
        """The records that it points at by this foreign key or many-to-many relation."""
        if not self._meta.get_field(relation).many_to_many:
            record = getattr(self, relation)
            return [record] if record else []
        if relation in self.many_to_many:
            return self.many_to_many[relation]
        if self.pk is None:
            return []
        return list(getattr(self, relation).all())

    def pick(self, relation: str, records: Sequence[Any]) -> None:
        """Point at these records. Nothing is written until the draft is stored."""
        if self._meta.get_field(relation).many_to_many:
            self.many_to_many[relation] = list(records)
        else:
            setattr(self, relation, next(iter(records), None))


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
