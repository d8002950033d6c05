"""How a sheet's volumes are evaluated: the distribution, the temperature range and the liquid."""

import re
from functools import cache
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from budgets.engine.result.rounding import as_given
from budgets.imports.numbers import Unreadable
from budgets.imports.printed.saying import distribution_in_words
from budgets.imports.printed.statements import tidy
from budgets.imports.printed.volumes import take_conditions, take_distribution
from budgets.models import Quantity, Source
from budgets.models.choices import DilutionSettings, VolumeChoices, VolumeDefaults
from budgets.reference.liquids import expansion_of, liquid_choices, liquid_in_words
from budgets.services.evaluating.draft import Draft
from budgets.services.sheet.questions import Answers

KINDS_WITH_VOLUMES = ("glassware", "tolerance", "solution")
_NAMES = ("distribution", "temperature", "half_range", "liquid")
_CALIBRATED_AT = 20  # °C


@cache
def _liquids_by_name() -> dict[str, str]:
    """At 20 °C, under their names in every language, the longest first."""
    names = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            for liquid, _label in liquid_choices():
                if liquid.endswith("@20"):
                    names[liquid_in_words(liquid)] = liquid
    return dict(sorted(names.items(), key=lambda pair: -len(pair[0])))


def take_stated(text: str, answers: Answers) -> tuple[dict[str, Any], str]:
    """The `VolumeChoices` that a text states, and the text without them."""
    conditions, text = take_conditions(text)
    distribution, text = take_distribution(text)
    stated: dict[str, Any] = {
        "distribution": distribution,
        "temperature": conditions.temperature,
        "half_range": conditions.half_range,
    }
    for name, liquid in _liquids_by_name().items():
        # A single character, as 水 is, must stand alone.
        edge = "[A-Za-z]"
        if len(name) == 1:
            edge = r"\w"
        if match := re.search(rf"(?<!{edge}){re.escape(name)}(?!{edge})", text, re.IGNORECASE):
            stated["liquid"], text = liquid, text.replace(match[0], " ", 1)
            break
    if conditions.expansion is not None:
        if not 0 < conditions.expansion < 0.01:
            raise Unreadable(_("A liquid expands by about 2×10⁻⁴ to 2×10⁻³ for each °C."))
        stated["liquid"] = repr(conditions.expansion)
    if conditions.centre and conditions.half_range and conditions.centre != _CALIBRATED_AT:
        farthest = abs(conditions.centre - _CALIBRATED_AT) + conditions.half_range
        options = {
            "range": _("± %s °C, as stated") % as_given(conditions.half_range),
            "farthest": _("± %s °C, the farthest from 20 °C") % as_given(farthest),
        }
        question = _("Glassware is calibrated at 20 °C. Which range counts?")
        if answers.choose("temperature", question, options) == "farthest":
            stated["half_range"] = farthest
    return {name: choice for name, choice in stated.items() if choice is not None}, text


def choices_for(draft: Draft, stated: dict[str, Any]) -> VolumeChoices:
    """What a text states, and for the rest the sheet's conditions, or else the laboratory's."""
    usual = {"distribution": draft.laboratory.tolerance_distribution, "temperature": "rectangular"}
    return VolumeChoices.model_validate(usual | VolumeDefaults.of(draft.budget).given() | stated)


def adopt_if_first(draft: Draft, stated: dict[str, Any]) -> None:
    """What is said of a sheet's first volume is not typed again for the others."""
    if stated and not _rows_with_volumes(draft):
        VolumeDefaults(**(stated | VolumeDefaults.of(draft.budget).given())).store_in(draft.budget)
        draft.mark_changed(draft.budget)


def set_conditions(draft: Draft, text: str, answers: Answers) -> None:
    """For the whole sheet. A volume for which something else was stated keeps that."""
    stated, rest = take_stated(text, answers)
    if re.search("[0-9]", rest) or (tidy(rest) and not stated):
        message = _("“%s” was not understood. Write, say: triangular; ± 3 °C; methanol.")
        raise Unreadable(message % tidy(rest)[:40])
    before = choices_for(draft, {})
    VolumeDefaults(**stated).store_in(draft.budget)
    draft.mark_changed(draft.budget)
    after = choices_for(draft, {})
    for row, choices_class in _rows_with_volumes(draft):
        own = choices_class.of(row)
        followed = [name for name in _NAMES if getattr(own, name) == getattr(before, name)]
        in_its_box = _stated_in_the_box_of(row)
        changes = {name: getattr(after, name) for name in followed if name not in in_its_box}
        if any(getattr(own, name) != choice for name, choice in changes.items()):
            choices_class.change(row, **changes)
            draft.mark_changed(row)


def _stated_in_the_box_of(row: Source | Quantity) -> dict[str, Any]:
    typed = row.typed if isinstance(row, Source) else DilutionSettings.of(row).typed
    return take_stated(typed or "", Answers({"temperature": "range"}))[0]


def restate(draft: Draft, sources: list[Source], stated: dict[str, Any], text: str) -> None:
    """Give these volumes conditions of their own."""
    for source in sources:
        VolumeChoices.change(source, **stated)
        if source.typed:
            source.typed = f"{take_conditions(source.typed)[1].strip(' ;,')}; {text}"
        draft.mark_changed(source)


def _rows_with_volumes(draft: Draft) -> list[tuple[Source | Quantity, type[VolumeChoices]]]:
    rows: list[tuple[Source | Quantity, type[VolumeChoices]]] = []
    for quantity in draft.quantities:
        if quantity.step_list:
            rows.append((quantity, DilutionSettings))
        for source in quantity.source_list:
            if source.kind in KINDS_WITH_VOLUMES:
                rows.append((source, VolumeChoices))
    return rows


def _half_range_and_liquid(draft: Draft, choices: VolumeChoices) -> tuple[float, str]:
    half_range = choices.half_range
    if half_range is None:
        half_range = draft.laboratory.temperature_half_range
    return half_range, choices.liquid or draft.laboratory.liquid


def temperature_source(draft: Draft, quantity: Quantity, choices: VolumeChoices) -> Source:
    """The temperature term alone, for a volume that has no glassware as its source."""
    half_range, liquid = _half_range_and_liquid(draft, choices)
    figures = {"half_range": half_range, "expansion": expansion_of(liquid)}
    if choices.temperature == "normal":
        figures["probability"] = 0.95
    return Source(quantity=quantity, kind="temperature", figures=figures)


def as_text(draft: Draft, choices: VolumeChoices, names: set[str]) -> str:
    """Those of the choices that are named, as a text that `take_stated` reads back."""
    half_range, liquid = _half_range_and_liquid(draft, choices)
    parts = []
    if "distribution" in names:
        parts.append(distribution_in_words(choices.distribution))
    if choices.temperature == "none":
        return "; ".join([*parts, _("no temperature term")])
    if "half_range" in names:
        parts.append(f"± {as_given(half_range)} °C")
        if choices.temperature == "normal":
            parts[-1] += f" ({distribution_in_words('normal')})"
    if "liquid" in names:
        parts.append(liquid_in_words(liquid) or f"{as_given(expansion_of(liquid))} /°C")
    return "; ".join(parts)
