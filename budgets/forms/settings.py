"""Forms for how a budget is evaluated and stated, and how its curves are fitted."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.curves.fitting import fit_curve
from budgets.engine.curves.regression import FIT_KINDS
from budgets.engine.document import parts
from budgets.engine.document.schema import Part
from budgets.engine.problems import Invalid
from budgets.forms.base import Condition, RowForm, Section, filled
from budgets.forms.fields import CountField, NumberField, RecordField, give_unit
from budgets.forms.quantities import ClaimFields
from budgets.forms.sources import as_fraction, as_percent
from budgets.models import Budget, Curve, Run
from budgets.models.choices import BudgetSettings, CurveSettings

RULES = [
    ("simple", _("Simple acceptance")),
    ("guarded", _("Guarded acceptance")),
    ("non_binary", _("Non-binary statement")),
]


def strict_field() -> forms.BooleanField:
    return forms.BooleanField(label=_("A result that equals a limit fails"), required=False)


def specification_in(data: dict[str, Any]) -> dict[str, Any]:
    """Return the specification that a form's fields give, or {} if they give no limit."""
    specification = filled(lower=data["lower"], upper=data["upper"])
    if specification:
        specification |= filled(rule=data["rule"], guard=data["guard"])
        if data["strict"]:
            specification.update(inclusive=False)
    return specification


def _validate_percentage(number: float) -> None:
    if not 50 <= number <= 99.9999:
        raise forms.ValidationError(_("Give a percentage from 50 to below 100."))


class SettingsForm(RowForm[Budget]):
    """Sets some top-level parts of the budget document, and leaves the others as they are."""

    class Meta:
        model = Budget
        fields: list[str] = []

    def checked(
        self, part: type[Part], fields: dict[str, Any], places: dict[str, str] | None = None
    ) -> dict[str, Any] | None:
        """Add the engine's objections to the form. Return the fields, or None if there are none."""
        if not fields:
            return None
        self.check_as_document(part, fields, places)
        return fields

    def store(self, **changes: Any) -> None:
        """Change the budget's settings, unless the form has errors. None removes a setting."""
        if not self.errors:
            BudgetSettings.change(self.instance, **changes)


class ReportingForm(SettingsForm):
    coverage = forms.ChoiceField(
        label=_("Coverage"),
        choices=[
            ("k", _("A fixed coverage factor")),
            ("probability", _("Student's t at a probability")),
        ],
    )
    k = NumberField(label=_("Coverage factor k"), initial=2)
    probability = NumberField(
        label=_("Coverage probability, %"), initial=95, validators=[_validate_percentage]
    )
    digits = forms.ChoiceField(
        label=_("Significant digits of U"),
        choices=[("2", "2"), ("1", "1"), ("auto", _("2 if U starts with 1 or 2, else 1"))],
    )
    mode = forms.ChoiceField(
        label=_("Round U"),
        choices=[
            ("nearest", _("to the nearest")),
            ("up", _("always up")),
            ("five_percent", _("to the nearest, but up if that loses over 5 %")),
        ],
    )
    simulation = forms.ChoiceField(
        label=_("Monte Carlo check"),
        required=False,
        choices=[
            ("", _("Not run")),
            ("fixed", _("A fixed number of trials")),
            ("adaptive", _("Adaptive")),
        ],
    )
    trials = CountField(label=_("Trials"), initial=1_000_000)
    seed = CountField(label=_("Seed"), initial=1, min_value=0, max_value=2**53)
    simulated_probability = NumberField(
        label=_("Interval, %"),
        required=False,
        validators=[_validate_percentage],
        help_text=_("Leave empty to use the coverage probability, or 95 if k is fixed."),
    )
    corrected = forms.ChoiceField(
        label=_("Are results corrected for recovery?"),
        required=False,
        choices=[
            ("", _("Not stated yet")),
            ("no", _("No")),
            ("yes", _("Yes, the model corrects them")),
        ],
    )
    range_lower = NumberField(label=_("From (the quantification limit)"), required=False)
    range_upper = NumberField(label=_("Up to"), required=False)
    level = forms.ChoiceField(
        label=_("Level: the input that changes with the result"),
        required=False,
        help_text=_("For samples of which only the final result is known, and the range table."),
    )
    lower = NumberField(label=_("Lower limit"), required=False)
    upper = NumberField(label=_("Upper limit"), required=False)
    rule = forms.ChoiceField(label=_("Decision rule"), initial="simple", choices=RULES)
    guard = NumberField(label=_("Guard band, as a multiple of U"), initial=1)
    strict = strict_field()

    sections = [
        Section(
            "",
            [
                "coverage k probability",
                "digits mode",
                "corrected",
                "level",
                "simulation",
                "trials seed simulated_probability",
            ],
        ),
        Section(
            _("Range in which the budget is valid, in the unit of the result"),
            ["range_lower range_upper"],
            folded=True,
        ),
        Section(
            _("Specification to judge the result against"),
            ["lower upper", "strict", "rule guard"],
            folded=True,
        ),
    ]
    conditions = {
        "k": Condition("coverage", ("k",)),
        "probability": Condition("coverage", ("probability",)),
        "trials": Condition("simulation", ("fixed",)),
        "seed": Condition("simulation", ("*",)),
        "simulated_probability": Condition("simulation", ("*",)),
        "guard": Condition("rule", ("guarded", "non_binary")),
    }

    def prepare(self) -> None:
        symbols = self.instance.quantities.exclude(role="dilution").values_list("symbol", flat=True)
        self.offer("level", [("", _("Detect from the model")), *((s, s) for s in symbols)])
        give_unit(self, self.instance.unit, "range_lower", "range_upper", "lower", "upper")
        stored = BudgetSettings.of(self.instance)
        self.initial.update(coverage="k", level=stored.level)
        if stored.corrected_for_recovery:
            self.initial["corrected"] = "yes"
        elif stored.corrected_for_recovery is not None:
            self.initial["corrected"] = "no"
        if stored.coverage:
            self._show_coverage(stored.coverage)
        if stored.rounding:
            self.initial.update(digits=stored.rounding.digits, mode=stored.rounding.mode)
        if stored.monte_carlo:
            self._show_simulation(stored.monte_carlo)
        if stored.range:
            self.initial.update(range_lower=stored.range.lower, range_upper=stored.range.upper)
        if stored.specification:
            self._show_specification(stored.specification)

    def _show_coverage(self, coverage: parts.Coverage) -> None:
        if coverage.k is None:
            percent = as_percent(coverage.probability)
            self.initial.update(coverage="probability", probability=percent)
        else:
            self.initial.update(k=coverage.k)

    def _show_simulation(self, simulation: parts.MonteCarlo) -> None:
        self.initial.update(
            seed=simulation.seed, simulated_probability=as_percent(simulation.probability)
        )
        if simulation.trials == "adaptive":
            self.initial.update(simulation="adaptive")
        else:
            self.initial.update(simulation="fixed", trials=simulation.trials)

    def _show_specification(self, specification: parts.Specification) -> None:
        self.initial.update(
            lower=specification.lower,
            upper=specification.upper,
            rule=specification.rule,
            guard=specification.guard,
            strict=not specification.inclusive,
        )

    def clean_digits(self) -> int | str:
        if self.cleaned_data["digits"] == "auto":
            return "auto"
        return int(self.cleaned_data["digits"])

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        data = self.cleaned_data
        coverage = filled(k=data["k"], probability=as_fraction(data["probability"]))
        rounding = filled(digits=data["digits"], mode=data["mode"])
        limits = filled(lower=data["range_lower"], upper=data["range_upper"])
        corrected = None
        if data["corrected"]:
            corrected = data["corrected"] == "yes"
        self.store(
            coverage=self.checked(parts.Coverage, coverage),
            level=data["level"] or None,
            corrected_for_recovery=corrected,
            rounding=self.checked(parts.Rounding, rounding),
            monte_carlo=self.checked(parts.MonteCarlo, self._simulation()),
            range=self.checked(parts.Range, limits, {"upper": "range_upper"}),
            specification=self.checked(parts.Specification, specification_in(data)),
        )

    def _simulation(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not data["simulation"]:
            return {}
        return filled(
            trials=data["trials"] or "adaptive",
            seed=data["seed"],
            probability=as_fraction(data["simulated_probability"]),
        )


class ClaimForm(ClaimFields, SettingsForm):
    sections = [Section("", [ClaimFields.CLAIM_LINE])]

    def prepare(self) -> None:
        give_unit(self, self.instance.unit, "claimed_U", "claimed_u")
        claimed = BudgetSettings.of(self.instance).claimed
        if claimed:
            self.prepare_claims(claimed.model_dump(exclude_none=True))

    def clean(self) -> None:
        super().clean()
        self.store(claimed=self.checked(parts.Claimed, self.claims()))


class CurveForm(RowForm[Curve]):
    run = RecordField(
        Run.objects.filter(kind="calibration"),
        records="runs",
        presets="kind=calibration",
        label=_("Calibration run"),
    )
    fit = forms.ChoiceField(
        label=_("Fit"),
        choices=lambda: [(name, kind.title()) for name, kind in FIT_KINDS.items()],
    )
    weights = forms.ChoiceField(
        label=_("Weights"),
        required=False,
        choices=[
            ("", _("None, or those that the run lists")),
            ("1/x", "1/x"),
            ("1/x2", "1/x²"),
            ("1/s2", _("1/s², from replicates")),
        ],
    )
    alpha = NumberField(label=_("α for the detection limits"), initial=0.01)
    sections = [Section("", ["name", "run", "fit weights alpha"])]

    class Meta:
        model = Curve
        fields = ["name", "run"]

    def prepare(self) -> None:
        stored = CurveSettings.of(self.instance)
        self.initial.update(filled(fit=stored.fit, weights=stored.weights, alpha=stored.alpha))

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        if self.instance.budget.curves.exclude(pk=self.instance.pk).filter(name=name).exists():
            raise forms.ValidationError(_("“%s” is defined twice.") % name)
        return name

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        data = self.cleaned_data
        evidence = []
        if "run" not in self.changed_data:
            evidence = CurveSettings.of(self.instance).evidence
        settings = CurveSettings(
            fit=data["fit"], weights=data["weights"], alpha=data["alpha"], evidence=evidence
        )
        settings.store_in(self.instance)
        fields = {"name": data["name"], **data["run"].document_fields(), **settings.given()}
        self.check_as_document(parts.Curve, fields)
        if self.errors:
            return
        try:
            fit_curve(parts.Curve(**fields))
        except Invalid as fault:
            if fault.field == "weights":
                self.add_error("weights", fault.message)
            else:
                self.add_error("fit", fault.message)
