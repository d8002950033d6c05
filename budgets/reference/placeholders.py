"""A quantity that a template or a usual source adds, before the analyst has filled it in."""

from typing import NamedTuple


class Placeholder(NamedTuple):
    symbol: str
    label: str
    role: str
    unit: str = ""
    value: float | None = None
    # What its form starts from.
    presets: tuple[tuple[str, object], ...] = ()


def factor(symbol: str, label: str, role: str = "factor") -> Placeholder:
    """Return a factor of 1 on the result. No other quantity starts with a value."""
    return Placeholder(symbol, label, role, value=1)
