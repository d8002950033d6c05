"""Forms for a quantity, and for the readings or dilution steps that it comes from."""

from contextlib import suppress
from typing import Any

from django import forms
from django.core.validators import MinValueValidator
from django.utils.translation import gettext_lazy as _

from budgets.engine.document.parts import Reading
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.forms.base import Condition, Form, RowForm, Section, filled
from budgets.forms.fields import CountField, NumberField, RecordField, field_for, give_unit
from budgets.forms.pasting import WithPaste
from budgets.forms.picks import VolumeFields, certified_value_field
from budgets.forms.same_item import items_in_use, same_item_question, types_of_glassware
from budgets.imports.numbers import shift_decimal
from budgets.models import DilutionStep, Glassware, Quantity, Run
from budgets.models.base import validate_positive
from budgets.models.choices import DilutionSettings, ReadingSettings
from budgets.services.drafting.quantities import unit_of_a_slope
from budgets.services.evaluating import equations

MOST_STEPS = 6
_USES = [f"{kind}_{n}" for n in range(1, MOST_STEPS + 1) for kind in ("pipette", "flask")]
# Places by which the decimal point moves: a relative u is stored as a fraction and typed in %.
_CLAIM_SHIFTS = {"U": 0, "u": 0, "relative_u": 2}


class ClaimFields(forms.Form):
    claimed_U = NumberField(label=_("Claimed U"), required=False, validators=[MinValueValidator(0)])
    claimed_u = NumberField(label=_("Claimed u"), required=False, validators=[MinValueValidator(0)])
    claimed_relative_u = NumberField(
        label=_("Claimed relative u, %"), required=False, validators=[MinValueValidator(0)]
    )

    CLAIM_LINE = "claimed_U claimed_u claimed_relative_u"

    def prepare_claims(self, claimed: dict[str, float]) -> None:
        for name, number in claimed.items():
            self.initial[f"claimed_{name}"] = shift_decimal(number, _CLAIM_SHIFTS.get(name, 0))

    def claims(self) -> dict[str, float]:
        """Return the claimed figures that are filled in, as the document holds them."""
        claimed = {}
        for name, shift in _CLAIM_SHIFTS.items():
            number = self.cleaned_data.get(f"claimed_{name}")
            if number is not None:
                claimed[name] = shift_decimal(number, -shift)
        return claimed


class QuantityForm(ClaimFields, RowForm[Quantity]):
    operator = forms.ChoiceField(
        label=_("How does it enter the result?"),
        required=False,
        choices=[
            ("choose", _("Choose…")),
            ("*", _("The result is multiplied by it")),
            ("/", _("The result is divided by it")),
            ("", _("I will write it into the model myself")),
        ],
    )

    class Meta:
        model = Quantity
        fields = ["symbol", "label", "value", "unit"]
        formfield_callback = field_for

    def prepare(self) -> None:
        quantity, fields = self.instance, self.fields
        self.prepare_claims(quantity.claimed)
        if quantity.role == "dilution":
            self.initial["operator"] = "*"
        else:
            self.initial["operator"] = "choose"
        fields["symbol"].widget.attrs["class"] = "short"
        budget = quantity.budget
        in_the_model = [*equations.used_symbols(budget.equations), budget.measurand]
        if quantity.pk or quantity.symbol in in_the_model:
            del fields["operator"]
        value_hints = {
            "volume": _("Leave empty to use the item's nominal volume."),
            "reference": _(
                "Leave empty to use the certified value. Enter 1 to use only its relative "
                "uncertainty."
            ),
            "replicates": _("Leave empty to use the mean of the replicates. Enter 1 for a factor."),
            "reference_set": _("1 for a factor."),
            "instrument": _("The reading, or 1 for a factor."),
            "budget": _(
                "Leave empty to use the issued result. Enter 1, with no unit, to use only its "
                "relative uncertainty."
            ),
            "reading": _("Leave empty to use the value read from the curve."),
        }
        fields["value"].help_text = value_hints.get(quantity.role, "")
        if quantity.role == "weighing":
            fields["value"].label = _("Mass")
        if quantity.role == "reading":
            fields["unit"].help_text = _("Leave empty to use the curve's unit.")
            if quantity.value is None:
                del fields["value"]
        if quantity.role == "dilution":
            for name in ("value", "unit", *self.CLAIM_LINE.split()):
                del fields[name]
        self.sections = [Section("", ["symbol label", "value unit", "operator"])]
        self.closing_sections = [
            Section(_("Compare with an old budget"), [self.CLAIM_LINE], folded=True)
        ]

    def clean_symbol(self) -> str:
        symbol: str = self.cleaned_data["symbol"]
        budget = self.instance.budget
        others = budget.quantities.exclude(pk=self.instance.pk).filter(symbol=symbol)
        if others.exists() or symbol in equations.defined_symbols(budget.equations):
            raise forms.ValidationError(_("“%s” is defined twice.") % symbol)
        return symbol

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        self.instance.claimed = self.claims()
        if data.get("operator") != "choose":
            return
        # A factor of 1 does the same either way.
        if data.get("value") == 1 and not data.get("unit"):
            data["operator"] = "*"
        else:
            self.add_error("operator", _("Choose one: it changes the result."))


class OriginForm(Form):
    def __init__(self, *args: Any, quantity: Quantity, **kwargs: Any) -> None:
        self.quantity = quantity
        super().__init__(*args, **kwargs)


class ReadingForm(WithPaste, OriginForm):
    run = RecordField(
        Run.objects.filter(kind="calibration"),
        records="runs",
        presets="kind=calibration",
        label=_("Calibration run"),
    )
    way = forms.ChoiceField(
        label=_("What do you have?"),
        choices=[
            ("responses", _("The responses of the solution")),
            ("value", _("Only its concentration and the number of readings")),
            ("standard_addition", _("Standard addition: the run is the spiked sample")),
            ("as_response", _("A response that enters the formula as it is")),
            ("slope", _("The formula needs the curve's slope")),
            ("intercept", _("The formula needs the curve's intercept")),
            ("at", _("I need the curve's own value at a given x")),
        ],
    )
    value = NumberField(label=_("Concentration, in the curve's unit"))
    count = CountField(
        label=_("How many readings does it average?"),
        required=False,
        help_text=_("For responses, leave it empty if a routine sample has as many."),
    )
    at = NumberField(label=_("At x ="))
    is_blank = forms.BooleanField(
        label=_("This is a blank, so it is expected to read low"), required=False
    )
    weight = NumberField(label=_("Weight of one reading"), required=False)
    u_response = NumberField(label=_("u of the mean response"), required=False)

    sections = [
        Section("", ["run", "way", "paste", "value count", "at", "is_blank"]),
        Section(
            _("For a curve with listed weights or known u(y)"), ["weight u_response"], folded=True
        ),
    ]
    conditions = {
        "value": Condition("way", ("value",)),
        "count": Condition("way", ("value", "responses", "as_response")),
        "at": Condition("way", ("at",)),
        **dict.fromkeys(
            ("is_blank", "weight", "u_response"),
            Condition("way", ("responses", "value", "as_response")),
        ),
    }

    def prepare(self) -> None:
        stored = ReadingSettings.of(self.quantity)
        self.initial |= stored.given()
        self.initial["way"] = _way_of(stored)
        curve = self.quantity.curve
        # A further reading is usually from the same curve. A standard addition has its own.
        if curve is None and not stored.standard_addition:
            curve = self.quantity.budget.curves.first()
        if curve:
            self.initial["run"] = curve.run_id
        responses = [{"value": response} for response in stored.responses or []]
        self.embed_paste("responses", responses, Condition("way", ("responses", "as_response")))  # type: ignore[arg-type]

    def full_clean(self) -> None:
        if self.is_bound:
            with suppress(forms.ValidationError):
                run = self.fields["run"].clean(self["run"].data)
                give_unit(self, run.unit, "value", "at")
        super().full_clean()

    def clean(self) -> None:
        data = self.cleaned_data
        names = ("value", "count", "at", "is_blank", "weight", "u_response")
        fields = filled(**{name: data.get(name) for name in names})
        if data.get("way") == "standard_addition":
            fields["standard_addition"] = True
        if data.get("way") in ("slope", "intercept"):
            fields["coefficient"] = data["way"]
        if data.get("way") == "as_response":
            fields["as_response"] = True
        if data.get("way") == "value" and "count" not in fields and "count" not in self.errors:
            self.add_error("count", self.fields["count"].error_messages["required"])
        if self.is_shown("paste"):
            fields["responses"] = [reading["value"] for reading in self.pasted()]
        if data.get("run") and self.is_shown("weight"):
            self._ask_for_what_the_standards_have(data["run"])
        self.check_as_document(Reading, {"curve": "curve", **fields})
        if not self.errors:
            self.settings = ReadingSettings(**fields)

    def _ask_for_what_the_standards_have(self, run: Run) -> None:
        for name, column in (("weight", "weight"), ("u_response", "u_y")):
            is_listed = bool(run.readings) and column in run.readings[0]
            if is_listed and self.cleaned_data.get(name, "") is None:
                message = _(
                    "This run gives weights or u(y) for its standards, so the reading needs the "
                    "same."
                )
                self.add_error(name, message)

    def complete(self, quantity: Quantity) -> None:
        """Put the reading into the quantity. Raise `Invalid` if its unit does not suit the run."""
        self.settings.store_in(quantity)
        run, settings = self.cleaned_data["run"], self.settings
        if settings.coefficient == "slope":
            quantity.unit = quantity.unit or unit_of_a_slope(run.unit)
        if settings.at is not None or settings.coefficient or settings.as_response:
            return  # the quantity is in no unit of the run
        quantity.unit = quantity.unit or run.unit
        try:
            convert(1.0, parse_unit(run.unit), parse_unit(quantity.unit))
        except Invalid as fault:
            raise Invalid(fault.message, "unit") from None


def _way_of(reading: ReadingSettings) -> str:
    if reading.coefficient:
        return reading.coefficient
    if reading.as_response:
        return "as_response"
    if reading.value is not None:
        return "value"
    if reading.at is not None:
        return "at"
    if reading.standard_addition:
        return "standard_addition"
    return "responses"


def step_fields(number: int) -> dict[str, forms.Field]:
    """Return the fields for the pipette, the volume taken and the flask of a dilution step."""
    pipettes = Glassware.objects.exclude(kind__in=(Glassware.Kind.FLASK, Glassware.Kind.WIDE_FLASK))
    flasks = Glassware.objects.filter(kind__in=Glassware.CONTAINERS)
    fields: dict[str, forms.Field] = {
        f"pipette_{number}": RecordField(
            pipettes,
            records="glassware",
            presets="kind=one_mark_pipette",
            label=_("Pipette %s") % number,
            required=False,
        ),
        f"volume_{number}": NumberField(
            label=_("mL taken in step %s") % number,
            unit="mL",
            required=False,
            validators=[validate_positive],
        ),
        f"flask_{number}": RecordField(
            flasks,
            records="glassware",
            presets="kind=flask",
            label=_("Flask %s") % number,
            required=False,
        ),
    }
    fields[f"volume_{number}"].widget.attrs["placeholder"] = _("to the mark")
    return fields


class DilutionForm(VolumeFields, OriginForm):
    purpose = forms.ChoiceField(
        label=_("What is diluted?"),
        choices=[
            ("standard", _("A stock, to make the calibration standards (a factor of 1)")),
            ("concentration", _("A stock, and the model needs the concentration reached")),
            ("sample", _("The sample or solution (the dilution factor)")),
        ],
    )
    stock = certified_value_field(_("Stock solution"))

    def prepare(self) -> None:
        quantity = self.quantity
        self.initial |= DilutionSettings.of(quantity).given()
        self.initial["stock"] = quantity.stock_id
        self.prepare_volume_choices()
        self.conditions = self.conditions | {
            "stock": Condition("purpose", ("standard", "concentration"))
        }
        steps = dict(enumerate(quantity.step_list, 1))
        lines = []
        for number in range(1, MOST_STEPS + 1):
            self._add_step(number, steps.get(number))
            lines.append(f"pipette_{number} volume_{number} flask_{number}")
            lines.append(f"same_pipette_{number} same_flask_{number}")
        self._ask_about_second_uses()
        self.sections = [
            Section("", ["purpose", "stock"]),
            Section(_("Steps"), lines),
            self.VOLUME_SECTION,
        ]

    def _ask_about_second_uses(self) -> None:
        """Ask “Is it the same one?” of an item that another quantity or an earlier step uses."""
        in_use = items_in_use(self.quantity)
        # In the notation of `Condition`: the items in use, but never a mere type of glassware.
        asked_for = [*map(str, sorted(in_use)), *(f"!{pk}" for pk in types_of_glassware())]
        labels = {
            "pipette": _("Pipette %s is used already. Is it the same one?"),
            "flask": _("Flask %s is used already. Is it the same one?"),
        }
        for use in _USES:
            kind, _mark, number = use.partition("_")
            self.fields[f"same_{use}"] = same_item_question(labels[kind] % number)
            self.conditions[f"same_{use}"] = Condition(use, tuple(asked_for))
            asked_for.append(f"={use}")
            stored = self.initial.get(use)
            if stored in in_use:
                if DilutionSettings.of(self.quantity).is_separate(use):
                    self.initial[f"same_{use}"] = "separate"
                else:
                    self.initial[f"same_{use}"] = "same"
            elif stored:
                in_use.add(stored)

    def _add_step(self, number: int, step: DilutionStep | None) -> None:
        fields = step_fields(number)
        self.fields |= fields
        if step:
            self.initial |= dict(
                zip(fields, (step.pipette_id, step.volume_ml, step.flask_id), strict=True)
            )
        elif number > 1:
            # An empty step appears once the one before it has its flask.
            self.conditions |= dict.fromkeys(fields, Condition(f"flask_{number - 1}", ("*",)))

    def clean(self) -> None:
        data = self.cleaned_data
        self.steps = []
        for number in range(1, MOST_STEPS + 1):
            pipette = data.get(f"pipette_{number}")
            volume = data.get(f"volume_{number}")
            flask = data.get(f"flask_{number}")
            # Standards may be made straight from the stock, with no step between.
            is_required = number == 1 and data.get("purpose") != "standard"
            if pipette and flask:
                self._check_step(f"volume_{number}", pipette, volume, flask)
                self.steps.append(DilutionStep(pipette=pipette, volume_ml=volume, flask=flask))
            elif pipette:
                self.add_error(f"flask_{number}", _("A step needs its pipette and its flask."))
            elif flask or volume or is_required:
                self.add_error(f"pipette_{number}", _("A step needs its pipette and its flask."))

    def _check_step(
        self, name: str, pipette: Glassware, volume: float | None, flask: Glassware
    ) -> None:
        if name in self.errors:
            return
        if fault := pipette.transfer_fault(volume, into_ml=flask.nominal_ml):
            self.add_error(name, fault)

    def complete(self, quantity: Quantity) -> None:
        data = self.cleaned_data
        separate = [use for use in _USES if data[f"same_{use}"] == "separate"]
        settings = DilutionSettings(
            purpose=data["purpose"], separate=separate, **self.volume_choices()
        )
        settings.store_in(quantity)
        quantity.stock = self.cleaned_data["stock"]
        quantity.value, quantity.unit = None, ""
