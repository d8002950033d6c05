"""What each box for one number holds, and so what may be typed around that number.

Boxes are known by their fields' names. Any other takes a plain number and refuses a unit.
"""

from dataclasses import dataclass, field, replace

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.engine.units.algebra import convert, parse_unit
from budgets.imports.numbers import Unreadable, shift_decimal, write_number
from budgets.imports.printed.amounts import Amount, read_amount
from budgets.imports.printed.saying import in_words
from budgets.imports.printed.statements import Statement, read_statement
from budgets.services.recording.as_printed import as_percentage

_GLASSWARE_CELSIUS = 20


@dataclass(frozen=True)
class Box:
    # A figure of uncertainty may follow ±, or the symbol of one of these kinds of `Statement`.
    is_spread: bool = False
    kinds: tuple[str, ...] = ()
    # The field of `Statement` that the box holds instead, as that for k does.
    named: str = ""
    # Fields of `Statement` that may be typed with it, and go into the form's boxes of that name.
    companions: tuple[str, ...] = ()
    unit: str = ""
    is_relative: bool = False
    # Whether its unit is that in the form's field "unit", and whether it may fill that field.
    follows_unit_box: bool = False
    fills_unit_box: bool = False
    # The field that says whether it is a percentage of the value.
    relative_switch: str = ""


def _spread(*kinds: str, unit: str = "") -> Box:
    return Box(is_spread=True, kinds=kinds, unit=unit)


def _in_form_unit(box: Box, *companions: str, switch: str = "") -> Box:
    return replace(
        box,
        companions=companions,
        follows_unit_box=True,
        fills_unit_box=True,
        relative_switch=switch,
    )


_BOXES = {
    "k": Box(named="k"),
    "dof": Box(named="dof"),
    **dict.fromkeys(("n", "filling_count"), Box(named="n")),
    **dict.fromkeys(("probability", "simulated_probability"), Box(named="probability", unit="%")),
    **dict.fromkeys(("value", "level", "x_mean"), _in_form_unit(Box())),
    # Of sources that are typed in
    "u": _in_form_unit(_spread("standard"), "dof", switch="scale"),
    "U": _in_form_unit(_spread("expanded"), "k", "probability", "dof", switch="scale"),
    "half_width": _in_form_unit(_spread("limits"), "distribution", switch="scale"),
    "step": _in_form_unit(_spread("resolution"), switch="scale"),
    "s": _in_form_unit(_spread("deviation"), "n", switch="scale"),
    "a": _in_form_unit(_spread()),
    **dict.fromkeys(("half_range", "temperature_half_range"), _spread("limits", unit="°C")),
    "expansion": Box(unit="1/K"),
    **dict.fromkeys(
        ("u_spike", "claimed_relative_u"),
        replace(_spread("standard", unit="%"), is_relative=True),
    ),
    "claimed_u": replace(_spread("standard"), follows_unit_box=True),
    "claimed_U": replace(_spread("expanded"), follows_unit_box=True),
    # Of records
    "nominal_ml": Box(unit="mL"),
    **dict.fromkeys(("tolerance_ml", "filling_limit_ml"), _spread("limits", unit="mL")),
    "filling_s_ml": _spread("deviation", unit="mL"),
    "readability_mg": _spread("resolution", unit="mg"),
    "expanded_u": _in_form_unit(_spread("expanded"), "k", "dof", switch="unit"),
    "max_error": _in_form_unit(_spread("limits"), switch="unit"),
    "deviation": _in_form_unit(_spread(), switch="unit"),
    "repeatability": _in_form_unit(_spread("deviation"), switch="unit"),
    **dict.fromkeys(("verification_interval", "e"), _in_form_unit(_spread("verification"))),
    "spread": _in_form_unit(_spread(), switch="spread_is_percent"),
}


def box_named(name: str) -> Box:
    return _BOXES.get(name, Box())


@dataclass(frozen=True)
class BoxEntry:
    """What was typed into a box."""

    amount: Amount
    is_relative: bool = False  # it says so, as Urel does
    companions: dict[str, str] = field(default_factory=dict)  # as their own boxes take them

    def number_for(self, box: Box) -> float:
        """Return the number in the box's unit. Raises `Invalid` if it does not fit that."""
        amount = self.amount
        if self.is_relative and not box.is_relative:
            raise Invalid(_("This box takes no relative figure."))
        if not amount.unit:
            return amount.number
        if not box.unit:
            raise Invalid(_("This box takes a plain number, without “%s”.") % amount.unit)
        if not box.is_spread:  # a temperature in °C is not that many K, though its range is
            convert(1.0, parse_unit(amount.unit), parse_unit(box.unit))
        elif is_per_cent(amount.unit) != is_per_cent(box.unit):
            # ± 0.5 % on a content in mg/kg is hardly ever ± 5000 mg/kg.
            message = _("This figure is in %(typed)s, but the box is for one in %(unit)s.")
            raise Invalid(message % {"typed": amount.unit, "unit": box.unit})
        return amount.in_unit(box.unit)


def is_per_cent(unit: str) -> bool:
    return unit.startswith(("%", "％", "‰"))


def read_entry(text: str, box: Box) -> BoxEntry:
    """Raises `Unreadable` or `Invalid` for a text that holds anything the box has no place for."""
    try:
        return BoxEntry(read_amount(text))
    except Unreadable:
        if not (box.is_spread or box.named):
            raise
        statement = read_statement(text)
        if statement.words or not (statement.has_figure or _conditions_of(statement)):
            raise
    conditions = _conditions_of(statement)
    if box.named and list(conditions) == [box.named]:
        if not (statement.has_figure or statement.value):
            return BoxEntry(read_amount(conditions[box.named]))
    elif statement.spread and _fits(statement, box) and conditions.keys() <= set(box.companions):
        amount = statement.spread
        if statement.is_relative:
            amount = Amount(as_percentage(amount), "%")
        return BoxEntry(amount, statement.is_relative, conditions)
    raise Invalid(_("This reads as “%s”, which does not fit this box.") % in_words(statement))


def _conditions_of(statement: Statement) -> dict[str, str]:
    conditions = {}
    for name in ("k", "n", "dof"):
        if number := getattr(statement, name):
            conditions[name] = write_number(number)
    if statement.probability:
        conditions["probability"] = write_number(shift_decimal(statement.probability, 2))
    if statement.distribution:
        conditions["distribution"] = statement.distribution
    return conditions


def _fits(statement: Statement, box: Box) -> bool:
    if not box.is_spread or statement.kind not in (None, *box.kinds):
        return False
    if statement.slope is not None or statement.accuracy_class:
        return False
    if statement.value and statement.spread and box.unit == "°C":
        _require_glassware_temperature(statement.value, statement.spread)
        return True
    return statement.value is None


def _require_glassware_temperature(centre: Amount, half_range: Amount) -> None:
    """Refuse (25 ± 3) °C: a volume's error grows with the distance from 20 °C, not from 25."""
    if centre.number != _GLASSWARE_CELSIUS:
        message = _(
            "Glassware is calibrated at 20 °C, and this range reaches %(far)s °C from that. "
            "Enter ± %(far)s, or ± %(near)s if only the changes of temperature count."
        )
        far = abs(centre.number - _GLASSWARE_CELSIUS) + half_range.number
        raise Invalid(message % {"far": as_given(far), "near": as_given(half_range.number)})
