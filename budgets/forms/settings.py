"""Forms for how a budget is evaluated and stated, and how its curves are fitted."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.curves.fitting import fit_curve
from budgets.engine.curves.regression import FIT_KINDS
from budgets.engine.document import parts
from budgets.engine.problems import Invalid
from budgets.forms.base import Condition, RowForm, Section, filled
from budgets.forms.fields import CountField, NumberField, RecordField
from budgets.forms.quantities import ClaimFields
from budgets.imports.numbers import shift_decimal
from budgets.models import Budget, Curve, Run

RULES = [
    ("simple", _("Simple acceptance")),
    ("guarded", _("Guarded acceptance")),
    ("non_binary", _("Non-binary statement")),
]


def strict_field() -> forms.BooleanField:
    return forms.BooleanField(label=_("A result that equals a limit fails"), required=False)


def specification_in(data: dict[str, Any]) -> dict[str, Any]:
    """From a form's limits, rule, guard band and `strict`. Empty without a limit."""
    specification = filled(lower=data["lower"], upper=data["upper"])
    if specification:
        specification |= filled(rule=data["rule"], guard=data["guard"])
        if data["strict"]:
            specification["inclusive"] = False
    return specification


def _validate_percentage(number: float) -> None:
    if not 50 <= number <= 99.9999:
        raise forms.ValidationError(_("Give a percentage from 50 to below 100."))


class SettingsForm(RowForm[Budget]):
    """Sets some top-level parts of the budget document, and leaves the others as they are."""

    class Meta:
        model = Budget
        fields: list[str] = []

    def put(self, name: str, part: Any, fields: Any, places: dict[str, str] | None = None) -> None:
        self.instance.settings = {
            key: kept for key, kept in self.instance.settings.items() if key != name
        }
        if fields:
            self.check_as_document(part, fields, places)
            self.instance.settings[name] = fields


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
        help_text=_("Empty: the coverage's, or 95."),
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
            _("Range in which the budget holds, in the unit of the result"),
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
        stored = self.instance.settings
        coverage, simulation = stored.get("coverage", {"k": 2}), stored.get("monte_carlo")
        self.initial |= stored.get("rounding", {}) | stored.get("specification", {})
        self.initial |= {f"range_{end}": limit for end, limit in stored.get("range", {}).items()}
        symbols = self.instance.quantities.exclude(role="dilution").values_list("symbol", flat=True)
        self.offer("level", [("", _("As the model shows")), *((s, s) for s in symbols)])
        self.initial["strict"] = self.initial.get("inclusive") is False
        self.initial["level"] = stored.get("level")
        self.initial["corrected"] = {True: "yes", False: "no"}.get(
            stored.get("corrected_for_recovery")
        )
        if "k" in coverage:
            self.initial |= {"coverage": "k", "k": coverage["k"]}
        else:
            self.initial |= {
                "coverage": "probability",
                "probability": shift_decimal(coverage["probability"], 2),
            }
        if simulation is not None:
            adaptive = simulation.get("trials") == "adaptive"
            self.initial |= filled(
                simulation="adaptive" if adaptive else "fixed",
                trials=None if adaptive else simulation.get("trials"),
                seed=simulation.get("seed"),
                simulated_probability="probability" in simulation
                and shift_decimal(simulation["probability"], 2),
            )

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        data = self.cleaned_data

        def fraction(name: str) -> float | None:
            return None if data[name] is None else shift_decimal(data[name], -2)

        digits = data["digits"] if data["digits"] == "auto" else int(data["digits"])
        simulation = filled(
            trials=data["trials"] or "adaptive",
            seed=data["seed"],
            probability=fraction("simulated_probability"),
        )
        self.put(
            "coverage", parts.Coverage, filled(k=data["k"], probability=fraction("probability"))
        )
        self.put("level", str, data["level"])
        self.put("corrected_for_recovery", None, {})
        if data["corrected"]:
            self.instance.settings["corrected_for_recovery"] = data["corrected"] == "yes"
        self.put("rounding", parts.Rounding, {"digits": digits, "mode": data["mode"]})
        self.put("monte_carlo", parts.MonteCarlo, simulation if data["simulation"] else {})
        self.put(
            "range",
            parts.Range,
            filled(lower=data["range_lower"], upper=data["range_upper"]),
            {"upper": "range_upper"},
        )
        self.put("specification", parts.Specification, specification_in(data))


class ClaimForm(ClaimFields, SettingsForm):
    sections = [Section("", [ClaimFields.CLAIM_LINE])]

    def prepare(self) -> None:
        self.prepare_claims(self.instance.settings.get("claimed", {}))

    def clean(self) -> None:
        super().clean()
        self.put("claimed", parts.Claimed, self.claims())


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
        self.initial |= self.instance.settings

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
        evidence = None if "run" in self.changed_data else self.instance.settings.get("evidence")
        self.instance.settings = filled(
            fit=data["fit"], weights=data["weights"], alpha=data["alpha"], evidence=evidence
        )
        fields = {"name": data["name"], **data["run"].document_fields(), **self.instance.settings}
        self.check_as_document(parts.Curve, fields)
        try:
            if not self.errors:
                fit_curve(parts.Curve(**fields))
        except Invalid as fault:
            self.add_error("weights" if fault.field == "weights" else "fit", fault.message)
