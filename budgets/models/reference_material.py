from collections.abc import Iterable
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.engine.result.rounding import as_given, with_unit
from budgets.imports.numbers import shift_decimal
from budgets.models.base import (
    Record,
    Versioned,
    WithScan,
    validate_positive,
    validate_unit,
)
from budgets.models.changes import WithChangeRules


class ReferenceMaterial(Record, WithScan):
    """One lot. A new lot is a new record."""

    code = models.CharField(_("code"), max_length=60, help_text=_("Such as GBW07242."))
    name = models.CharField(_("name"), max_length=200)
    producer = models.CharField(_("producer"), max_length=200, blank=True)
    lot = models.CharField(_("lot"), max_length=100, blank=True)
    certificate_number = models.CharField(_("certificate number"), max_length=100, blank=True)
    expires_on = models.DateField(_("expiry date"), null=True, blank=True)

    class Meta:
        verbose_name = _("reference material")
        verbose_name_plural = _("reference materials")
        ordering = ["code", "lot"]
        constraints = [
            models.UniqueConstraint(
                name="one_record_per_lot",
                fields=["code", "lot"],
                violation_error_message=_("This lot of this material is already recorded."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.code_and_lot} · {self.translated(self.name)}"

    @property
    def code_and_lot(self) -> str:
        return f"{self.code} ({self.lot})" if self.lot else self.code


class CertifiedValue(Versioned, WithChangeRules):
    class Statement(models.TextChoices):
        EXPANDED = "expanded", _("U and k")
        DEVIATION = "deviation", _("s and n")
        LIMITS = "limits", _("± limits, with no k")
        PURITY = "purity", _("A purity alone")

    # The statements that each figure goes with.
    STATEMENTS_WITH = {
        "spread": ("expanded", "deviation", "limits"),
        "spread_is_percent": ("expanded", "deviation", "limits"),
        "k": ("expanded",),
        "n": ("deviation",),
    }

    material = models.ForeignKey(
        ReferenceMaterial, models.CASCADE, editable=False, related_name="values"
    )
    analyte = models.CharField(_("analyte"), max_length=100, blank=True)
    value = models.FloatField(_("certified value"), validators=[validate_positive])
    unit = models.CharField(_("unit"), max_length=100, blank=True, validators=[validate_unit])
    stated_as = models.CharField(
        _("what does the certificate print?"),
        max_length=20,
        choices=Statement,
        default=Statement.EXPANDED,
    )
    spread = models.FloatField(
        _("U, s or limit, as printed"), null=True, blank=True, validators=[validate_positive]
    )
    spread_is_percent = models.BooleanField(
        _("this figure is a percentage of the value"), default=False
    )
    k = models.FloatField(
        _("coverage factor k"), null=True, blank=True, validators=[MinValueValidator(1)]
    )
    n = models.PositiveIntegerField(
        _("number of results n"), null=True, blank=True, validators=[MinValueValidator(2)]
    )

    fixed_fields = ("material",)

    class Meta:
        verbose_name = _("certified value")
        verbose_name_plural = _("certified values")
        ordering = ["material__code", "analyte", "id"]

    def __str__(self) -> str:
        return f"{self.material.code_and_lot} · {self.analyte_and_value}"

    @property
    def analyte_and_value(self) -> str:
        return f"{self.analyte} {with_unit(as_given(self.value), self.unit)}".strip()

    def clean(self) -> None:
        self._refuse_unused_figures()
        self._require_stated_figures()

    def _refuse_unused_figures(self) -> None:
        """A figure of another statement would be stored and then ignored."""
        faults = {}
        for name, statements in self.STATEMENTS_WITH.items():
            if getattr(self, name) and self.stated_as not in statements:
                faults[name] = _("This does not go with “%s”.") % self.get_stated_as_display()
        if faults:
            raise ValidationError(faults)

    def _require_stated_figures(self) -> None:
        faults = {}
        if self.stated_as == self.Statement.PURITY:
            if self.unit != "%" or (self.value and not 50 <= self.value < 100):
                faults["value"] = _("Give a purity such as 99.95, below 100, with the unit %.")
        elif self.spread is None:
            faults["spread"] = _("Give the figure that the certificate prints.")
        if self.stated_as == self.Statement.EXPANDED and self.k is None:
            faults["k"] = _("Give k as the certificate prints it. It is never assumed.")
        if self.stated_as == self.Statement.DEVIATION and self.n is None:
            faults["n"] = _("Give the number of results that the value is the mean of.")
        if faults:
            raise ValidationError(faults)

    @property
    def absolute_spread(self) -> float:
        if self.stated_as == "purity":  # the impurity may be anything up to twice that stated
            return float(100 - Decimal(repr(self.value)))
        spread = self.spread or 0.0
        if self.spread_is_percent:
            return self.value * shift_decimal(spread, -2)
        return spread

    def as_expanded(self) -> tuple[float, float]:
        """Return U and k, however the certificate states them."""
        if self.stated_as == "expanded":
            return self.absolute_spread, self.k or 1
        if self.stated_as == "deviation":
            return self.absolute_spread / (self.n or 1) ** 0.5, 1
        return self.absolute_spread / 3**0.5, 1  # limits of a rectangular distribution


def in_fixed_order(values: Iterable[CertifiedValue]) -> list[CertifiedValue]:
    """For what is signed: each database sorts text in its own way."""
    return sorted(values, key=lambda value: (value.material.code, value.analyte, value.pk))
