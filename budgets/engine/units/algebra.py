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
        return not self.names and not self.kinds and not self.qualifiers and self.scale == 1

    @property
    def is_scaled_ratio(self) -> bool:
        """Whether it is %, ppm, mg/kg or the like: no dimension, but not the number itself."""
        return not self.dimensions and self.scale != 1

    def qualified_as(self, other: "Unit") -> "Unit":
        """With those qualifiers of `other` that it lacks. The two must not clash."""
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
        power = power.numerator if power.denominator == 1 else power
        digits = max(self.scale.numerator, self.scale.denominator).bit_length()
        # A root is taken in floating point, which holds fewer digits than a fraction.
        most = 20 * _HIGHEST_POWER if power.denominator == 1 else 1000
        if max(power, -power, 1) * digits > most:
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
    total: dict[str, Exponent] = {}
    for name, power in powers:
        total[name] = total[name] + power if name in total else power
    if any(not -_HIGHEST_POWER <= power <= _HIGHEST_POWER for power in total.values()):
        raise Invalid(_("A unit is raised to too high a power."))
    return tuple(sorted((name, power) for name, power in total.items() if power))


def spell(names: Powers) -> str:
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
    return (product(above) or "1") + "/" + (f"({product(below)})" if below[1:] else product(below))


def conversion(source: Unit, target: Unit) -> float:
    """The factor that turns a difference in `source` into one in `target`."""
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
    ratios = not source.dimensions and source.text and target.text
    if ratios and source.kinds and target.kinds and source.kinds.isdisjoint(target.kinds):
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
    """A value, not a difference, in another unit."""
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
        """A unit, a number, or a number of units as in `100 g`."""
        if not self.tokens or not (self.tokens[0]["number"] or self.tokens[0]["ten"]):
            return self.named()
        token = self.tokens.pop(0)
        scale = Fraction(10) ** int(token["decades"]) if token["ten"] else Fraction(token["number"])
        if not scale:
            raise self.unreadable()
        return (
            Unit(scale) * self.named()
            if self.tokens and not self.next_is("/)·*×.")
            else Unit(scale)
        )

    def named(self) -> Unit:
        if self.next_is("("):
            self.tokens.pop(0)
            unit = self.quotient()
            if not self.next_is(")"):
                raise self.unreadable()
        elif self.tokens and self.tokens[0]["name"] not in (None, ")"):
            unit = _named_unit(self.tokens[0]["name"], self.text)
        else:
            raise self.unreadable()
        return unit ** Fraction(self.tokens.pop(0)["power"] or 1)


def _named_unit(name: str, text: str) -> Unit:
    """`text` is the whole unit that the name stands in."""
    if name not in NAMED_UNITS:
        advice = advice_on(name) or advice_on(text)
        if not advice:
            advice = _(
                "Check its spelling. Leave the unit empty for a pure number, and put a remark "
                "in full-width brackets at the end, as in mg/kg（remark）."
            )
        raise Invalid(_("The unit “%s” is not known.") % name + " " + advice)
    scale, dimensions, kind = NAMED_UNITS[name]
    return Unit(
        scale,
        _collect(dimensions.items()),
        names=(("K" if name in CELSIUS else name, 1),),
        kinds=frozenset([kind] if kind else []),
    )
