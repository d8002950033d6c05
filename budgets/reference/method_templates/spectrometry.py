"""Templates for atomic and molecular spectrometry."""

from collections.abc import Set

from budgets.reference.method_templates import steps
from budgets.reference.method_templates.base import MethodTemplate, Model
from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder


def _solid(options: Set[str]) -> Model:
    read, quantities = steps.read_from_curve(options)
    quantities += [steps.FINAL_VOLUME, steps.TEST_PORTION]
    return steps.calibrated(f"w = {read} * V / m", quantities, options)


def _water(options: Set[str]) -> Model:
    read, quantities = steps.read_from_curve(options)
    return steps.calibrated(f"c = {read}", quantities, options)


def _standard_addition(options: Set[str]) -> Model:
    presets = (("standard_addition", True),)
    quantities = [
        Placeholder("rho", _("Analyte in the unspiked solution"), "reading", presets=presets),
        steps.FINAL_VOLUME,
        steps.SAMPLE_TAKEN,
    ]
    if "blank" not in options:
        return steps.calibrated("c = rho * V / V_s", quantities, options)
    quantities.insert(1, Placeholder("rho_0", steps.BLANK_LABEL, "reading", presets=presets))
    return steps.calibrated("c = (rho - rho_0) * V / V_s", quantities, options)


def _mass_in_the_coloured_solution(options: Set[str]) -> steps.Term:
    if "mass_curve" not in options:
        read, quantities = steps.read_from_curve(options)
        volume = Placeholder("V_c", _("Volume of the solution that is measured"), "volume", "mL")
        return f"{read} * V_c", [*quantities, volume]
    sample = Placeholder("m_x", steps.SAMPLE_LABEL, "reading")
    if "blank" not in options:
        return "m_x", [sample]
    blank = Placeholder("m_0", steps.BLANK_LABEL, "reading", presets=steps.IS_BLANK)
    return "(m_x - m_0)", [sample, blank]


def _spectrophotometry(options: Set[str]) -> Model:
    amount, quantities = _mass_in_the_coloured_solution(options)
    if "aliquot" in options:
        amount, quantities = steps.from_aliquot(amount, quantities)
    start, quantities = steps.per_sample(amount, quantities, options)
    return steps.calibrated(start, quantities, options)


TEMPLATES = {
    "solid": MethodTemplate(
        _("Solid sample by digestion and curve"),
        _("AAS, ICP-OES or ICP-MS: weigh, digest, make up to volume and read from a curve."),
        "w",
        "mg/kg",
        ("blank", "dilution", "recovery", "dry_matter"),
        ("precision", "bias", "instrument", "digestion", "matrix", "homogeneity"),
        _solid,
        has_standards=True,
    ),
    "water": MethodTemplate(
        _("Water read directly"),
        _("AFS or ICP-MS: the sample itself is read from a curve."),
        "c",
        "µg/L",
        ("blank", "dilution", "recovery"),
        ("precision", "bias", "instrument", "matrix", "storage"),
        _water,
        has_standards=True,
    ),
    "addition": MethodTemplate(
        _("Standard addition"),
        _("Portions of the sample are spiked, and the line is extended to zero response."),
        "c",
        "µg/L",
        ("blank", "dilution", "recovery"),
        ("precision", "bias", "instrument"),
        _standard_addition,
        has_standards=True,
    ),
    "spectrophotometry": MethodTemplate(
        _("Spectrophotometry"),
        _("UV or visible: a colour is developed, and its absorbance is read from a curve."),
        "w",
        "mg/kg",
        ("liquid", "mass_curve", "aliquot", "blank", "dilution", "recovery", "dry_matter"),
        ("precision", "bias", "instrument", "colour", "blank", "matrix"),
        _spectrophotometry,
        has_standards=True,
    ),
}
