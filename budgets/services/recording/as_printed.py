"""A certificate or a certified value from the figure that it prints."""

import math

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.statistics import two_sided_factor
from budgets.imports.numbers import shift_decimal
from budgets.imports.printed.amounts import Amount
from budgets.imports.printed.statements import Statement
from budgets.models import Certificate, CertifiedValue

# A relative figure with no per cent sign is a fraction. Above this, the sign was likely left out.
_LARGEST_FRACTION = 0.2


def certificate_from(statement: Statement, unit: str = "") -> Certificate:
    """Return an unsaved certificate of no item yet, or raise `Invalid`.

    `unit` is for a figure that prints none. A bare ± is a maximum permissible error. A value and
    a distribution are left to the caller: they belong to one use of the item, not to its record.
    """
    certificate = certificate_figures(statement)
    certificate.unit = certificate.unit or unit
    if not certificate.unit:
        raise Invalid(_("Give the unit that the certificate prints, or the per cent sign."))
    if certificate.has_u and not certificate.k:
        raise Invalid(_("Give k as the certificate prints it. It is never assumed."))
    if certificate.verification_interval and not certificate.balance_class:
        raise Invalid(_("Give the class that goes with this e."))
    return certificate


def certificate_figures(statement: Statement) -> Certificate:
    """The same, but it may lack its unit, k or class, for a form to ask about."""
    if statement.points:
        return _with_load_table(statement)
    if statement.spread is None:
        raise Invalid(_("There is no figure of uncertainty here, such as U = 0.2 mg, k = 2."))
    if statement.kind == "resolution":
        raise Invalid(_("A resolution is no figure of a certificate. Give it as a readability."))

    figure = statement.spread
    if statement.is_relative:
        figure = Amount(as_percentage(figure), "%")
    certificate = Certificate(unit=figure.unit)
    if not (figure.number or statement.slope):
        raise Invalid(_("This must be more than 0."))

    if statement.kind in ("expanded", "standard"):
        certificate.expanded_u, certificate.u_slope = figure.number or None, statement.slope or None
        certificate.k, certificate.dof = _coverage_factor(statement), statement.dof
    elif statement.slope:
        raise Invalid(_("A record holds a + b·m only as a U with its k."))
    elif statement.kind == "deviation":
        certificate.repeatability = figure.number
    elif statement.kind == "verification":
        certificate.balance_class = statement.accuracy_class
        certificate.verification_interval = figure.number
    else:
        certificate.max_error = figure.number
    return certificate


def _with_load_table(statement: Statement) -> Certificate:
    certificate = Certificate(k=_coverage_factor(statement), dof=statement.dof)
    put_load_table(certificate, statement.points)
    return certificate


def put_load_table(certificate: Certificate, points: list[tuple[Amount, Amount]]) -> None:
    """Give the certificate these loads with their U, which go into its unit if it has one."""
    first_load, first_figure = points[0]
    certificate.load_unit = first_load.unit
    certificate.unit = certificate.unit or first_figure.unit
    certificate.u_by_load = [
        [load.in_unit(certificate.load_unit), figure.in_unit(certificate.unit)]
        for load, figure in points
    ]


def certified_value_from(statement: Statement) -> CertifiedValue:
    """Return an unsaved value of no material or analyte yet, or raise `Invalid`.

    A bare ± is limits, and a percentage alone is a purity. On a value in %, a figure in % is in
    percentage points unless the statement is relative.
    """
    if statement.value is None:
        raise Invalid(_("Give the certified value too, as in 1000 µg/mL, U = 4 µg/mL, k = 2."))
    certified = certified_figures(statement)
    try:
        certified.full_clean(exclude=["material"])
    except ValidationError as error:
        raise Invalid(" ".join(error.messages)) from None
    return certified


def certified_figures(statement: Statement) -> CertifiedValue:
    """The same, but it may lack its value, k or n, for a form to ask about."""
    is_by_level = statement.slope is not None or bool(statement.points)
    if is_by_level or statement.kind in ("verification", "resolution"):
        raise Invalid(_("This is a figure of an instrument, not of a reference material."))
    certified = CertifiedValue()
    if statement.value:
        certified.value, certified.unit = statement.value
    if statement.spread:
        _put_spread(certified, statement.spread, statement.is_relative)
        _put_kind(certified, statement)
    elif certified.unit == "%":
        certified.stated_as = CertifiedValue.Statement.PURITY
    else:
        raise Invalid(_("Give its uncertainty too, as in 1000 µg/mL, U = 4 µg/mL, k = 2."))
    return certified


def _put_spread(certified: CertifiedValue, spread: Amount, is_relative: bool) -> None:
    is_in_percent = certified.unit.startswith("%")
    if is_relative or (spread.is_percentage and not is_in_percent):
        certified.spread, certified.spread_is_percent = as_percentage(spread), True
    else:
        # A value that prints no unit has that of its uncertainty.
        certified.unit = certified.unit or spread.unit
        certified.spread = spread.in_unit(certified.unit)


def _put_kind(certified: CertifiedValue, statement: Statement) -> None:
    if statement.kind in ("expanded", "standard"):
        certified.stated_as = CertifiedValue.Statement.EXPANDED
        certified.k = _coverage_factor(statement)
    elif statement.kind == "deviation":
        certified.stated_as, certified.n = CertifiedValue.Statement.DEVIATION, statement.n
    elif statement.distribution in (None, "rectangular"):
        certified.stated_as = CertifiedValue.Statement.LIMITS
    else:
        raise Invalid(_("The limits of a reference material are taken as rectangular."))


def as_percentage(figure: Amount) -> float:
    """Return a relative figure in per cent. One with no unit is a fraction."""
    if figure.unit:
        return figure.in_unit("%")
    if figure.number > _LARGEST_FRACTION:
        raise Invalid(_("Write the relative figure %s with its per cent sign.") % str(figure))
    return shift_decimal(figure.number, 2)


def _coverage_factor(statement: Statement) -> float | None:
    if statement.kind == "standard":
        return 1.0
    if statement.k:
        return statement.k
    if statement.probability:  # GUM 4.3.4
        return round(two_sided_factor(statement.probability, statement.dof or math.inf), 3)
    return None
