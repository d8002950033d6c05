from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Versioned
from budgets.reference.liquids import DEFAULT_LIQUID, liquid_choices

TOLERANCE_DISTRIBUTIONS = [
    ("rectangular", _("Rectangular (÷ √3)")),
    ("triangular", _("Triangular (÷ √6)")),
]


class Laboratory(Versioned):
    """The one laboratory of this installation."""

    name = models.CharField(_("name of the laboratory"), max_length=200, blank=True)
    temperature_half_range = models.FloatField(
        _("temperature range, ± °C"),
        default=4,
        validators=[MinValueValidator(0)],
        help_text=_("How far the laboratory strays from 20 °C, at which glassware is calibrated."),
    )
    liquid = models.CharField(
        _("usual liquid"), max_length=50, choices=liquid_choices, default=DEFAULT_LIQUID
    )
    tolerance_distribution = models.CharField(
        _("distribution of glassware tolerances"),
        max_length=20,
        choices=TOLERANCE_DISTRIBUTIONS,
        default="rectangular",
        help_text=_("Offered for new volumes. Each budget keeps and prints its own choice."),
    )

    class Meta:
        verbose_name = _("laboratory")
        constraints = [models.CheckConstraint(name="one_laboratory", condition=models.Q(id=1))]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Laboratory":
        return cls.objects.get_or_create(pk=1)[0]
