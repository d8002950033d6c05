"""What a row's boxes stand for, in words. They come from the document, which is what counts."""

import statistics
from collections.abc import Sequence

from django.utils.translation import gettext as _

from budgets.engine.result.rounding import as_given, figure, with_unit
from budgets.imports.numbers import shift_decimal
from budgets.imports.printed.saying import distribution_in_words
from budgets.models import Glassware, Quantity, Solution, Source
from budgets.models.choices import DilutionSettings, ItemChoices, ReadingSettings, VolumeChoices
from budgets.reports.presentation import PresentedCurve
from budgets.services.evaluating.draft import Draft
from budgets.services.fields import Fields
from budgets.services.record_kinds.registry import picked_by
from budgets.services.sheet import conditions
from budgets.services.sheet.reading.uses import uses_of

_ALL_CONDITIONS = {"distribution", "half_range", "liquid"}


def _joined(parts: Sequence[str]) -> str:
    return _(", ").join(part for part in parts if part)


def source_in_words(draft: Draft, source: Source, given: list[Fields]) -> str:
    """`given` are the document's sources that come from this one."""
    records = picked_by(source)
    parts = []
    if source.typed:  # else the box itself shows these names
        parts += [_record_in_words(record) for record in records]
    if source.kind == "solution" and records:
        parts = [_solution_in_words(records[0])]
        parts.append(conditions.as_text(draft, VolumeChoices.of(source), _ALL_CONDITIONS))
    else:
        parts += [_in_words(fields, source.quantity.unit, len(given) > 1) for fields in given]
    is_of_a_type = any(getattr(record, "is_type", False) for record in records)
    if is_of_a_type and len(uses_of(draft, records[0])) > 1:
        parts.append(_("its error is independent of the other rows"))
    elif records and not is_of_a_type and ItemChoices.of(source).independent:
        parts.append(_("independent of its other uses"))
    return " · ".join(part for part in parts if part)


def _solution_in_words(solution: Solution) -> str:
    stock = solution.stock
    expanded, k = stock.as_expanded()
    figures = f"U = {with_unit(figure(expanded, 3), stock.unit)}, k = {as_given(k)}"
    if k == 1:
        figures = _("standard uncertainty %s") % with_unit(figure(expanded, 3), stock.unit)
    parts = [_joined([with_unit(as_given(stock.value), stock.unit), figures])]
    parts += [
        _step_in_words(step.pipette, step.volume_ml, step.flask) for step in solution.step_list
    ]
    return " · ".join([*parts, _("giving %s") % solution.concentration_in_words])


def _step_in_words(pipette: Glassware, volume_ml: float | None, flask: Glassware) -> str:
    taken = f"{as_given(volume_ml or pipette.nominal_ml)} mL (± {as_given(pipette.tolerance_ml)})"
    return f"{taken} → {as_given(flask.nominal_ml)} mL (± {as_given(flask.tolerance_ml)})"


def _record_in_words(record: object) -> str:
    if isinstance(record, Glassware) and record.is_type:
        size = f"{record.get_kind_display()}, {as_given(record.nominal_ml)} mL"
        return _joined([size, record.standard])
    return str(getattr(record, "code", record))


def _in_words(fields: Fields, row_unit: str, is_one_of_several: bool) -> str:
    kind, unit = fields["kind"], fields.get("unit") or row_unit

    def size(name: str) -> str:
        if fields.get("relative"):
            return _("%s of the value") % f"{figure(shift_decimal(fields[name], 2), 4)} %"
        return with_unit(as_given(fields[name]), unit)

    coverage = f"k = {figure(fields.get('k') or 0, 4)}"
    if fields.get("probability"):
        coverage = _("covering %s %%") % as_given(shift_decimal(fields["probability"], 2))
    if kind == "standard":
        parts = [_("standard uncertainty %s") % size("u")]
    elif kind == "expanded":
        parts = [f"U = {size('U')}", coverage]
    elif kind == "limits":
        parts = [f"± {size('half_width')}", distribution_in_words(fields["distribution"])]
    elif kind == "resolution":
        parts = [_("resolution %s") % size("step")]
    elif kind == "temperature":
        range_ = f"± {as_given(fields['half_range'])} °C × {as_given(fields['expansion'])}/°C"
        return _joined([range_, coverage if "probability" in fields else ""])
    elif kind == "by_level" and "points" in fields:
        parts = [_("U from a table of %s loads") % len(fields["points"]), coverage]
    elif kind == "by_level":
        terms = {"a": size("a"), "b": as_given(fields["b"])}
        parts = ["U = " + _("%(a)s + %(b)s × the value") % terms, coverage]
    elif kind == "verification":
        names = {"class": fields["accuracy_class"], "e": size("e")}
        parts = [_("verified in class %(class)s with e = %(e)s") % names]
    elif kind == "molar_mass":
        parts = [_("molar mass of %s") % fields["formula"]]
    elif kind == "budget":
        parts = [_("value and uncertainty as issued in %s") % fields["name"]]
    else:
        parts = _data_in_words(fields, unit)
    if fields.get("times", 1) > 1:
        parts.append(_("counted %s times") % fields["times"])
    words = _joined(parts)
    if is_one_of_several and fields.get("label") and kind != "limits" and words:
        return f"{fields['label']}: {words}"
    return words or str(fields.get("label", ""))


def _data_in_words(fields: Fields, unit: str) -> list[str]:
    kind = fields["kind"]
    if kind == "recovery":
        mean = f"{figure(100 * statistics.fmean(fields['recoveries']), 4)} %"
        spike = f"{figure(100 * fields['u_spike'], 3)} %"
        names = {"n": len(fields["recoveries"]), "mean": mean, "u": spike}
        parts = [_("%(n)s recoveries, mean %(mean)s, amount added with u = %(u)s") % names]
        if fields.get("corrected"):
            return [*parts, _("the result is divided by that mean")]
        return [*parts, _("not corrected, so the bias is in U")]
    if kind == "crm_bias":
        materials = [_material_in_words(material, unit) for material in fields["materials"]]
        return ["; ".join(materials), _("not corrected, so the bias is in U")]
    if kind not in ("replicates", "intermediate_precision"):
        return []

    groups = fields.get("groups") or [fields.get("observations") or []]
    values = [value for group in groups for value in group]
    if fields.get("excluded") or "summaries" in fields:
        parts = [_("replicates")]
    elif "groups" in fields:
        words = _("%(n)s results, pooled within %(m)s groups, the first being %(first)s")
        if kind == "intermediate_precision":
            words = _("%(n)s results on %(m)s days, the first being %(first)s")
        first = "/".join(map(as_given, groups[0][:6]))
        parts = [words % {"n": len(values), "m": len(groups), "first": first}]
    elif values:
        mean = with_unit(figure(statistics.fmean(values), 7), fields.get("unit", ""))
        parts = [_("%(n)s readings, mean %(mean)s") % {"n": len(values), "mean": mean}]
    elif fields.get("relative"):
        parts = [f"RSD = {figure(100 * fields['s'], 4)} %", f"n = {fields['n']}"]
    else:
        parts = [f"s = {with_unit(as_given(fields['s']), unit)}", f"n = {fields['n']}"]
    if fields.get("estimator") == "range":
        parts.append(_("range method"))
    if fields.get("relative") and values:
        parts.append(_("relative scatter"))
    if fields["averaged"] == 1:
        return [*parts, _("for a single one")]
    return [*parts, _("for a mean of %s") % fields["averaged"]]


def _material_in_words(material: Fields, unit: str) -> str:
    parts = [_("certified %s") % with_unit(as_given(material["certified"]), unit)]
    if material.get("U") and material.get("k"):
        parts.append(f"U = {with_unit(figure(material['U'], 4), unit)}")
        parts.append(f"k = {figure(material['k'], 4)}")
    if found := material.get("observations"):
        mean = with_unit(figure(statistics.fmean(found), 6), unit)
        parts.append(_("%(n)s readings, mean %(mean)s") % {"n": len(found), "mean": mean})
    return _joined(parts)


def curve_in_words(quantity: Quantity, fitted: PresentedCurve | None) -> str:
    assert quantity.curve
    run = quantity.curve.run
    levels = {reading["x"] for reading in run.readings}
    parts = []
    reading = ReadingSettings.of(quantity)
    if reading.standard_addition:
        parts.append(_("standard addition"))
    if reading.coefficient:
        parts.append({"slope": _("slope"), "intercept": _("intercept")}[reading.coefficient])
    if levels:
        names = {"n": len(run.readings), "levels": len(levels)}
        parts.append(_("%(n)s readings of %(levels)s standards") % names)
        parts.append(with_unit(f"{as_given(min(levels))}–{as_given(max(levels))}", run.unit))
    if fitted:
        parts += [fitted.fit, fitted.correlation and f"r = {fitted.correlation}"]
    return _joined(parts)


def reading_in_words(quantity: Quantity) -> str:
    reading = ReadingSettings.of(quantity)
    parts = []
    if reading.responses:
        mean = figure(statistics.fmean(reading.responses), 6)
        parts.append(
            _("%(n)s responses, mean %(mean)s") % {"n": len(reading.responses), "mean": mean}
        )
        count = reading.count or len(reading.responses)
        parts.append(_("the curve's scatter, for a mean of %s") % count)
    elif reading.value is not None:
        parts.append(_("the concentration from %s readings") % reading.count)
    if reading.is_blank:
        parts.append(_("a blank"))
    return _joined(parts)


def steps_in_words(draft: Draft, quantity: Quantity) -> str:
    settings = DilutionSettings.of(quantity)
    parts = [
        _step_in_words(step.pipette, step.volume_ml, step.flask) for step in quantity.step_list
    ]
    purposes = {
        "sample": _("the dilution factor"),
        "concentration": _("the concentration reached"),
        "standard": _("as a factor of 1"),
    }
    parts += [conditions.as_text(draft, settings, _ALL_CONDITIONS), purposes[settings.purpose]]
    return " · ".join(parts)
