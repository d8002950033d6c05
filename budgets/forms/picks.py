"""Forms for sources that are picked from the records."""

from typing import Any

from django import forms
from django.core.validators import MinValueValidator
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.engine.units.algebra import convert, parse_unit
from budgets.forms.base import Condition, Question, Section, Sectioned, filled
from budgets.forms.fields import NumberField, RecordField
from budgets.forms.same_item import items_in_use, same_item_question
from budgets.forms.series_picks import SERIES_FORMS
from budgets.forms.sources import TYPED_SOURCE_FORMS, SourceForm, averaged_field, scatter_field
from budgets.forms.top_down import TOP_DOWN_FORMS
from budgets.models import (
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Laboratory,
    Quantity,
    Run,
)
from budgets.models.laboratory import TOLERANCE_DISTRIBUTIONS
from budgets.reference.liquids import liquid_choices
from budgets.services.evaluating.equations import used_symbols
from budgets.services.evaluating.record_sources import is_in_percent, sources_of

_GIVING_A_VALUE = ("reading", "volume", "reference")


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

    VOLUME_SECTION = Section(
        _("How it is evaluated"), ["distribution temperature", "half_range liquid"]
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
        names = ("distribution", "temperature", "half_range", "liquid")
        return filled(**{name: self.cleaned_data.get(name) for name in names})


class PickForm(SourceForm):
    """`choices` are the fields that are stored as the source's figures."""

    choices: tuple[str, ...] = ()

    def prepare(self) -> None:
        self.initial |= self.instance.figures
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

    def complete(self, quantity: Quantity) -> None:
        """Complete the quantity from the record, or raise `Invalid` naming its field."""
        if quantity.value is None:
            raise Invalid(str(_("Enter its value: 1 for a factor.")), "value")


class GlasswarePick(VolumeChoices, PickForm):
    title, hint = _("Glassware"), _("Tolerance, filling and temperature follow from the item.")
    record_field = "glassware"
    glassware = RecordField(
        Glassware.objects.all(), records="glassware", label=_("Flask, pipette or burette")
    )
    sections = [Section("", ["glassware", "same_item"]), VolumeChoices.VOLUME_SECTION]

    def prepare(self) -> None:
        PickForm.prepare(self)
        self.prepare_volume_choices()
        label = _("This budget uses that item already. Is it the same one?")
        self.fields["same_item"] = same_item_question(label)
        in_use = items_in_use(self.quantity, besides=self.instance)
        shown = Condition("glassware", tuple(map(str, sorted(in_use))))
        self.conditions = self.conditions | {"same_item": shown}
        if self.instance.glassware_id in in_use:
            is_separate = self.instance.figures.get("independent")
            self.initial["same_item"] = "separate" if is_separate else "same"
        elif self.quantity.settings.get("independent"):  # as a template chose for a blank
            self.initial["same_item"] = "separate"

    def figures(self) -> dict[str, Any]:
        if self.is_shown("same_item"):
            is_separate = self.cleaned_data.get("same_item") == "separate"
        else:
            is_separate = self.quantity.settings.get("independent", False)
        return self.volume_choices() | filled(independent=is_separate)

    def complete(self, quantity: Quantity) -> None:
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
    choices: tuple[str, ...] = ("independent", "percent_of")
    instrument = RecordField(
        Instrument.objects.exclude(kind="balance"), records="instruments", label=_("Instrument")
    )
    percent_of = Question(
        label=_("This quantity is in per cent. What is a per cent on the certificate?"),
        choices=[
            ("reading", _("A per cent of the reading")),
            ("points", _("A percentage point, whatever the reading")),
        ],
    )
    independent = independent_field()
    sections = [
        Section("", ["instrument", "percent_of"]),
        Section(_("More"), ["independent"], folded=True),
    ]

    def prepare(self) -> None:
        super().prepare()
        # The unit may be typed in the form above this one.
        unit = self.data.get("unit", self.quantity.unit)
        if "percent_of" in self.choices and is_in_percent(unit):
            certified = Certificate.objects.filter(instrument__isnull=False, unit__in=("%", "％"))
            ids = certified.values_list("instrument", flat=True)
            self.conditions = {"percent_of": Condition("instrument", tuple(map(str, ids)))}
        else:
            del self.fields["percent_of"]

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

    def complete(self, quantity: Quantity) -> None:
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
    applies = Question(
        label=_("What do the replicates give?"),
        choices=[
            ("mean", _("Its value and its scatter: the value is their mean")),
            ("relative", _("Only their relative scatter, on a factor of 1 or a value of your own")),
            ("absolute", _("Only their scatter in the run's unit, on a value of your own")),
        ],
    )
    paired = forms.CharField(
        label=_("Paired set"),
        max_length=100,
        required=False,
        help_text=_("Replicates given the same name here were observed together."),
    )
    sections = [
        Section("", ["run", "applies", "averaged", "covers"]),
        Section(_("More"), ["paired"], folded=True),
    ]

    def prepare(self) -> None:
        super().prepare()
        if self.instance.pk:
            self.initial["covers"] = self.instance.figures.get("covers", "other")
        self.initial["applies"] = self._evident_use()

    def _evident_use(self) -> str | None:
        quantity, stored = self.quantity, self.instance.figures
        if self.instance.pk:
            if quantity.value is None and quantity.main_source == self.instance:
                return "mean"
            return "relative" if stored.get("relative") else "absolute"
        if quantity.value == 1 and not quantity.unit:
            return "relative"
        # With nothing else in the model, only this can carry the result.
        symbols = used_symbols(quantity.budget.equations) or [quantity.budget.measurand]
        if quantity.value is None and symbols == [quantity.symbol]:
            return "mean"
        return None

    def figures(self) -> dict[str, Any]:
        covers = self.cleaned_data.get("covers")
        relative = self.cleaned_data.get("applies") == "relative"
        return super().figures() | filled(
            covers=None if covers == "other" else covers, relative=relative
        )

    def clean(self) -> None:
        super().clean()
        has_value = self.quantity.value is not None or self.quantity.role in _GIVING_A_VALUE
        if self.cleaned_data.get("applies") == "mean" and has_value:
            message = _("%s has a value already. Empty that, or take only the scatter.")
            self.add_error("applies", message % self.quantity.symbol)

    def complete(self, quantity: Quantity) -> None:
        applies = self.cleaned_data["applies"]
        if applies == "mean":
            quantity.unit = quantity.unit or self.record.unit
            return
        super().complete(quantity)
        if applies == "absolute" and self.record.unit and not quantity.unit:
            raise Invalid(
                str(_("A scatter taken as it is needs the quantity in the run's unit.")), "unit"
            )
        if applies == "relative" and (self.instance.pk or "applies" in self.changed_data):
            quantity.settings = quantity.settings | {"is_factor": True}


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

    def complete(self, quantity: Quantity) -> None:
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
