from functools import cache, lru_cache
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Versioned
from budgets.reference.analytes import Analytes, faults_in_synonyms
from budgets.reference.liquids import DEFAULT_LIQUID, liquid_choices

TOLERANCE_DISTRIBUTIONS = [
    ("rectangular", _("Rectangular (÷ √3)")),
    ("triangular", _("Triangular (÷ √6)")),
]
_USUAL_REFERENCES = (
    "JCGM 100:2008 (GUM)\nJCGM 101:2008\nEurachem/CITAC QUAM:2012\nJJF 1059.1-2012\nCNAS-GL006"
)


@cache
def time_zones() -> list[str]:
    return sorted(name for name in available_timezones() if "/" in name or name == "UTC")


def validate_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError(_("Choose a time zone from the list."))


def validate_synonyms(synonyms: str) -> None:
    if faults := list(faults_in_synonyms(synonyms)):
        raise ValidationError(faults)


@lru_cache(maxsize=2)
def _analytes_with(synonyms: str) -> Analytes:
    return Analytes(synonyms)


class Laboratory(Versioned):
    """The one laboratory of this installation."""

    name = models.CharField(_("name of the laboratory"), max_length=200, blank=True)
    name_in_chinese = models.CharField(
        _("name in Chinese reports"), max_length=200, blank=True, help_text=_("If it is another.")
    )
    logo = models.FileField(_("logo"), blank=True, editable=False)
    time_zone = models.CharField(
        _("time zone"), max_length=60, default="UTC", validators=[validate_time_zone]
    )
    references = models.TextField(
        _("references that reports list"),
        max_length=5000,
        blank=True,
        default=_USUAL_REFERENCES,
        help_text=_("One to a line."),
    )
    small_laboratory = models.BooleanField(
        _("small laboratory: authors may review and approve their own work"),
        default=False,
        help_text=_("A report that was signed in this way says so."),
    )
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
    analyte_synonyms = models.TextField(
        _("synonyms of analytes"),
        max_length=50_000,
        blank=True,
        default="",
        validators=[validate_synonyms],
        help_text=_("One analyte to a line, with = between its names."),
    )

    class Meta:
        verbose_name = _("laboratory")
        constraints = [models.CheckConstraint(name="one_laboratory", condition=models.Q(id=1))]

    def __str__(self) -> str:
        return self.name

    @property
    def local_name(self) -> str:
        return (get_language() == "zh-hans" and self.name_in_chinese) or self.name

    @property
    def analytes(self) -> Analytes:
        """Compares names of analytes, with this laboratory's synonyms."""
        return _analytes_with(self.analyte_synonyms)

    def logo_bytes(self) -> bytes | None:
        if not (self.logo and self.logo.storage.exists(self.logo.name)):
            return None
        with self.logo.open("rb") as file:
            return bytes(file.read())

    @classmethod
    def current(cls) -> "Laboratory":
        return cls.objects.get_or_create(pk=1)[0]
