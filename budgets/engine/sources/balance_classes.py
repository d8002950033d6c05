"""The maximum permissible errors of a verified balance (OIML R 76-1, table 6).

They are those of the verification itself, which is what its certificate attests. The limits that
an inspector allows in service are twice as wide.
"""

from decimal import Decimal
from typing import NamedTuple

# The greatest loads, in verification scale intervals e, at which 0.5 e and 1 e hold.
_EDGES = {"I": (50_000, 200_000), "II": (5_000, 20_000), "III": (500, 2_000), "IIII": (50, 200)}

BALANCE_CLASSES = tuple(_EDGES)


class ErrorBand(NamedTuple):
    up_to: float | None  # the greatest load in the band. None in the last, which has no end.
    limit: float


def error_bands(accuracy_class: str, e: float) -> list[ErrorBand]:
    """Return the three bands from the lightest load upwards, in the unit of `e`."""
    first, second = _EDGES[accuracy_class]
    exact = Decimal(repr(e))
    return [
        ErrorBand(float(exact * first), float(exact / 2)),
        ErrorBand(float(exact * second), e),
        ErrorBand(None, float(exact * 3 / 2)),
    ]
