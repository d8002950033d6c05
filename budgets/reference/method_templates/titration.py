"""Templates for titrations."""

from collections.abc import Set

from budgets.reference.method_templates import steps
from budgets.reference.method_templates.base import MethodTemplate, Model
from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder

_TITRANT = Placeholder("c_T", _("Concentration of the titrant"), "reference", "mol/L")
_TITRE = Placeholder("V_T", _("Titrant used"), "volume", "mL")
_BLANK_TITRE = Placeholder(
    "V_0", _("Titrant used by the blank"), "volume", "mL", presets=steps.INDEPENDENT
)
_RATIO = Placeholder("z", _("Moles of analyte per mole of titrant"), "other")


def _net_titre(options: Set[str]) -> steps.Term:
    if "blank" in options:
        return "(V_T - V_0)", [_TITRE, _BLANK_TITRE]
    return "V_T", [_TITRE]


def _content(amount: str, quantities: list[Placeholder], options: Set[str]) -> Model:
    """Return the model for a sample in which, or in whose aliquot, this mass was found."""
    if "aliquot" in options:
        amount, quantities = steps.from_aliquot(amount, quantities)
    start, quantities = steps.per_sample(amount, quantities, options)
    return steps.corrected(start, quantities, options)


def _standardisation(options: Set[str]) -> Model:
    titre, titres = _net_titre(options)
    amount = "m * P / M * z"
    quantities = [
        Placeholder("m", _("Primary standard weighed"), "weighing", "g"),
        steps.PURITY_IN_PERCENT,
        steps.MOLAR_MASS._replace(label=_("Molar mass of the primary standard")),
        Placeholder("z", _("Moles of titrant per mole of the primary standard"), "other"),
    ]
    if "aliquot" in options:
        amount += " * V_a / V"
        quantities += [steps.ALIQUOT, steps.WHOLE_SOLUTION]
    return steps.corrected(f"c = {amount} / {titre}", quantities + titres, options)


def _of_a_liquid(options: Set[str]) -> Model:
    titre, titres = _net_titre(options)
    quantities = [_TITRANT, *titres, _RATIO, steps.SAMPLE_TAKEN]
    if "molar_mass" in options:
        quantities.append(steps.MOLAR_MASS._replace(role="other"))
        titre += " * M"
    return steps.corrected(f"c = c_T * {titre} * z / V_s", quantities, options)


def _of_a_weighed_sample(options: Set[str]) -> Model:
    titre, titres = _net_titre(options)
    quantities = [_TITRANT, *titres, _RATIO, steps.MOLAR_MASS]
    return _content(f"c_T * {titre} * z * M", quantities, options)


def _back_titration(options: Set[str]) -> Model:
    if "blank_titration" in options:
        consumed = "c_T * (V_0 - V_T)"
        quantities = [_TITRANT, _BLANK_TITRE, _TITRE]
    else:
        consumed = "(c_R * V_R * z_R - c_T * V_T)"
        quantities = [
            Placeholder("c_R", _("Concentration of the reagent"), "reference", "mol/L"),
            Placeholder(
                "V_R", _("Reagent added in excess"), "volume", "mL", presets=steps.INDEPENDENT
            ),
            Placeholder("z_R", _("Moles of titrant per mole of reagent"), "other"),
            _TITRANT,
            _TITRE,
        ]
    ratio = _RATIO._replace(label=_("Moles of analyte equivalent to one mole of titrant"))
    return _content(f"{consumed} * z * M", [*quantities, ratio, steps.MOLAR_MASS], options)


def _kjeldahl(options: Set[str]) -> Model:
    titre = "(V_T - V_0)"
    if "excess_acid" in options:
        titre = "(V_0 - V_T)"
    amount = f"c_T * {titre} * z * M"
    quantities = [
        _TITRANT,
        _TITRE,
        _BLANK_TITRE,
        _RATIO._replace(label=_("Moles of nitrogen per mole of titrant")),
        steps.MOLAR_MASS._replace(label=_("Molar mass of nitrogen, N")),
    ]
    if "nitrogen" not in options:
        amount += " * F"
        # It is a convention that defines the measurand, so it has no uncertainty.
        quantities.append(Placeholder("F", _("Factor from nitrogen to protein"), "other"))
    return _content(amount, quantities, options)


TEMPLATES = {
    "standardisation": MethodTemplate(
        _("Standardising a titrant"),
        _("A primary standard is weighed and titrated."),
        "c",
        "mol/L",
        ("aliquot", "blank"),
        ("precision", "bias", "end_point", "storage"),
        _standardisation,
        varying_input="V_T",
    ),
    "direct_titration": MethodTemplate(
        _("Direct titration of a weighed sample"),
        _("A test portion is dissolved, and titrated with a standardised solution."),
        "w",
        "%",
        ("aliquot", "blank", "recovery", "dry_matter"),
        ("precision", "bias", "end_point", "blank", "homogeneity"),
        _of_a_weighed_sample,
        varying_input="V_T",
    ),
    "titration": MethodTemplate(
        _("Direct titration of a liquid"),
        _("A measured portion is titrated with a standardised solution."),
        "c",
        "mol/L",
        ("blank", "dilution", "recovery", "molar_mass"),
        ("precision", "bias", "end_point"),
        _of_a_liquid,
    ),
    "back_titration": MethodTemplate(
        _("Back titration"),
        _("A reagent is added in excess, and what is left of it is titrated."),
        "w",
        "%",
        ("liquid", "blank_titration", "aliquot", "recovery", "dry_matter"),
        ("precision", "bias", "end_point", "homogeneity"),
        _back_titration,
        varying_input="V_T",
    ),
    "kjeldahl": MethodTemplate(
        _("Kjeldahl protein or nitrogen"),
        _("The sample is digested, and its ammonia is distilled and titrated against a blank."),
        "w",
        "%",
        ("liquid", "excess_acid", "nitrogen", "aliquot", "recovery", "dry_matter"),
        ("precision", "bias", "digestion", "distillation", "end_point", "homogeneity"),
        _kjeldahl,
        varying_input="V_T",
    ),
}
