"""Templates that rest on weighing."""

from collections.abc import Set

from budgets.reference.method_templates import steps
from budgets.reference.method_templates.base import MethodTemplate, Model
from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder


def _weighing(symbol: str, label: str) -> Placeholder:
    """Return one of several weighings whose difference is taken."""
    return Placeholder(symbol, label, "weighing", "g", presets=steps.INDEPENDENT)


def _gravimetry(options: Set[str]) -> Model:
    amount = "(m_1 - m_0)"
    quantities = [
        _weighing("m_1", _("Crucible or filter with the residue")),
        _weighing("m_0", _("Empty crucible or filter")),
    ]
    if "blank" in options:
        amount = "(m_1 - m_0 - m_b)"
        quantities.append(_weighing("m_b", _("Residue of the blank")))
    if "precipitate" in options:
        amount += " * z * M / M_p"
        quantities += [
            Placeholder("z", _("Moles of analyte per mole of the weighed compound"), "other"),
            steps.MOLAR_MASS,
            steps.MOLAR_MASS._replace(symbol="M_p", label=_("Molar mass of the weighed compound")),
        ]
    if "aliquot" in options:
        amount, quantities = steps.from_aliquot(amount, quantities)
    start, quantities = steps.per_sample(amount, quantities, options)
    return steps.corrected(start, quantities, options)


def _loss_on_drying(options: Set[str]) -> Model:
    quantities = [
        _weighing("m_0", _("Empty dish")),
        _weighing("m_1", _("Dish with the sample, before heating")),
        _weighing("m_2", _("Dish with the sample, after heating")),
    ]
    return steps.corrected("w = (m_1 - m_2) / (m_1 - m_0)", quantities, options)


def _standard_solution(options: Set[str]) -> Model:
    quantities = [
        Placeholder("m", _("Pure substance"), "weighing", "g"),
        steps.PURITY,
        steps.FINAL_VOLUME,
    ]
    if "dilution" in options:
        return Model(["c = m * P / V / D"], [*quantities, steps.DILUTION])
    return Model(["c = m * P / V"], quantities)


TEMPLATES = {
    "gravimetry": MethodTemplate(
        _("Gravimetry"),
        _("Ash, fat, solids or a precipitate: a residue is weighed in a crucible or on a filter."),
        "w",
        "%",
        ("liquid", "precipitate", "aliquot", "blank", "dry_matter"),
        ("precision", "bias", "constant_mass", "blank", "homogeneity"),
        _gravimetry,
        varying_input="m_1",
    ),
    "loss_on_drying": MethodTemplate(
        _("Loss on drying or ignition"),
        _("A dish is weighed empty, with the sample, and again after heating."),
        "w",
        "%",
        (),
        ("precision", "bias", "constant_mass", "oven", "homogeneity"),
        _loss_on_drying,
        varying_input="m_2",
    ),
    "solution": MethodTemplate(
        _("Preparation of a standard solution"),
        _("A pure substance is weighed, dissolved and made up to volume."),
        "c",
        "mg/L",
        ("dilution",),
        ("precision", "bias", "storage"),
        _standard_solution,
    ),
}
