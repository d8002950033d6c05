"""A stock solution with the steps that dilute it."""

from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.engine.result.rounding import as_given, with_unit
from budgets.models.base import Record, Versioned, validate_positive
from budgets.models.changes import WithChangeRules
from budgets.models.equipment import Glassware
from budgets.models.quantity import Source
from budgets.models.reference_material import CertifiedValue


class Solution(Record, WithChangeRules):
    """One preparation. Its errors are the same wherever it is used."""

    code = models.CharField(_("code"), max_length=60, unique=True, help_text=_("As on its label."))
    stock = models.ForeignKey(
        CertifiedValue, models.PROTECT, related_name="solutions", verbose_name=_("Stock solution")
    )
    prepared_on = models.DateField(_("prepared on"), null=True, blank=True)
    expires_on = models.DateField(_("expiry date"), null=True, blank=True)
    sources = models.ManyToManyField(Source, related_name="solutions", editable=False)

    chosen_records = ("stock.material",)

    class Meta:
        verbose_name = _("solution")
        verbose_name_plural = _("solutions")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        if self.prepared_on and self.expires_on and self.expires_on < self.prepared_on:
            raise ValidationError({"expires_on": _("This is before it was prepared.")})

    @cached_property
    def step_list(self) -> "list[SolutionStep]":
        if self.pk is None:
            return []
        return list(self.steps.all())

    @property
    def concentrations(self) -> list[float]:
        """That of the stock, and then that after each step, in the stock's unit."""
        reached = [self.stock.value]
        for step in self.step_list:
            # Fifteen digits drop the noise of the multiplications, which the report would print.
            reached.append(float(f"{reached[-1] * step.taken_ml / step.filled_ml:.15g}"))
        return reached

    @property
    def concentration_in_words(self) -> str:
        return with_unit(as_given(self.concentrations[-1]), self.stock.unit)

    @property
    def stages(self) -> "list[tuple[SolutionStep, float]]":
        """Each step with the concentration that it reaches."""
        return list(zip(self.step_list, self.concentrations[1:], strict=True))


class SolutionStep(Versioned, WithChangeRules):
    """Steps follow each other in the order in which they were stored."""

    solution = models.ForeignKey(Solution, models.CASCADE, editable=False, related_name="steps")
    pipette = models.ForeignKey(
        Glassware,
        models.PROTECT,
        related_name="solution_steps_as_pipette",
        verbose_name=_("pipette"),
    )
    # Empty: the pipette's full size.
    volume_ml = models.FloatField(
        _("mL taken"), null=True, blank=True, validators=[validate_positive]
    )
    flask = models.ForeignKey(
        Glassware, models.PROTECT, related_name="solution_steps_as_flask", verbose_name=_("flask")
    )
    # Empty: the flask's full size. A colorimetric tube may be filled to its lower mark.
    made_up_ml = models.FloatField(
        _("made up to, mL"), null=True, blank=True, validators=[validate_positive]
    )

    fixed_fields = ("solution",)
    chosen_records = ("pipette", "flask")

    class Meta:
        verbose_name = _("dilution step")
        verbose_name_plural = _("dilution steps")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{as_given(self.taken_ml)} mL → {as_given(self.filled_ml)} mL"

    def clean(self) -> None:
        if self.pipette_id and self.flask_id and (faults := self.faults()):
            raise ValidationError(faults)

    @property
    def taken_ml(self) -> float:
        return self.volume_ml or self.pipette.nominal_ml

    @property
    def filled_ml(self) -> float:
        return self.made_up_ml or self.flask.nominal_ml

    def faults(self) -> dict[str, str]:
        """Return why this glassware cannot make this step, by the field to change."""
        if self.flask.kind not in Glassware.CONTAINERS:
            return {"flask": _("Nothing can be made up to volume in %s.") % self.flask}
        if fault := self.flask.volume_fault(self.filled_ml):
            return {"made_up_ml": fault}
        if fault := self.pipette.transfer_fault(self.volume_ml, into_ml=self.filled_ml):
            return {"volume_ml": fault}
        return {}
