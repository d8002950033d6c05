"""Units as chemists type them, and their algebra. Scales are exact fractions."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeAlias

from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext as _
from budgets.engine.unit_names import CELSIUS, NAMED_UNITS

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

    @cached_property
    def is_plain(self) -> bool:
        return not self.names and not self.kinds and self.scale == 1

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
        raise Invalid(message)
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


def convert(value: float, source: Unit, target: Unit) -> float:
    """A value, not a difference, in another unit."""
    if source.celsius != target.celsius and source.dimensions == target.dimensions:
        raise Invalid(_("Give these temperatures all in °C or all in K."))
    return value * conversion(source, target)


_TOKEN = re.compile(
    r"""\s*(?:
        (?P<ten>10(?:\^|\*\*|(?=-))(?P<decades>-?[0-9]{1,2}))
      | (?P<number>[0-9]{1,9}(?:\.[0-9]{1,9})?)
      | (?P<name>°C|[%‰°]|[^\W\d_]+|\))
        (?:(?:\^|\*\*)?(?P<power>[+-]?[0-9]{1,2}(?:\.[0-9]{1,3})?)(?![0-9]))?
      | (?P<mark>[(/·*×.])
    )""",
    re.VERBOSE,
)
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "⋅": "·", "•": "·", "∙": "·", "∕": "/", "º": "°"})
# Read letter by letter, % (m/m) would be metres per metre and % (V/V) volts per volt.
_QUALIFIED_PERCENT = re.compile(r"%\s*\(?([mwv]/[mwv])\)?|(wt|vol|mol)\.?\s*%", re.IGNORECASE)
_PER_HUNDRED = {"m/m": "g/100 g", "v/v": "mL/100 mL", "m/v": "g/100 mL", "v/m": "mL/100 g"}
_PER_HUNDRED |= {"wt": "g/100 g", "vol": "mL/100 mL", "mol": "mol/100 mol"}
# Not the products they look like: °K, mg%, % V, ppm(m/m).
_FALSE_PRODUCT = re.compile(
    r"°(?!C)[^\W\d_]|(°|deg)\s+K|[^\W\d_]\s*[%‰]|([%‰]|pp[mb]\b)\s*(\(|[^\W\d_]+(?:$|/))"
)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read `mg/L`, `mg L-1`, `mg·L⁻¹`, `mg/100 g`, `J/(mol·K)` and the like."""
    text = text.strip()
    if text in ("", "1"):
        return PURE
    marked = re.sub(r"(?<![⁻⁺⁰¹²³⁴-⁹])(?=[⁻⁺⁰¹²³⁴-⁹])", "^", text.translate(_SPELLINGS))
    # NFKC turns ℃ into °C, µ into μ, ² into 2 and full-width letters into plain ones.
    plain = unicodedata.normalize("NFKC", marked).translate(_SPELLINGS).lstrip("×")
    if match := _QUALIFIED_PERCENT.fullmatch(plain):
        plain = _PER_HUNDRED[match[1].lower().replace("w", "m") if match[1] else match[2].lower()]
    reader = _UnitReader(text, plain)
    unit = reader.read()
    celsius = unit.dimensions == _TEMPERATURE and any(name in plain for name in CELSIUS)
    if celsius and unit.scale != 1:
        raise reader.unreadable()
    return replace(unit, text=text, factors=((text, 1),), celsius=celsius)


class _UnitReader:
    def __init__(self, text: str, plain: str) -> None:
        self.text = text
        self.tokens = list(_TOKEN.finditer(plain))
        if sum(len(token[0]) for token in self.tokens) != len(plain) or _FALSE_PRODUCT.search(
            plain
        ):
            raise self.unreadable()

    def unreadable(self) -> Invalid:
        message = _("The unit “%s” cannot be read. Write it like mg/L, mg/100 g or J/(mol·K).")
        return Invalid(message % self.text)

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
            unit = _named_unit(self.tokens[0]["name"])
        else:
            raise self.unreadable()
        return unit ** Fraction(self.tokens.pop(0)["power"] or 1)


def _named_unit(name: str) -> Unit:
    if name not in NAMED_UNITS:
        raise Invalid(_("The unit “%s” is not known.") % name + " " + _advice_on(name))
    scale, dimensions, kind = NAMED_UNITS[name]
    return Unit(
        scale,
        _collect(dimensions.items()),
        names=(("K" if name in CELSIUS else name, 1),),
        kinds=frozenset([kind] if kind else []),
    )


def _advice_on(name: str) -> str:
    if name == "ppt":
        return _("It may mean thousandths or trillionths: write ‰, ng/kg or ng/L.")
    if name == "pH":
        return _("pH is a pure number: leave the unit empty.")
    if name == "N":
        return _("Write eq/L for normality, or newton for force.")
    alike = [known for known in NAMED_UNITS if known.lower() == name.lower()]
    if alike:
        return _("Letter case matters: did you mean %s?") % alike[0]
    return _("Leave the unit empty for a pure number.")
