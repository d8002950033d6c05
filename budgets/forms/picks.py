"""Forms for sources that are picked from the records."""

from typing import Any

from django import forms
from django.core.validators import MinValueValidator
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.engine.units.algebra import convert, parse_unit
from budgets.forms.base import Condition, Question, Section, Sectioned
from budgets.forms.fields import NumberField, RecordField
from budgets.forms.same_item import items_in_use, same_item_question
from budgets.forms.sources import ANY_SOURCE, SourceForm, averaged_field, scatter_field
from budgets.models import (
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Laboratory,
    Quantity,
    Run,
)
from budgets.models.choices import (
    BalanceChoices,
    CertificateChoices,
    Choices,
    GlasswareChoices,
    ItemChoices,
    QuantitySettings,
    VolumeChoices,
)
from budgets.models.laboratory import TOLERANCE_DISTRIBUTIONS
from budgets.reference.liquids import liquid_choices
from budgets.services.evaluating.equations import used_symbols
from budgets.services.evaluating.source_rows import sources_of
from budgets.services.record_kinds.instruments import is_in_percent
from budgets.services.record_kinds.registry import picked_by
from budgets.services.record_kinds.runs import ReplicateRunChoices, replicates_source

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


class VolumeFields(Sectioned, forms.Form):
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
        usual = _("Leave empty to use the laboratory's default, ± %s °C.")
        self.fields["half_range"].help_text = usual % as_given(laboratory.temperature_half_range)
        usual_liquid = _("Laboratory default: %s") % dict(liquids)[laboratory.liquid]
        stored = self.initial.get("liquid")
        if stored and stored not in dict(liquids):  # a coefficient that was typed on the sheet
            liquids.append((stored, f"{stored}/K"))
        self.offer("liquid", [("", usual_liquid), *liquids])

    def volume_choices(self) -> dict[str, Any]:
        """The answers, as arguments for `VolumeChoices`."""
        names = ("distribution", "temperature", "half_range", "liquid")
        return {name: self.cleaned_data[name] for name in names}


class PickForm(SourceForm):
    """Picks the record in `record_field`. Each field that `choices_class` names is stored."""

    record_field: str
    choices_class: type[Choices] = ItemChoices

    def prepare(self) -> None:
        self.initial |= self.choices_class.of(self.instance).given()
        for record in picked_by(self.instance):
            self.initial[self.record_field] = record.pk

    @property
    def record(self) -> Any:
        return self.cleaned_data.get(self.record_field)

    def picked(self) -> list[Any]:
        return [self.record]

    def choices(self) -> Choices:
        """Call it only when every field is valid."""
        names = [name for name in self.choices_class.model_fields if self.cleaned_data.get(name)]
        return self.choices_class(**{name: self.cleaned_data[name] for name in names})

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            self.choices().store_in(self.instance)

    def complete(self, quantity: Quantity) -> None:
        """Complete the quantity from the record, or raise `Invalid` naming its field."""
        if quantity.value is None:
            raise Invalid(str(_("Enter its value: 1 for a factor.")), "value")


class GlasswarePick(VolumeFields, PickForm):
    title, hint = _("Glassware"), _("Tolerance, filling and temperature follow from the item.")
    record_field, choices_class = "glassware", VolumeChoices
    glassware = RecordField(
        Glassware.objects.all(), records="glassware", label=_("Flask, pipette or burette")
    )
    sections = [Section("", ["glassware", "same_item"]), VolumeFields.VOLUME_SECTION]

    def prepare(self) -> None:
        PickForm.prepare(self)
        self.prepare_volume_choices()
        label = _("This budget uses that item already. Is it the same one?")
        self.fields["same_item"] = same_item_question(label)
        in_use = items_in_use(self.quantity, besides=self.instance)
        shown = Condition("glassware", tuple(map(str, sorted(in_use))))
        self.conditions = self.conditions | {"same_item": shown}
        if self.instance.glassware_id in in_use:
            is_separate = ItemChoices.of(self.instance).independent
            self.initial["same_item"] = "separate" if is_separate else "same"
        elif QuantitySettings.of(self.quantity).independent:  # as a template chose for a blank
            self.initial["same_item"] = "separate"

    def choices(self) -> Choices:
        if self.is_shown("same_item"):
            is_separate = self.cleaned_data["same_item"] == "separate"
        else:
            is_separate = QuantitySettings.of(self.quantity).independent
        stored = GlasswareChoices.of(self.instance)
        return GlasswareChoices(
            **self.volume_choices(),
            independent=is_separate,
            volume_ml=stored.volume_ml,
            divides=stored.divides,
        )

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
    choices_class: type[Choices] = CertificateChoices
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
        if self.instance.pk is None and QuantitySettings.of(self.quantity).independent:
            self.initial["independent"] = True  # as a template chose for a weighing by difference
        # The unit may be typed in the form above this one.
        unit = self.data.get("unit", self.quantity.unit)
        if self.instance.kind == "instrument" and is_in_percent(unit):
            certified = Certificate.objects.filter(instrument__isnull=False, unit__in=("%", "％"))
            ids = certified.values_list("instrument", flat=True)
            self.conditions = {"percent_of": Condition("instrument", tuple(map(str, ids)))}
        else:
            del self.fields["percent_of"]

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        self.instance.instrument = self.record
        try:
            sources_of(self.instance, self.quantity, Laboratory.current())
        except Invalid as fault:
            self.add_error("instrument", fault.message)


class BalancePick(InstrumentPick):
    title = _("Balance")
    choices_class = BalanceChoices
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
    record_field, choices_class = "run", ReplicateRunChoices
    run = RecordField(
        Run.objects.filter(kind="replicates"),
        records="runs",
        presets="kind=replicates",
        label=_("Replicate run"),
    )
    scatter = forms.ChoiceField(
        label=_("Their scatter is found"),
        required=False,
        choices=[
            ("", _("As a standard deviation, pooled within any groups")),
            ("days", _("Within and between days: one material, with a group for each day")),
            ("range", _("By the range method: 2 to 9 readings")),
        ],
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
        Section("", ["run", "scatter", "applies", "averaged", "covers"]),
        Section(_("More"), ["paired"], folded=True),
    ]

    def prepare(self) -> None:
        super().prepare()
        self.fields["averaged"].help_text = _(
            "1 if a routine sample is measured once, however many replicates you made here. "
            "With the scatter within and between days, count those of one day. With other data "
            "from several days, count only those on separate days."
        )
        stored = ReplicateRunChoices.of(self.instance)
        if stored.kind:
            self.initial["scatter"] = "days"
        elif stored.estimator:
            self.initial["scatter"] = "range"
        if self.instance.pk:
            self.initial["covers"] = stored.covers or "other"
        self.initial["applies"] = self._evident_use()

    def _evident_use(self) -> str | None:
        """The answer to `applies`, where the budget leaves no doubt about it."""
        quantity = self.quantity
        if self.instance.pk:
            if quantity.value is None and quantity.main_source == self.instance:
                return "mean"
            if ReplicateRunChoices.of(self.instance).relative:
                return "relative"
            return "absolute"
        if quantity.value == 1 and not quantity.unit:
            return "relative"
        # With nothing else in the model, only this can carry the result.
        symbols = used_symbols(quantity.budget.equations) or [quantity.budget.measurand]
        if quantity.value is None and symbols == [quantity.symbol]:
            return "mean"
        return None

    def choices(self) -> Choices:
        data = self.cleaned_data
        way: dict[str, Any] = {}
        if data["scatter"] == "days":
            way["kind"] = "intermediate_precision"
        elif data["scatter"] == "range":
            way["estimator"] = "range"
        return ReplicateRunChoices(
            averaged=data["averaged"],
            paired=data["paired"],
            covers=None if data["covers"] == "other" else data["covers"],
            relative=data["applies"] == "relative",
            **way,
        )

    def clean(self) -> None:
        super().clean()
        has_value = self.quantity.value is not None or self.quantity.role in _GIVING_A_VALUE
        if self.cleaned_data.get("applies") == "mean" and has_value:
            message = _("%s already has a value. Clear it, or use only the scatter.")
            self.add_error("applies", message % self.quantity.symbol)
        if not self.errors and self.cleaned_data["scatter"]:
            self._check_way_suits_run()

    def _check_way_suits_run(self) -> None:
        if self.cleaned_data["paired"]:
            self.add_error(
                "paired", _("Only plain observations that are not shared can be paired.")
            )
            return
        try:
            fields = replicates_source(self.record, self.choices().given())
        except Invalid as fault:
            self.add_error("scatter", fault.message)
            return
        self.check_as_document(ANY_SOURCE, fields, {"estimator": "scatter", "groups": "scatter"})

    def complete(self, quantity: Quantity) -> None:
        applies = self.cleaned_data["applies"]
        if applies == "mean":
            quantity.unit = quantity.unit or self.record.unit
            return
        super().complete(quantity)
        if applies == "absolute" and self.record.unit and not quantity.unit:
            raise Invalid(
                str(
                    _("For an absolute standard deviation, the quantity must be in the run's unit.")
                ),
                "unit",
            )
        if applies == "relative" and (self.instance.pk or "applies" in self.changed_data):
            QuantitySettings.change(quantity, is_factor=True)


class CertifiedValuePick(PickForm):
    title, hint = _("Reference material"), _("A certified value or a purity on record.")
    record_field = "certified"
    certified = certified_value_field(_("Reference material"))
    independent = independent_field()
    sections = [Section("", ["certified"]), Section(_("More"), ["independent"], folded=True)]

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
        chosen = [value.pk for value in picked_by(self.instance)]
        field: Any = self.fields["certified"]
        field.queryset = CertifiedValue.objects.select_related("material").filter(
            Q(material__retired=False) | Q(pk__in=chosen)
        )
        field.records = "reference-materials"
        self.initial["certified"] = chosen

    def picked(self) -> list[Any]:
        return list(self.record)


PICK_FORMS: dict[str, type[PickForm]] = {
    "glassware": GlasswarePick,
    "balance": BalancePick,
    "run": RunPick,
    "certified_value": CertifiedValuePick,
    "certified_values": CertifiedValuesPick,
    "instrument": InstrumentPick,
}
