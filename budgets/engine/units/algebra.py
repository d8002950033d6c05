"""Units as chemists type them, and their algebra. Scales are exact fractions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeAlias

from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext as _
from budgets.engine.units.names import CELSIUS, COUNTED, NAMED_UNITS
from budgets.engine.units.qualifiers import clash, listed, split_qualifiers
from budgets.engine.units.spellings import advice_on, logarithmic_scale, plain_spelling

# A whole power stays an int, whose arithmetic is many times faster.
Exponent: TypeAlias = int | Fraction
Powers: TypeAlias = tuple[tuple[str, Exponent], ...]
ZERO_CELSIUS = 273.15
_HIGHEST_POWER = 600
_SMALLEST_FACTOR, _LARGEST_FACTOR = Fraction("1e-100"), Fraction("1e100")
_TEMPERATURE = (("temperature", 1),)


@dataclass(frozen=True)
class Unit:
    """A unit of measurement. `scale` is its size in coherent SI units."""

    scale: Fraction = Fraction(1)
    dimensions: Powers = ()
    # As written. Empty for a pure number and for a product of units.
    text: str = ""
    # The written units that it is a product of, and the named units within those.
    factors: Powers = ()
    names: Powers = ()
    # Mass, volume, amount: all that went into it, to tell mg/kg from mL/L.
    kinds: frozenset[str] = frozenset()
    celsius: bool = False
    temperature_difference: bool = False
    # What it is a measure of, as the N of mg N/L. They multiply and cancel as names do.
    qualifiers: Powers = ()

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is the unit of a pure number: not even %, or a ratio such as g/g."""
        return not self.names and not self.kinds and not self.qualifiers and self.scale == 1

    @property
    def is_scaled_ratio(self) -> bool:
        """Whether it is %, ppm, mg/kg or the like: no dimension, but not the number itself."""
        return not self.dimensions and self.scale != 1

    def qualified_as(self, other: "Unit") -> "Unit":
        """Return this unit with the qualifiers of `other` that it lacks. The two must not clash."""
        if not other.qualifiers:
            return self
        qualifiers = dict(other.qualifiers) | dict(self.qualifiers)
        return replace(self, qualifiers=_collect(qualifiers.items()))

    def __mul__(self, other: "Unit") -> "Unit":
        if other.is_plain:
            return self
        if self.is_plain:
            return other
        return Unit(
            self.scale * other.scale,
            _collect(self.dimensions + other.dimensions),
            factors=_collect(self.factors + other.factors),
            names=_collect(self.names + other.names),
            kinds=self.kinds | other.kinds,
            qualifiers=_collect(self.qualifiers + other.qualifiers),
        )

    def __truediv__(self, other: "Unit") -> "Unit":
        return self * other**-1

    def __pow__(self, power: Exponent) -> "Unit":
        if self.is_plain or power == 1:
            return self
        if power.denominator == 1:
            power = power.numerator
            most_bits = 20 * _HIGHEST_POWER
        else:
            # A root is taken in floating point, which holds fewer digits than a fraction.
            most_bits = 1000
        bits = max(self.scale.numerator, self.scale.denominator).bit_length()
        if max(power, -power, 1) * bits > most_bits:
            raise Invalid(_("A unit is raised to too high a power."))

        def raised(powers: Powers) -> Powers:
            return _collect((name, exponent * power) for name, exponent in powers)

        return Unit(
            Fraction(self.scale**power),
            raised(self.dimensions),
            factors=raised(self.factors),
            names=raised(self.names),
            kinds=self.kinds,
            qualifiers=raised(self.qualifiers),
        )

    def __str__(self) -> str:
        return self.text or spell(self.names) or _("a pure number")


PURE = Unit()


def _collect(powers: Iterable[tuple[str, Exponent]]) -> Powers:
    """Add up the powers of each name, and return those that do not cancel, sorted."""
    total: dict[str, Exponent] = {}
    for name, power in powers:
        total[name] = total.get(name, 0) + power
    if any(not -_HIGHEST_POWER <= power <= _HIGHEST_POWER for power in total.values()):
        raise Invalid(_("A unit is raised to too high a power."))
    return tuple(sorted((name, power) for name, power in total.items() if power))


def spell(names: Powers) -> str:
    """Write a product of named units as text, such as mg/(L·min)."""

    def product(powers: list[tuple[str, Exponent]]) -> str:
        marks = {"1": "", "2": "²", "3": "³"}
        return "·".join(
            name.replace("μ", "µ") + marks.get(str(power), f"^{float(power):g}")
            for name, power in powers
        )

    above = [(name, power) for name, power in names if power > 0]
    below = [(name, -power) for name, power in names if power < 0]
    if not below:
        return product(above)
    numerator = product(above) or "1"
    if len(below) > 1:
        return f"{numerator}/({product(below)})"
    return f"{numerator}/{product(below)}"


def conversion(source: Unit, target: Unit) -> float:
    """Return the factor that turns a difference in `source` into one in `target`.

    Raises Invalid if they differ in dimension, in a qualifier, or in the kind of ratio.
    """
    if source is target:  # the usual case, since parsed units are cached
        return 1.0
    units = {"source": source, "target": target}
    if source.dimensions != target.dimensions:
        message = _("%(source)s cannot be converted into %(target)s.") % units
        if {source.text, target.text} & {"ppm", "ppb"}:
            message += " " + _(
                "ppm and ppb are pure ratios, like mg/kg and µg/kg. "
                "For a solution write mg/L or µg/L."
            )
        elif dict(source.dimensions).get("counts") and "Bq" in target.text:
            message += " " + _("Give the counting efficiency the unit cps/Bq.")
        elif _counted(target) and not _counted(source):
            message += " " + _("Give the count itself its unit, such as CFU.")
        raise Invalid(message)
    if clash(source.qualifiers, target.qualifiers):
        message = _(
            "“%(one)s” and “%(other)s” qualify a unit differently, and are never converted into "
            "each other. If a factor or the dry matter turns one into the other, write that step "
            "as an equation, mark it as printed and give its left side the new unit."
        )
        raise Invalid(
            message % {"one": listed(source.qualifiers), "other": listed(target.qualifiers)}
        )
    # mg/kg and mL/L both lack a dimension, but only a density turns one into the other.
    are_written_ratios = not source.dimensions and source.text and target.text
    if (
        are_written_ratios
        and source.kinds
        and target.kinds
        and source.kinds.isdisjoint(target.kinds)
    ):
        message = _(
            "%(source)s and %(target)s are different kinds of ratio. "
            "Put the densities or molar masses that link them into the equation."
        )
        raise Invalid(message % units)
    if source.scale == target.scale:
        return 1.0
    factor = source.scale / target.scale
    if not _SMALLEST_FACTOR < factor < _LARGEST_FACTOR:
        raise Invalid(_("A unit is raised to too high a power."))
    return float(factor)


def _counted(unit: Unit) -> bool:
    return any(name in COUNTED for name, _power in unit.dimensions)


def convert(value: float, source: Unit, target: Unit) -> float:
    """Return a value, not a difference, in another unit. °C and K are not converted."""
    if source.celsius != target.celsius and source.dimensions == target.dimensions:
        raise Invalid(_("Give these temperatures all in °C or all in K."))
    return value * conversion(source, target)


_TOKEN = re.compile(
    r"""\s*(?:
        (?P<ten>10(?:\^|\*\*|(?=-))(?P<decades>-?[0-9]{1,2}))
      | (?P<number>[0-9]{1,9}(?:\.[0-9]{1,9})?)
      | (?P<name>°(?:C|Bx|Bé|dH|T|Z)|[%‰°]|[^\W\d_]+|\))
        (?:(?:\^|\*\*)?(?P<power>[+-]?[0-9]{1,2}(?:\.[0-9]{1,3})?)(?![0-9]))?
      | (?P<mark>[(/·*×.])
    )""",
    re.VERBOSE,
)
# Not the products they look like: °K, mg%, % V, % (g/g).
_FALSE_PRODUCT = re.compile(
    r"°(?!C|(?:Bx|Bé|dH|T|Z)\b)[^\W\d_]|(°|deg)\s+K|[^\W\d_]\s*[%‰]"
    r"|([%‰]|pp[mb]\b)\s*(\(|[^\W\d_]+(?:$|/))"
)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read `mg/L`, `mg L-1`, `mg·L⁻¹`, `mg/100 g`, `J/(mol·K)`, `mg N/kg dw` and the like."""
    text = text.strip()
    if text in ("", "1"):
        return PURE
    if scale := logarithmic_scale(text):
        # A dimension of its own: log CFU/g is no multiple of log CFU/kg.
        return Unit(dimensions=((scale, 1),), text=text, factors=((text, 1),), names=((scale, 1),))
    bare, qualifiers = split_qualifiers(text)
    plain = plain_spelling(bare)
    reader = _UnitReader(text, plain)
    unit = reader.read()
    if not unit.dimensions:
        conversion(unit, PURE)  # refuses a ratio that is too extreme to be a number
    celsius = unit.dimensions == _TEMPERATURE and any(name in plain for name in CELSIUS)
    if celsius and unit.scale != 1:
        raise reader.unreadable()
    return replace(
        unit, text=text, factors=((bare, 1),), celsius=celsius, qualifiers=_collect(qualifiers)
    )


class _UnitReader:
    """Parses a unit's plain spelling. `text` is the unit as typed, for messages."""

    def __init__(self, text: str, plain: str) -> None:
        self.text = text
        self.tokens = list(_TOKEN.finditer(plain))
        all_read = sum(len(token[0]) for token in self.tokens) == len(plain)
        if not all_read or _FALSE_PRODUCT.search(plain):
            raise self.unreadable()

    def unreadable(self) -> Invalid:
        message = _("The unit “%s” cannot be read. Write it like mg/L, mg/100 g or J/(mol·K).")
        return Invalid(f"{message % self.text} {advice_on(self.text)}".strip())

    def next_is(self, marks: str) -> bool:
        return bool(self.tokens) and self.tokens[0][0].strip()[0] in marks

    def read(self) -> Unit:
        unit = self.quotient()
        if self.tokens:
            raise self.unreadable()
        return unit

    def quotient(self) -> Unit:
        """Read a product of units, and then any number of divisors."""
        unit = self.counted()
        while self.tokens and not self.next_is("/)"):
            if self.next_is("·*×."):
                self.tokens.pop(0)
            unit *= self.named()
        # Only "/" may follow a divisor: mg/L·min has two readings, so it needs brackets.
        while self.next_is("/"):
            self.tokens.pop(0)
            unit /= self.counted()
        return unit

    def counted(self) -> Unit:
        """Read a unit, a number, or a number of units as in `100 g`."""
        if not self.tokens or not (self.tokens[0]["number"] or self.tokens[0]["ten"]):
            return self.named()
        scale = self.number()
        if not scale:
            raise self.unreadable()
        if self.tokens and not self.next_is("/)·*×."):
            return Unit(scale) * self.named()
        return Unit(scale)

    def number(self) -> Fraction:
        token = self.tokens.pop(0)
        if token["ten"]:
            return Fraction(10) ** int(token["decades"])
        return Fraction(token["number"])

    def named(self) -> Unit:
        """Read a named unit or a bracket, with its power."""
        if self.next_is("("):
            self.tokens.pop(0)
            unit = self.quotient()
            if not self.next_is(")"):
                raise self.unreadable()
        elif self.tokens and self.tokens[0]["name"] not in (None, ")"):
            unit = _named_unit(self.tokens[0]["name"], self.text)
        else:
            raise self.unreadable()
        # The name, or the closing bracket, carries the power.
        return unit ** Fraction(self.tokens.pop(0)["power"] or 1)


def _named_unit(name: str, text: str) -> Unit:
    """Look up a named unit, or raise Invalid. `text` is the whole unit that it stands in."""
    if name not in NAMED_UNITS:
        advice = advice_on(name) or advice_on(text)
        if not advice:
            advice = _(
                "Check its spelling. Leave the unit empty for a pure number, and put a remark "
                "in full-width brackets at the end, as in mg/kg（remark）."
            )
        raise Invalid(_("The unit “%s” is not known.") % name + " " + advice)
    scale, dimensions, kind = NAMED_UNITS[name]
    kinds: frozenset[str] = frozenset()
    if kind:
        kinds = frozenset([kind])
    if name in CELSIUS:  # within a product, a degree Celsius is a kelvin
        name = "K"
    return Unit(scale, _collect(dimensions.items()), names=((name, 1),), kinds=kinds)
