"""What a template is, and the options that templates offer."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from typing import NamedTuple

from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext
from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder

OPTIONS = {
    "liquid": _("The sample is measured by volume, not weighed"),
    "mass_curve": _("The curve is in mass of analyte, such as µg"),
    "weighed_standard": _("The standard is a weighed pure substance"),
    "diluted_standard": _("The standard solution is diluted further"),
    "precipitate": _("The residue is a compound of the analyte"),
    "blank_titration": _("The same amount of reagent is titrated in a blank"),
    "excess_acid": _("An excess of acid is titrated back"),
    "nitrogen": _("Report nitrogen, not protein"),
    "temperature": _("Correct to a reference temperature by calculation"),
    "aliquot": _("Only an aliquot of the solution is used"),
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
    checklist: tuple[str, ...]  # keys of `USUAL_SOURCES`
    build: Callable[[Set[str]], Model]
    has_standards: bool = False
    has_level: bool = False  # it takes the typical result at which U is stated
    # The input that changes with a sample's result, where the engine could not tell.
    varying_input: str | None = None

    @property
    def offered_options(self) -> list[str]:
        """The keys of `OPTIONS` and `STANDARDS` that go with this template."""
        if self.has_standards:
            return [*self.options, *STANDARDS]
        return list(self.options)

    def complete_options(self, chosen: Set[str]) -> set[str]:
        """Return the chosen options, with the default standards if none were chosen.

        Raises `Invalid` for an option that is not offered, and for two that exclude each other.
        """
        if not chosen <= set(self.offered_options):
            message = gettext("This template's options are: %s.")
            raise Invalid(message % ", ".join(self.offered_options))
        if {"liquid", "dry_matter"} <= chosen:
            raise Invalid(gettext("A dry-matter basis needs a sample that is weighed."))
        standards = chosen & STANDARDS.keys()
        if len(standards) > 1:
            raise Invalid(gettext("Choose only one of %s.") % ", ".join(STANDARDS))
        if self.has_standards and not standards:
            return {*chosen, DEFAULT_STANDARDS}
        return set(chosen)

    def measurand_with(self, options: Set[str]) -> str:
        if "liquid" in options:
            return content_symbol(options)
        return self.measurand

    def default_unit(self, options: Set[str]) -> str:
        """Return the unit of the result for a budget that does not name its own."""
        if "molar_mass" in options or "liquid" in options:
            return "mg/L"
        return self.unit

    def usual_sources(self, options: Set[str]) -> list[str]:
        """Return the checklist, less what an option of the same name has put into the model."""
        return [key for key in self.checklist if key not in options]


def content_symbol(options: Set[str]) -> str:
    """Return c for a concentration in a liquid sample, and else w for a mass fraction."""
    if "liquid" in options:
        return "c"
    return "w"
