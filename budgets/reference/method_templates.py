"""Starting points for a budget: a model, its quantities and a checklist of usual sources.

Labels are kept in English and translated when they are shown.
"""

from collections.abc import Callable, Set
from dataclasses import dataclass
from typing import NamedTuple

from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext
from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder, factor
from budgets.reference.usual_sources import PRECISION
from budgets.reference.usual_sources import USUAL_SOURCES as USUAL_SOURCES


class Model(NamedTuple):
    equations: list[str]
    quantities: list[Placeholder]


@dataclass(frozen=True)
class MethodTemplate:
    name: str
    description: str
    measurand: str
    unit: str
    options: tuple[str, ...]
    checklist: tuple[str, ...]
    build: Callable[[Set[str]], Model]
    has_standards: bool = False
    has_level: bool = False  # it takes the typical result at which U is stated

    @property
    def offered_options(self) -> list[str]:
        """The keys of `OPTIONS` and `STANDARDS` that go with this template."""
        if self.has_standards:
            return [*self.options, *STANDARDS]
        return list(self.options)

    def complete_options(self, chosen: Set[str]) -> set[str]:
        """Return the chosen options, with the default standards if none were chosen.

        Raises `Invalid` for an option that is not offered, and for two kinds of standards.
        """
        if not chosen <= set(self.offered_options):
            message = gettext("This template's options are: %s.")
            raise Invalid(message % ", ".join(self.offered_options))
        standards = chosen & STANDARDS.keys()
        if len(standards) > 1:
            raise Invalid(gettext("Choose only one of %s.") % ", ".join(STANDARDS))
        if self.has_standards and not standards:
            return {*chosen, DEFAULT_STANDARDS}
        return set(chosen)

    def default_unit(self, options: Set[str]) -> str:
        """Return the unit of the result for a budget that does not name its own."""
        if "molar_mass" in options:
            return "mg/L"
        return self.unit


OPTIONS = {
    "blank": _("Subtract a reagent blank"),
    "dilution": _("The solution is diluted further"),
    "recovery": _("Correct for recovery"),
    "dry_matter": _("Report on a dry-matter basis"),
    "molar_mass": _("Report a mass concentration, such as mg/L"),
}
STANDARDS = {
    "stock": _("Diluted from a certified stock solution"),
    "pure": _("Made from a weighed pure substance"),
    "materials": _("A set of reference materials"),
}
DEFAULT_STANDARDS = "stock"


SAMPLE_LABEL = _("Analyte in the test solution")
BLANK_LABEL = _("Analyte in the reagent blank")
_RECOVERY = Placeholder("R", _("Recovery"), "factor")
_DILUTION = Placeholder("D", _("Dilution factor"), "dilution", presets=(("purpose", "sample"),))
_PURITY = Placeholder("P", _("Purity"), "reference")


def _standards(options: Set[str]) -> Model:
    """The first quantity or equation is the factor that the result is multiplied by."""
    if "materials" in options:
        return Model([], [factor("f_std", _("Reference materials of the curve"), "reference_set")])
    if "pure" in options:
        return Model(
            ["f_std = m_std * P / V_std / c_std"],
            [
                Placeholder("m_std", _("Pure substance for the stock"), "weighing", "g"),
                _PURITY,
                Placeholder("V_std", _("Volume of the stock"), "volume", "mL"),
                Placeholder("c_std", _("Nominal concentration of the stock"), "other", "mg/mL"),
            ],
        )
    return Model([], [Placeholder("f_std", _("Calibration standards"), "dilution")])


def _corrected(start: str, quantities: list[Placeholder], options: Set[str]) -> Model:
    """The corrections that were asked for, and the method's precision."""
    if "dilution" in options:
        start, quantities = f"{start} * D", [*quantities, _DILUTION]
    if "dry_matter" in options:
        dry = Placeholder("w_dry", _("Dry matter"), "factor", "%")
        start, quantities = f"{start} / w_dry", [*quantities, dry]
    if "recovery" in options:
        start, quantities = f"{start} / R", [*quantities, _RECOVERY._replace(unit="%")]
    return Model([f"{start} * f_rep"], [*quantities, PRECISION])


def _calibrated(start: str, quantities: list[Placeholder], options: Set[str]) -> Model:
    standards = _standards(options)
    model = _corrected(f"{start} * f_std", quantities + standards.quantities, options)
    return Model(model.equations + standards.equations, model.quantities)


def _read_from_curve(options: Set[str]) -> tuple[str, list[Placeholder]]:
    sample = Placeholder("rho", SAMPLE_LABEL, "reading")
    if "blank" not in options:
        return "rho", [sample]
    blank = Placeholder("rho_0", BLANK_LABEL, "reading", presets=(("is_blank", True),))
    return "(rho - rho_0)", [sample, blank]


def _solid(options: Set[str]) -> Model:
    read, quantities = _read_from_curve(options)
    quantities += [
        Placeholder("V", _("Final volume"), "volume", "mL"),
        Placeholder("m", _("Test portion"), "weighing", "g"),
    ]
    return _calibrated(f"w = {read} * V / m", quantities, options)


def _water(options: Set[str]) -> Model:
    read, quantities = _read_from_curve(options)
    return _calibrated(f"c = {read}", quantities, options)


def _standard_addition(options: Set[str]) -> Model:
    presets = (("standard_addition", True),)
    quantities = [
        Placeholder("rho", _("Analyte in the unspiked solution"), "reading", presets=presets),
        Placeholder("V", _("Final volume"), "volume", "mL"),
        Placeholder("V_s", _("Sample taken"), "volume", "mL"),
    ]
    if "blank" not in options:
        return _calibrated("c = rho * V / V_s", quantities, options)
    quantities.insert(1, Placeholder("rho_0", BLANK_LABEL, "reading", presets=presets))
    return _calibrated("c = (rho - rho_0) * V / V_s", quantities, options)


def _titration(options: Set[str]) -> Model:
    quantities = [
        Placeholder("c_T", _("Concentration of the titrant"), "reference", "mol/L"),
        Placeholder("V_T", _("Titrant used"), "volume", "mL"),
    ]
    used = "V_T"
    if "blank" in options:
        # A burette's error at 0.05 mL says nothing of its error at 20 mL, so it must not cancel.
        apart = (("independent", True),)
        quantities.append(
            Placeholder("V_0", _("Titrant used by the blank"), "volume", "mL", presets=apart)
        )
        used = "(V_T - V_0)"
    quantities += [
        Placeholder("z", _("Moles of analyte per mole of titrant"), "other"),
        Placeholder("V_s", _("Sample taken"), "volume", "mL"),
    ]
    if "molar_mass" in options:
        quantities.append(Placeholder("M", _("Molar mass of the analyte"), "other", "g/mol"))
        used += " * M"
    return _corrected(f"c = c_T * {used} * z / V_s", quantities, options)


def _standard_solution(options: Set[str]) -> Model:
    quantities = [
        Placeholder("m", _("Pure substance"), "weighing", "g"),
        _PURITY,
        Placeholder("V", _("Final volume"), "volume", "mL"),
    ]
    if "dilution" in options:
        return Model(["c = m * P / V / D"], [*quantities, _DILUTION])
    return Model(["c = m * P / V"], quantities)


METHOD_TEMPLATES = {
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
    "titration": MethodTemplate(
        _("Titration"),
        _("A measured portion is titrated with a standardised solution."),
        "c",
        "mol/L",
        ("blank", "dilution", "recovery", "molar_mass"),
        ("precision", "bias", "end_point"),
        _titration,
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
    "top_down": MethodTemplate(
        _("Top-down, from quality-control data"),
        _("Control samples with reference materials, proficiency tests or recoveries (ISO 11352)."),
        "x",
        "mg/L",
        (),
        (),
        lambda options: Model([], [Placeholder("x", _("Level of the result"), "factor")]),
        has_level=True,
    ),
    "blank": MethodTemplate(
        _("Your own equation"),
        _("Write the model, then say where each quantity comes from."),
        "y",
        "",
        (),
        ("precision", "bias"),
        lambda options: Model([], []),
    ),
}
