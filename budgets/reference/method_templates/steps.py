"""The steps that several templates share.

Each takes the main equation so far with its quantities, or returns a term to put into it. Only a
quantity that is truly exact has the role "other": any other stays unfinished until it has a source.
"""

from collections.abc import Set

from budgets.reference.method_templates.base import Model, content_symbol
from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder, factor
from budgets.reference.usual_sources import PRECISION

SAMPLE_LABEL = _("Analyte in the test solution")
BLANK_LABEL = _("Analyte in the reagent blank")

# An item's error at one mark or load says nothing of its error at another, so it must not cancel.
INDEPENDENT = (("independent", True),)
IS_BLANK = (("is_blank", True),)
DILUTES_A_SOLUTION = (("purpose", "sample"),)

TEST_PORTION = Placeholder("m", _("Test portion"), "weighing", "g")
SAMPLE_TAKEN = Placeholder("V_s", _("Sample taken"), "volume", "mL")
FINAL_VOLUME = Placeholder("V", _("Final volume"), "volume", "mL")
WHOLE_SOLUTION = Placeholder("V", _("Volume of the whole solution"), "volume", "mL")
ALIQUOT = Placeholder("V_a", _("Aliquot taken"), "volume", "mL")
DILUTION = Placeholder("D", _("Dilution factor"), "dilution", presets=DILUTES_A_SOLUTION)
PURITY = Placeholder("P", _("Purity"), "reference")
PURITY_IN_PERCENT = PURITY._replace(unit="%")
MOLAR_MASS = Placeholder("M", _("Molar mass of the analyte"), "factor", "g/mol")

Term = tuple[str, list[Placeholder]]


def read_from_curve(options: Set[str]) -> Term:
    sample = Placeholder("rho", SAMPLE_LABEL, "reading")
    if "blank" not in options:
        return "rho", [sample]
    blank = Placeholder("rho_0", BLANK_LABEL, "reading", presets=IS_BLANK)
    return "(rho - rho_0)", [sample, blank]


def from_aliquot(
    amount: str, quantities: list[Placeholder], aliquot: Placeholder = ALIQUOT
) -> Term:
    """Scale the amount that was found in an aliquot up to the whole solution."""
    return f"{amount} * V / V_a", [*quantities, WHOLE_SOLUTION, aliquot]


def per_sample(amount: str, quantities: list[Placeholder], options: Set[str]) -> Term:
    """Return the equation for this amount of analyte over the sample's mass or volume."""
    sample = TEST_PORTION
    if "liquid" in options:
        sample = SAMPLE_TAKEN
    return f"{content_symbol(options)} = {amount} / {sample.symbol}", [*quantities, sample]


def corrected(
    start: str, quantities: list[Placeholder], options: Set[str], dilution: Placeholder = DILUTION
) -> Model:
    """Add the corrections that were asked for, and the method's precision."""
    if "dilution" in options:
        start, quantities = f"{start} * D", [*quantities, dilution]
    if "dry_matter" in options:
        dry = Placeholder("w_dry", _("Dry matter"), "factor", "%")
        start, quantities = f"{start} / w_dry", [*quantities, dry]
    if "recovery" in options:
        recovery = Placeholder("R", _("Recovery"), "factor", "%")
        start, quantities = f"{start} / R", [*quantities, recovery]
    return Model([f"{start} * f_rep"], [*quantities, PRECISION])


def calibrated(
    start: str, quantities: list[Placeholder], options: Set[str], dilution: Placeholder = DILUTION
) -> Model:
    """Add the factor for the standards of a curve, and then the corrections."""
    standards = _standards(options)
    model = corrected(f"{start} * f_std", quantities + standards.quantities, options, dilution)
    return Model(model.equations + standards.equations, model.quantities)


def _standards(options: Set[str]) -> Model:
    """The first quantity or equation is the factor that the result is multiplied by."""
    if "materials" in options:
        return Model([], [factor("f_std", _("Reference materials of the curve"), "reference_set")])
    if "pure" in options:
        return Model(
            ["f_std = m_std * P / V_std / c_std"],
            [
                Placeholder("m_std", _("Pure substance for the stock"), "weighing", "g"),
                PURITY,
                Placeholder("V_std", _("Volume of the stock"), "volume", "mL"),
                Placeholder("c_std", _("Nominal concentration of the stock"), "other", "mg/mL"),
            ],
        )
    return Model([], [Placeholder("f_std", _("Calibration standards"), "dilution")])
