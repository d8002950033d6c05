"""Comparing a new certificate with the one that it replaces."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given, with_unit
from budgets.engine.units.algebra import conversion, parse_unit
from budgets.models import certificate_wording

if TYPE_CHECKING:
    from budgets.models.equipment import Certificate


class _Comparison(NamedTuple):
    figure: str
    last: str  # as the last certificate printed it
    is_kept: bool
    ratios: list[float]  # of new to old, wherever the two can be compared


def surprises_in_renewal(new: "Certificate", last: "Certificate") -> list[str]:
    """Return a message for each figure that is left out, or is ten times off the last one."""
    surprises = []
    for comparison in _comparisons(new, last):
        if not comparison.is_kept:
            message = _(
                "The last certificate gave %(figure)s: %(last)s. Budgets will lose that source."
            )
        elif not all(0.1 < ratio < 10 for ratio in comparison.ratios):
            message = _(
                "The last certificate gave %(figure)s: %(last)s. This is "
                "far from it; check the unit."
            )
        else:
            continue
        surprises.append(message % {"figure": comparison.figure, "last": comparison.last})
    return surprises


def _comparisons(new: "Certificate", last: "Certificate") -> list[_Comparison]:
    scale = _scale(new.unit, last.unit)

    def ratios(after: float | None, before: float) -> list[float]:
        if after and scale:
            return [after * scale / before]
        return []

    def printed(figure: float) -> str:
        return with_unit(as_given(figure), last.unit)

    found = []
    if last.has_u:
        shown = certificate_wording.u_by_level(last) or printed(last.expanded_u or 0)
        name = _("expanded uncertainty U")
        found.append(_Comparison(name, shown, new.has_u, _ratios_of_u(new, last)))
    if before := _least_max_error(last):
        shown = certificate_wording.verification(last) or printed(before)
        name = _("maximum permissible error or linearity, ±")
        after = _least_max_error(new)
        found.append(_Comparison(name, shown, bool(after), ratios(after, before)))
    if before := last.repeatability:
        after = new.repeatability
        name = _("repeatability s")
        found.append(_Comparison(name, printed(before), bool(after), ratios(after, before)))
    return found


def _least_max_error(certificate: "Certificate") -> float | None:
    if certificate.verification_interval:
        return certificate.verification_interval / 2
    return certificate.max_error


def _ratios_of_u(new: "Certificate", last: "Certificate") -> list[float]:
    """Compare U at no load and at each load that either lists, and b with b."""
    scale = _scale(new.unit, last.unit)
    if scale is None or not new.has_u:
        return []
    levels = [0.0, *_loads(last), *(load * scale for load in _loads(new))]
    ratios = []
    for level in levels:
        before, after = _u_at(last, level), _u_at(new, level / scale) * scale
        if before and after:
            ratios.append(after / before)
    if new.u_slope and last.u_slope:
        ratios.append(new.u_slope / last.u_slope)
    if new.u_by_load and last.u_by_load:  # loads in the wrong unit would leave U as it is
        ratios.append(_loads(new)[-1] * scale / _loads(last)[-1])
    return ratios


def _loads(certificate: "Certificate") -> list[float]:
    """The loads of its table, in the unit of its U."""
    scale = _scale(certificate.load_unit, certificate.unit) or 1
    return [load * scale for load, _expanded_u in certificate.u_by_load]


def _u_at(certificate: "Certificate", level: float) -> float:
    if certificate.u_by_load:
        listed = [expanded_u for _load, expanded_u in certificate.u_by_load]
        return float(np.interp(level, _loads(certificate), listed))
    return (certificate.expanded_u or 0) + (certificate.u_slope or 0) * level


def _scale(unit: str, target: str) -> float | None:
    try:
        return conversion(parse_unit(unit), parse_unit(target))
    except Invalid:
        return None
