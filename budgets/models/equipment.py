"""Instruments, glassware and their certificates (ISO/IEC 17025, 6.4.13)."""

from collections.abc import Collection
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.engine.document import limits
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.engine.sources.verification import BALANCE_CLASSES
from budgets.engine.units.algebra import conversion, parse_unit
from budgets.models import certificate_wording
from budgets.models.base import Record, WithScan, validate_positive, validate_unit
from budgets.models.changes import WithChangeRules, changed_fields
from budgets.models.fields import JsonText
from budgets.models.renewals import surprises_in_renewal
from budgets.reference.tables import Tolerance, tabulated_tolerance

if TYPE_CHECKING:
    from django.db.models.fields.related_descriptors import RelatedManager

MOST_LOADS = 50


class Equipment(Record):
    code = models.CharField(_("code"), max_length=60, unique=True, help_text=_("As on its label."))
    maker = models.CharField(_("maker and model"), max_length=200, blank=True)
    serial_number = models.CharField(_("serial number"), max_length=100, blank=True)
    location = models.CharField(_("location"), max_length=200, blank=True)

    certificates: "RelatedManager[Certificate]"

    class Meta:
        abstract = True

    @cached_property
    def certificate(self) -> "Certificate | None":
        return self.current_among(list(self.certificates.all()))

    @staticmethod
    def current_among(certificates: "list[Certificate]") -> "Certificate | None":
        """The latest that has been issued and is not retired."""
        if not certificates:
            return None
        today = timezone.localdate()
        issued = [c for c in certificates if not c.retired and c.start <= today]
        return max(
            issued, key=lambda certificate: (certificate.start, certificate.pk), default=None
        )


class Instrument(Equipment):
    class Kind(models.TextChoices):
        BALANCE = "balance", _("Balance")
        SPECTROMETER = "spectrometer", _("Spectrometer")
        OTHER = "other", _("Other instrument")

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    name = models.CharField(_("name"), max_length=200)
    readability_mg = models.FloatField(
        _("readability, mg"),
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text=_("The display's last step. Leave it empty if the certificate's U covers it."),
    )

    class Meta:
        verbose_name = _("instrument")
        verbose_name_plural = _("instruments and balances")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.code} · {self.translated(self.name)}"

    def clean(self) -> None:
        if self.readability_mg is not None and self.kind != self.Kind.BALANCE:
            raise ValidationError({"readability_mg": _("Only a balance has this.")})


class Glassware(Equipment):
    class Kind(models.TextChoices):
        FLASK = "flask", _("Volumetric flask")
        WIDE_FLASK = "flask_wide_neck", _("Wide-necked flask")
        ONE_MARK_PIPETTE = "one_mark_pipette", _("One-mark pipette")
        GRADUATED_PIPETTE = "graduated_pipette", _("Graduated pipette")
        BLOW_OUT_PIPETTE = "graduated_pipette_blow_out", _("Blow-out pipette")
        PISTON_PIPETTE = "piston_pipette", _("Piston pipette")
        BURETTE = "burette", _("Burette")
        FINE_BURETTE = "burette_fine_scale", _("Fine-scale burette")
        CYLINDER = "cylinder", _("Measuring cylinder")
        TUBE = "tube", _("Graduated tube")
        COLORIMETRIC_TUBE = "colorimetric_tube", _("Colorimetric tube")

    ONE_MARK = (Kind.FLASK, Kind.WIDE_FLASK, Kind.ONE_MARK_PIPETTE)
    # These measure their full size unless a volume is given. A colorimetric tube may have a lower
    # mark too, so it takes a smaller volume where the others refuse one.
    FILLED_TO_A_MARK = (*ONE_MARK, Kind.COLORIMETRIC_TUBE)
    CONTAINERS = (Kind.FLASK, Kind.WIDE_FLASK, Kind.CYLINDER, Kind.TUBE, Kind.COLORIMETRIC_TUBE)
    CLASSES = [("A", "A"), ("B", "B"), ("In", _("In (to contain)")), ("Ex", _("Ex (to deliver)"))]

    kind = models.CharField(_("kind"), max_length=40, choices=Kind)
    is_type = models.BooleanField(
        _("this record stands for several items of one type"),
        default=False,
        help_text=_(
            "Each use in a budget is then another item, with an error of its own. "
            "If one and the same item is used twice, give it a record of its own."
        ),
    )
    nominal_ml = models.FloatField(_("size, mL"), validators=[validate_positive])
    standard = models.CharField(_("standard"), max_length=100, blank=True)
    accuracy_class = models.CharField(_("class"), max_length=10, blank=True, choices=CLASSES)
    tolerance_ml = models.FloatField(_("tolerance, ± mL"), validators=[validate_positive])
    tolerance_confirmed = models.BooleanField(
        _("tolerance checked against the marking or the standard"), default=False
    )
    filling_s_ml = models.FloatField(
        _("standard deviation of filling, mL"),
        null=True,
        blank=True,
        validators=[validate_positive],
    )
    filling_count = models.PositiveIntegerField(
        _("from how many fillings?"), null=True, blank=True, validators=[MinValueValidator(2)]
    )
    filling_limit_ml = models.FloatField(
        _("or a limit of filling, ± mL"), null=True, blank=True, validators=[validate_positive]
    )

    class Meta:
        verbose_name = _("item of glassware")
        verbose_name_plural = _("glassware")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.code} · {self.description}"

    @property
    def description(self) -> str:
        description = f"{self.Kind(self.kind).label}, {as_given(self.nominal_ml)} mL"
        if self.is_type:
            return str(_("%s (a type)") % description)
        return description

    def tabulated(self) -> Tolerance | None:
        """Return what the item's standard gives for its kind, class and size, if anything."""
        return tabulated_tolerance(
            standard=self.standard,
            kind=self.kind,
            accuracy_class=self.accuracy_class,
            nominal_ml=self.nominal_ml,
        )

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        if self.tolerance_ml is None:  # `clean` looks it up
            exclude = {*(exclude or ()), "tolerance_ml"}
        super().clean_fields(exclude)

    def clean(self) -> None:
        if self.tolerance_ml is None:
            self._look_up_tolerance()
        else:
            self._question_kept_tolerance()
        if self.filling_s_ml and self.filling_limit_ml:
            raise ValidationError(
                {"filling_limit_ml": _("Give a standard deviation or a limit, not both.")}
            )
        if self.filling_count and not self.filling_s_ml:
            raise ValidationError(
                {"filling_s_ml": _("Give the standard deviation of those fillings.")}
            )
        if self.tolerance_ml and self.nominal_ml and self.tolerance_ml >= self.nominal_ml:
            raise ValidationError(
                {"tolerance_ml": _("The tolerance is as large as the item. Is it in mL?")}
            )

    def _look_up_tolerance(self) -> None:
        tabulated = self.tabulated()
        if tabulated is None:
            message = _("The table has no such item. Give the tolerance marked on it.")
            raise ValidationError({"tolerance_ml": message})
        self.tolerance_ml, self.tolerance_confirmed = tabulated.limit_ml, False

    def _question_kept_tolerance(self) -> None:
        """Refuse an unconfirmed tolerance that is left over from another size, class or kind."""
        if self.pk is None or self.tolerance_confirmed:
            return
        tabulated = self.tabulated()
        if tabulated is None or tabulated.limit_ml == self.tolerance_ml:
            return
        changed = changed_fields(self)
        is_another_item = changed & {"standard", "kind", "accuracy_class", "nominal_ml"}
        if is_another_item and "tolerance_ml" not in changed:
            message = _("The table now gives ± %s mL. Enter that, or mark this one as checked.")
            raise ValidationError({"tolerance_ml": message % as_given(tabulated.limit_ml)})

    def volume_fault(self, volume_ml: float) -> str | None:
        """Why this item cannot measure that volume, if it cannot."""
        names = {
            "item": self.code,
            "size": as_given(self.nominal_ml),
            "volume": as_given(volume_ml),
        }
        if self.kind in self.ONE_MARK and abs(volume_ml / self.nominal_ml - 1) > 1e-9:
            return (
                _("%(item)s has one mark, at %(size)s mL, and cannot measure %(volume)s mL.")
                % names
            )
        if not 0 <= volume_ml <= self.nominal_ml * (1 + 1e-9):
            return _("%(item)s holds %(size)s mL and cannot measure %(volume)s mL.") % names
        return None

    def transfer_fault(self, volume_ml: float | None, into_ml: float) -> str | None:
        """Why this item cannot deliver that volume, or its full size, into so large a flask."""
        if volume_ml is None:
            if self.kind not in self.ONE_MARK:
                return _("%s is graduated: enter the volume that it measures.") % self.code
            volume_ml = self.nominal_ml
        if fault := self.volume_fault(volume_ml):
            return fault
        if volume_ml > into_ml:
            return str(_("That is more than the flask holds."))
        return None


def validate_load_table(rows: Any) -> None:
    """Refuse anything but pairs of a load and its U, in order of load."""
    if not isinstance(rows, list) or not 2 <= len(rows) <= MOST_LOADS:
        raise ValidationError(_("Give from 2 to %s loads, each with its U.") % MOST_LOADS)
    for row in rows:
        if not (isinstance(row, list) and len(row) == 2 and all(map(_is_a_size, row)) and row[1]):
            raise ValidationError(_("Each row is a load of 0 or more, and a U of more than 0."))
    for lighter, heavier in pairwise(rows):
        if heavier[0] <= lighter[0]:
            raise ValidationError(_("Give each load once, from the smallest to the greatest."))


def _is_a_size(figure: Any) -> bool:
    if type(figure) not in (int, float):
        return False
    return bool(figure == 0 or limits.SMALLEST <= figure <= limits.LARGEST)


class Certificate(Record, WithScan, WithChangeRules):
    """The figures as printed. Each one that is filled in becomes a source in budgets."""

    instrument = models.ForeignKey(
        Instrument, models.CASCADE, null=True, editable=False, related_name="certificates"
    )
    glassware = models.ForeignKey(
        Glassware, models.CASCADE, null=True, editable=False, related_name="certificates"
    )
    number = models.CharField(_("certificate number"), max_length=100, blank=True)
    issuer = models.CharField(_("issuer"), max_length=200, blank=True)
    issued_on = models.DateField(_("date of issue"), null=True, blank=True)
    valid_until = models.DateField(_("valid until"), null=True, blank=True)
    unit = models.CharField(
        _("unit of the figures"),
        max_length=100,
        blank=True,
        validators=[validate_unit],
        help_text=_("Such as mg or mL. For percentages of the reading, write the per cent sign."),
    )
    expanded_u = models.FloatField(
        _("expanded uncertainty U"), null=True, blank=True, validators=[validate_positive]
    )
    u_slope = models.FloatField(
        _("factor b, if U = a + b × reading"),
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text=_("A pure number, such as 4×10⁻⁶. Give a as the expanded uncertainty."),
    )
    u_by_load = JsonText(_("U by load"), default=list, blank=True, validators=[validate_load_table])
    load_unit = models.CharField(
        _("unit of the loads"), max_length=100, blank=True, validators=[validate_unit]
    )
    k = models.FloatField(
        _("coverage factor k"), null=True, blank=True, validators=[MinValueValidator(1)]
    )
    dof = models.FloatField(
        _("degrees of freedom, if printed"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
    )
    max_error = models.FloatField(
        _("maximum permissible error or linearity, ±"),
        null=True,
        blank=True,
        validators=[validate_positive],
    )
    deviation = models.FloatField(
        _("error found"),
        null=True,
        blank=True,
        help_text=_("Only if you do not correct results for it: it then counts as an uncertainty."),
    )
    repeatability = models.FloatField(
        _("repeatability s"), null=True, blank=True, validators=[validate_positive]
    )
    balance_class = models.CharField(
        _("class of a verified balance"),
        max_length=4,
        blank=True,
        choices=[(name, name) for name in BALANCE_CLASSES],
    )
    verification_interval = models.FloatField(
        _("verification scale interval e"),
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text=_("With the class, it gives the maximum permissible error at each load."),
    )

    fixed_fields = ("instrument", "glassware")
    # Not stored. Whoever enters a renewal sets it, to accept figures unlike the last ones.
    checked = False

    class Meta:
        verbose_name = _("certificate")
        verbose_name_plural = _("certificates")
        ordering = [models.F("issued_on").desc(nulls_last=True), "-id"]
        constraints = [
            models.CheckConstraint(
                name="certificate_of_one_item",
                condition=models.Q(instrument__isnull=True, glassware__isnull=False)
                | models.Q(instrument__isnull=False, glassware__isnull=True),
            )
        ]

    def __str__(self) -> str:
        return self.translated(self.number) or str(_("Certificate without a number"))

    @property
    def item(self) -> Instrument | Glassware:
        item = self.instrument or self.glassware
        assert item
        return item

    @property
    def start(self) -> date:
        return self.issued_on or date.min

    @property
    def is_relative(self) -> bool:
        return self.unit in ("%", "％")

    @property
    def has_u(self) -> bool:
        """Whether it gives an expanded uncertainty: one figure, a + b × reading, or a table."""
        return bool(self.expanded_u or self.u_slope or self.u_by_load)

    @property
    def has_max_error(self) -> bool:
        """Whether it gives a maximum permissible error: as a figure, or by class and e."""
        return bool(self.max_error or self.verification_interval)

    @property
    def has_figures(self) -> bool:
        return self.has_u or self.has_max_error or bool(self.deviation or self.repeatability)

    @property
    def figures_in_words(self) -> list[str]:
        return certificate_wording.figures_in_words(self)

    @cached_property
    def predecessor(self) -> "Certificate | None":
        """The item's current certificate, if this one is new and so renews it."""
        item = self.instrument or self.glassware
        if self.pk or item is None or item.pk is None:
            return None
        return item.certificate

    def clean(self) -> None:
        if (self.instrument is None) == (self.glassware is None):
            message = _("Give either an instrument or an item of glassware.")
            raise ValidationError({"instrument": message})
        if self.predecessor and self.issued_on is None:
            message = _("Give the date: the latest certificate is the one that counts.")
            raise ValidationError({"issued_on": message})
        self._check_figures()
        if not (self.number or self.has_figures):
            raise ValidationError({"number": _("Give the certificate's number, or its figures.")})
        if self.predecessor is None or self.checked:
            return
        if surprises := surprises_in_renewal(self, self.predecessor):
            raise ValidationError({"checked": surprises})

    def _check_figures(self) -> None:
        faults: dict[str, Any] = {}
        if self.has_u and not self.k:
            faults["k"] = _("Give k as the certificate prints it. It is never assumed.")
        if (self.k or self.dof) and not self.has_u:
            faults["expanded_u"] = _("Give the U that goes with this k.")
        if self.has_figures and not self.unit:
            faults["unit"] = _("Give the unit that the certificate prints, or the per cent sign.")
        elif self.unit and not self.is_relative and (fault := self._unit_fault()):
            faults["unit"] = fault
        if self.valid_until and self.valid_until < self.start:
            faults["valid_until"] = _("This is before the date of issue.")
        faults = self._faults_in_u_by_level() | self._faults_in_verification() | faults
        if faults:
            raise ValidationError(faults)

    def _faults_in_u_by_level(self) -> dict[str, Any]:
        if self.is_relative and (self.u_slope or self.u_by_load):
            return {"unit": _("A U that follows the reading needs the reading's own unit.")}
        if self.u_slope and self.u_slope >= 1:
            return {"u_slope": _("With this b, U would be larger than the reading. Is it in ppm?")}
        if not self.u_by_load:
            if self.load_unit:
                return {"load_unit": _("This goes with a table of U by load.")}
            return {}
        if self.expanded_u or self.u_slope:
            return {"u_by_load": _("Give U as a figure or as a table, not both.")}
        if not self.load_unit:
            return {"load_unit": _("Give the unit of the loads, such as g.")}
        if self.unit:
            try:
                conversion(parse_unit(self.load_unit), parse_unit(self.unit))
            except Invalid as fault:
                return {"load_unit": fault.message}
        return {}

    def _faults_in_verification(self) -> dict[str, Any]:
        if not (self.balance_class or self.verification_interval):
            return {}
        if self.instrument is None or self.instrument.kind != Instrument.Kind.BALANCE:
            return {"balance_class": _("Only a balance has this.")}
        if not self.balance_class:
            return {"balance_class": _("Give the class that goes with this e.")}
        if not self.verification_interval:
            return {"verification_interval": _("Give the e that goes with this class.")}
        if self.is_relative:
            return {"unit": _("Give a unit of mass, such as g or mg.")}
        if self.max_error:
            message = _("The class and e give this error already. It would be counted twice.")
            return {"max_error": message}
        return {}

    def _unit_fault(self) -> str | None:
        """Say why the unit does not suit the item. Only balances and glassware have a known one."""
        if self.glassware:
            expected = "mL"
        elif self.instrument and self.instrument.kind == Instrument.Kind.BALANCE:
            expected = "g"
        else:
            return None
        try:
            conversion(parse_unit(self.unit), parse_unit(expected))
        except Invalid as fault:
            return fault.message
        return None
