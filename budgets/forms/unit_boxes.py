"""Figures that were typed with a unit or a k, fitted to the other fields of their form."""

from dataclasses import replace
from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.forms.boxes import Box, BoxEntry, box_named, is_per_cent, read_entry
from budgets.forms.fields import NumberField
from budgets.imports.numbers import Unreadable, readings_of

if TYPE_CHECKING:
    from budgets.forms.base import Sectioned


def fit_figures_to_form(form: "Sectioned") -> None:
    """Tell each `NumberField` its unit, and fill the empty fields that a typed figure speaks for.

    Call it before the fields are cleaned. A figure that does not fit is refused by its own field.
    """
    for name, field in form.fields.items():
        if not isinstance(field, NumberField):
            continue
        text = _typed(form, name)
        if not text or readings_of(text) or not form.is_shown(name):
            continue
        field.box = box_named(name)
        if field.unit:
            field.box = replace(field.box, unit=field.unit, follows_unit_box=False)
        try:
            entry = read_entry(text, field.box)
            _fill_companions(form, entry)
            if entry.amount.unit and field.box.follows_unit_box:
                field.box = _with_form_unit(form, field.box, entry)
        except (Invalid, Unreadable) as fault:
            field.fault = str(fault)


def _typed(form: "Sectioned", name: str) -> str:
    return str(form[name].data or "").strip()


def _fill_companions(form: "Sectioned", entry: BoxEntry) -> None:
    for name, text in entry.companions.items():
        if name not in form.fields:
            raise Invalid(_("This form has no box for the “%s” in this figure.") % text)
        there = _typed(form, name)
        if not there:
            form.resubmit_with(name, text)
        elif there != text and not _is_same_number(there, text, box_named(name)):
            names = {"typed": text, "box": form.fields[name].label, "there": there}
            raise Invalid(_("This says %(typed)s, but “%(box)s” says %(there)s.") % names)


def _is_same_number(one: str, other: str, box: Box) -> bool:
    try:
        return read_entry(one, box).amount.number == read_entry(other, box).amount.number
    except (Invalid, Unreadable):
        return False


def _with_form_unit(form: "Sectioned", box: Box, entry: BoxEntry) -> Box:
    """Return the box with the unit that the form gives it, which may be none."""
    switch = box.relative_switch
    # The s of a printed regression has no such switch, and is not in the unit of its run.
    if "unit" not in form.fields or (switch and switch not in form.fields):
        return box
    if switch in ("scale", "spread_is_percent") and _settle_relative(form, switch, entry):
        return replace(box, unit="%", is_relative=True)
    unit = _typed(form, "unit")
    if box.fills_unit_box and (not unit or _is_only_suggested(form, unit)):
        if switch == "unit" and is_per_cent(entry.amount.unit):
            _refuse_bare_figures(form)
        unit = entry.amount.unit
        form.resubmit_with("unit", unit)
        form.initial.pop("unit", None)
    # A certificate's figures are relative if their unit is the per cent sign.
    return replace(box, unit=unit, is_relative=switch == "unit" and is_per_cent(unit))


def _is_only_suggested(form: "Sectioned", unit: str) -> bool:
    """A new weighing opens in g. Whoever types 50.12 mg means the formula's symbol to be in mg."""
    row = getattr(form, "instance", None)
    return row is not None and row.pk is None and unit == form.initial.get("unit")


def _refuse_bare_figures(form: "Sectioned") -> None:
    """A per cent sign in the box for the unit would make them all relative."""
    for name in form.fields:
        if box_named(name).follows_unit_box and readings_of(_typed(form, name)):
            raise Invalid(_("Another figure here has no unit. Fill in the unit of the figures."))


def _settle_relative(form: "Sectioned", switch: str, entry: BoxEntry) -> bool:
    """Return whether the figure is a percentage of the value, and set the switch if it must be."""
    if switch == "scale":
        on, is_on = "percent", _typed(form, switch) == "percent"
    else:
        on, is_on = "on", bool(form[switch].data)
    if is_on or not is_per_cent(entry.amount.unit):
        return is_on
    if not entry.is_relative:
        unit = _typed(form, "unit")
        if is_per_cent(unit):
            return False
        quantity = getattr(form, "quantity", None)
        if quantity and not unit and (not quantity.unit or is_per_cent(quantity.unit)):
            message = _(
                "Is this a percentage of the value, or percentage points? Choose the first "
                "beside it, or give the per cent sign as its unit."
            )
            raise Invalid(message)
    form.resubmit_with(switch, on)
    return True
