"""Templates for chromatography, by external and by internal standard."""

from collections.abc import Set

from budgets.reference.method_templates import steps
from budgets.reference.method_templates.base import MethodTemplate, Model
from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder

_STANDARD_SOLUTION = Placeholder(
    "c_std", _("Concentration of the standard solution"), "reference", "mg/L"
)
_STANDARD_WEIGHED = Placeholder(
    "m_std", _("Standard weighed"), "weighing", "mg", presets=steps.INDEPENDENT
)
_USUAL = ("precision", "bias", "instrument", "extraction", "matrix", "homogeneity")


def _concentration_of_the_standard(options: Set[str]) -> steps.Term:
    term, quantities = "c_std", [_STANDARD_SOLUTION]
    if "weighed_standard" in options:
        flask = Placeholder("V_std", _("Volume of the standard solution"), "volume", "mL")
        term = "m_std * P / V_std"
        quantities = [_STANDARD_WEIGHED, steps.PURITY_IN_PERCENT, flask]
    if "diluted_standard" in options:
        term += " / D_std"
        label = _("Dilution factor of the standard")
        quantities.append(steps.DILUTION._replace(symbol="D_std", label=label))
    return term, quantities


def _external_point(options: Set[str]) -> Model:
    standard, of_the_standard = _concentration_of_the_standard(options)
    quantities = [
        Placeholder("A", _("Peak area of the sample"), "replicates"),
        Placeholder("A_std", _("Peak area of the standard"), "replicates"),
        *of_the_standard,
        steps.FINAL_VOLUME,
    ]
    start, quantities = steps.per_sample(f"A / A_std * {standard} * V", quantities, options)
    return steps.corrected(start, quantities, options)


def _external_curve(options: Set[str]) -> Model:
    read, quantities = steps.read_from_curve(options)
    start, quantities = steps.per_sample(f"{read} * V", [*quantities, steps.FINAL_VOLUME], options)
    return steps.calibrated(start, quantities, options)


def _mass_of_the_standard(options: Set[str]) -> steps.Term:
    if "weighed_standard" in options:
        return "m_std * P", [_STANDARD_WEIGHED, steps.PURITY_IN_PERCENT]
    taken = Placeholder("V_std", _("Standard solution taken"), "volume", "mL")
    return "c_std * V_std", [_STANDARD_SOLUTION, taken]


def _internal_point(options: Set[str]) -> Model:
    """Sample and standard get the same solution of the internal standard.

    Its concentration then cancels, and so do the final volumes. The inputs are ratios, because
    the two areas of one injection rise and fall together.
    """
    standard, of_the_standard = _mass_of_the_standard(options)
    quantities = [
        Placeholder("r", _("Area ratio to the internal standard, in the sample"), "replicates"),
        Placeholder(
            "r_std", _("Area ratio to the internal standard, in the standard"), "replicates"
        ),
        *of_the_standard,
        Placeholder("V_is", _("Internal standard added to the sample"), "volume", "mL"),
        Placeholder("V_is_std", _("Internal standard added to the standard"), "volume", "mL"),
    ]
    amount = f"r / r_std * {standard} * V_is / V_is_std"
    if "aliquot" in options:
        label = _("Aliquot to which the internal standard is added")
        aliquot = steps.ALIQUOT._replace(label=label)
        amount, quantities = steps.from_aliquot(amount, quantities, aliquot)
    start, quantities = steps.per_sample(amount, quantities, options)
    return steps.corrected(start, quantities, options)


def _internal_curve(options: Set[str]) -> Model:
    read, quantities = steps.read_from_curve(options)
    quantities.append(Placeholder("V", _("Volume of the extract"), "volume", "mL"))
    start, quantities = steps.per_sample(f"{read} * V", quantities, options)
    # A dilution after that leaves the ratio of the areas as it is.
    label = _("Dilution factor, before the internal standard is added")
    return steps.calibrated(start, quantities, options, steps.DILUTION._replace(label=label))


TEMPLATES = {
    "external_point": MethodTemplate(
        _("External standard, single point"),
        _("HPLC, GC or IC: the sample's peak area is compared with that of one standard."),
        "w",
        "mg/kg",
        ("liquid", "weighed_standard", "diluted_standard", "dilution", "recovery", "dry_matter"),
        (*_USUAL, "linearity"),
        _external_point,
        varying_input="A",
    ),
    "external_curve": MethodTemplate(
        _("External standard, curve"),
        _("HPLC, GC or IC: the sample's peak area is read from a curve."),
        "w",
        "mg/kg",
        ("liquid", "blank", "dilution", "recovery", "dry_matter"),
        _USUAL,
        _external_curve,
        has_standards=True,
    ),
    "internal_point": MethodTemplate(
        _("Internal standard, single point"),
        _("The sample and one standard get the same internal standard solution."),
        "w",
        "mg/kg",
        ("liquid", "weighed_standard", "aliquot", "recovery", "dry_matter"),
        (*_USUAL, "linearity"),
        _internal_point,
        varying_input="r",
    ),
    "internal_curve": MethodTemplate(
        _("Internal standard, curve"),
        _("Area ratios are read from a curve, with the internal standard at one concentration."),
        "w",
        "mg/kg",
        ("liquid", "blank", "dilution", "recovery", "dry_matter"),
        (*_USUAL, "internal_standard"),
        _internal_curve,
        has_standards=True,
    ),
}
