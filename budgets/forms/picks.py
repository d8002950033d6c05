"""Forms for sources that are picked from the records."""

from typing import Any

from django import forms
from django.core.validators import MinValueValidator
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.engine.rounding import as_given
from budgets.engine.units import convert, parse_unit
from budgets.forms.base import Condition, Section, Sectioned, filled
from budgets.forms.fields import NumberField, RecordField
from budgets.forms.series_picks import SERIES_FORMS
from budgets.forms.sources import TYPED_SOURCE_FORMS, SourceForm, averaged_field, scatter_field
from budgets.forms.top_down import TOP_DOWN_FORMS
from budgets.models import CertifiedValue, Glassware, Instrument, Laboratory, Quantity, Run
from budgets.models.laboratory import TOLERANCE_DISTRIBUTIONS
from budgets.reference.liquids import liquid_choices
from budgets.services.evaluating.record_sources import sources_of


def independent_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("Treat its error as independent of its other uses in this budget"),
        required=False,
        help_text=_("One item normally has one calibration error, however often it is used."),
    )


def certified_value_field(label: Any) -> RecordField:
    values = CertifiedValue.objects.select_related("material")
    return RecordField(values, records="reference-materials", label=label)


class VolumeChoices(Sectioned, forms.Form):
    """How the terms of a volume are evaluated. Shared by volumes and dilution series."""

    distribution = forms.ChoiceField(
        label=_("Distribution of the tolerance"), choices=TOLERANCE_DISTRIBUTIONS
    )
    temperature = forms.ChoiceField(
        label=_("Temperature term"),
        choices=[
            ("rectangular", _("Rectangular (÷ √3)")),
            ("normal", _("Normal at 95 % (÷ 1.96)")),
            ("none", _("Leave it out")),
        ],
    )
    half_range = NumberField(
        label=_("Temperature range, ± °C"), required=False, validators=[MinValueValidator(0)]
    )
    liquid = forms.ChoiceField(label=_("Liquid"), required=False)
    independent = independent_field()

    VOLUME_SECTION = Section(
        _("How it is evaluated"), ["distribution temperature", "half_range liquid", "independent"]
    )
    conditions = dict.fromkeys(
        ("half_range", "liquid"), Condition("temperature", ("rectangular", "normal"))
    )

    def prepare_volume_choices(self) -> None:
        laboratory, liquids = Laboratory.current(), liquid_choices()
        self.initial.setdefault("distribution", laboratory.tolerance_distribution)
        usual = _("Empty: the laboratory's, ± %s °C.")
        self.fields["half_range"].help_text = usual % as_given(laboratory.temperature_half_range)
        usual_liquid = _("The laboratory's: %s") % dict(liquids)[laboratory.liquid]
        self.offer("liquid", [("", usual_liquid), *liquids])

    def volume_choices(self) -> dict[str, Any]:
        names = ("distribution", "temperature", "half_range", "liquid", "independent")
        return filled(**{name: self.cleaned_data.get(name) for name in names})


class PickForm(SourceForm):
    """`choices` are the fields that are stored as the source's figures."""

    choices: tuple[str, ...] = ()

    def prepare(self) -> None:
        # A template may have chosen for a source that is yet to be picked.
        self.initial |= (
            self.instance.figures
            if self.instance.pk
            else filled(independent=self.quantity.settings.get("independent"))
        )
        if self.record_field in ("glassware", "instrument", "run"):
            self.initial[self.record_field] = getattr(self.instance, f"{self.record_field}_id")

    @property
    def record(self) -> Any:
        return self.cleaned_data.get(self.record_field)

    def figures(self) -> dict[str, Any]:
        return filled(**{name: self.cleaned_data.get(name) for name in self.choices})

    def clean(self) -> None:
        super().clean()
        self.instance.figures = self.figures()
        if self.record_field in ("glassware", "instrument", "run"):
            setattr(self.instance, self.record_field, self.record)

    def suit(self, quantity: Quantity) -> None:
        """Complete the quantity from the record, or raise `Invalid` naming its field."""
        if quantity.value is None:
            raise Invalid(str(_("Enter its value: 1 for a factor.")), "value")


class GlasswarePick(VolumeChoices, PickForm):
    title, hint = _("Glassware"), _("Tolerance, filling and temperature follow from the item.")
    record_field = "glassware"
    glassware = RecordField(
        Glassware.objects.all(), records="glassware", label=_("Flask, pipette or burette")
    )
    sections = [Section("", ["glassware"]), VolumeChoices.VOLUME_SECTION]

    def prepare(self) -> None:
        PickForm.prepare(self)
        self.prepare_volume_choices()

    def figures(self) -> dict[str, Any]:
        return self.volume_choices()

    def suit(self, quantity: Quantity) -> None:
        quantity.unit = quantity.unit or "mL"
        try:
            millilitres = convert(1.0, parse_unit(quantity.unit), parse_unit("mL"))
        except Invalid as fault:
            raise Invalid(fault.message, "unit") from None
        if quantity.value is None and self.record.kind not in Glassware.ONE_MARK:
            raise Invalid(
                _("%s is graduated: enter the volume that it measures.") % self.record.code, "value"
            )
        if quantity.value is not None and (
            fault_text := self.record.volume_fault(quantity.value * millilitres)
        ):
            raise Invalid(fault_text, "value")


class InstrumentPick(PickForm):
    title, hint = _("Instrument certificate"), _("Its current certificate gives the figures.")
    record_field = "instrument"
    choices: tuple[str, ...] = ("independent",)
    instrument = RecordField(
        Instrument.objects.exclude(kind="balance"), records="instruments", label=_("Instrument")
    )
    independent = independent_field()
    sections = [Section("", ["instrument"]), Section(_("More"), ["independent"], folded=True)]

    def clean(self) -> None:
        super().clean()
        try:
            if self.record:
                sources_of(self.instance, self.quantity, Laboratory.current())
        except Invalid as fault:
            self.add_error("instrument", fault.message)


class BalancePick(InstrumentPick):
    title = _("Balance")
    choices = ("by_difference", "independent")
    instrument = RecordField(
        Instrument.objects.filter(kind="balance"),
        records="instruments",
        presets="kind=balance",
        label=_("Balance"),
    )
    by_difference = forms.BooleanField(
        label=_("Weighed by difference"),
        required=False,
        help_text=_("Tare and gross are two weighings, so the certificate counts twice."),
    )
    sections = [
        Section("", ["instrument", "by_difference"]),
        Section(_("More"), ["independent"], folded=True),
    ]

    def suit(self, quantity: Quantity) -> None:
        if quantity.value is None or quantity.value <= 0:
            raise Invalid(str(_("Enter the mass, which is more than 0.")), "value")
        if parse_unit(quantity.unit).dimensions != parse_unit("g").dimensions:
            raise Invalid(str(_("Give a unit of mass, such as g or mg.")), "unit")


class RunPick(PickForm):
    title, hint = _("Replicate run"), _("Repeated determinations or readings on record.")
    record_field, choices = "run", ("averaged", "paired")
    run = RecordField(
        Run.objects.filter(kind="replicates"),
        records="runs",
        presets="kind=replicates",
        label=_("Replicate run"),
    )
    averaged = averaged_field()
    covers = scatter_field()
    applies = forms.ChoiceField(
        label=_("Their scatter applies"),
        choices=[
            ("relative", _("in proportion to the value, as for a factor of 1")),
            ("absolute", _("as it is, in the run's unit")),
        ],
    )
    paired = forms.CharField(
        label=_("Paired set"),
        max_length=100,
        required=False,
        help_text=_("Replicates given the same name here were observed together."),
    )
    sections = [
        Section("", ["run", "averaged", "covers"]),
        Section(_("More"), ["applies", "paired"], folded=True),
    ]

    def prepare(self) -> None:
        super().prepare()
        self.fields["applies"].initial = "relative"
        if self.instance.pk:
            stored = self.instance.figures
            self.initial |= {
                "covers": stored.get("covers", "other"),
                "applies": "relative" if stored.get("relative") else "absolute",
            }

    def figures(self) -> dict[str, Any]:
        covers = self.cleaned_data.get("covers")
        relative = self.cleaned_data.get("applies") == "relative"
        return super().figures() | filled(
            covers=None if covers == "other" else covers, relative=relative
        )

    def suit(self, quantity: Quantity) -> None:
        """Without a value the quantity is the run's mean, which a factor must never become."""
        if self.instance.figures.get("relative"):
            super().suit(quantity)
        elif quantity.value is None:
            quantity.unit = quantity.unit or self.record.unit
        elif self.record.unit and not quantity.unit:
            raise Invalid(
                str(_("A scatter taken as it is needs the quantity in the run's unit.")), "unit"
            )


class CertifiedValuePick(PickForm):
    title, hint = _("Reference material"), _("A certified value or a purity on record.")
    record_field, choices = "certified", ("independent",)
    certified = certified_value_field(_("Reference material"))
    independent = independent_field()
    sections = [Section("", ["certified"]), Section(_("More"), ["independent"], folded=True)]

    def prepare(self) -> None:
        super().prepare()
        self.initial["certified"] = (
            self.instance.certified_values.first() if self.instance.pk else None
        )

    def certified_values(self) -> list[CertifiedValue]:
        return [self.record]

    def suit(self, quantity: Quantity) -> None:
        if quantity.value is None:
            quantity.unit = quantity.unit or self.record.unit
            try:
                convert(1.0, parse_unit(self.record.unit), parse_unit(quantity.unit))
            except Invalid as fault:
                raise Invalid(fault.message, "unit") from None


class CertifiedValuesPick(PickForm):
    title = _("Set of reference materials")
    hint = _(
        "The materials that make one curve: the root mean square of their relative uncertainties."
    )
    record_field = "certified"
    certified = forms.ModelMultipleChoiceField(
        CertifiedValue.objects.none(),
        label=_("Reference materials"),
        widget=forms.CheckboxSelectMultiple(attrs={"data-records": "reference-materials?"}),
    )

    def prepare(self) -> None:
        chosen = (
            list(self.instance.certified_values.values_list("pk", flat=True))
            if self.instance.pk
            else []
        )
        field: Any = self.fields["certified"]
        field.queryset = CertifiedValue.objects.select_related("material").filter(
            Q(material__retired=False) | Q(pk__in=chosen)
        )
        field.records = "reference-materials"
        self.initial["certified"] = chosen

    def certified_values(self) -> list[CertifiedValue]:
        return list(self.record)


PICK_FORMS: dict[str, type[PickForm]] = {
    "glassware": GlasswarePick,
    "balance": BalancePick,
    "run": RunPick,
    "certified_value": CertifiedValuePick,
    "certified_values": CertifiedValuesPick,
    "instrument": InstrumentPick,
}
SOURCE_FORMS: dict[str, type[SourceForm]] = {
    **PICK_FORMS,
    **TYPED_SOURCE_FORMS,
    **SERIES_FORMS,
    **TOP_DOWN_FORMS,
}
