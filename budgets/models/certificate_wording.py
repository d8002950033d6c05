"""A certificate's figures in words, as it prints them."""

from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from budgets.engine.result.rounding import as_given, with_unit

if TYPE_CHECKING:
    from budgets.models.equipment import Certificate


def figures_in_words(certificate: "Certificate") -> list[str]:
    """Return a line for each figure that becomes a source."""
    lines = [u_by_level(certificate)]
    if certificate.expanded_u and not certificate.u_slope:
        lines.append(_with_k(f"U = {_amount(certificate, certificate.expanded_u)}", certificate))
    if certificate.max_error:
        lines.append(f"± {_amount(certificate, certificate.max_error)}")
    lines.append(verification(certificate))
    if certificate.deviation:
        lines.append(f"{_('error found')} {_amount(certificate, certificate.deviation)}")
    if certificate.repeatability:
        lines.append(f"s = {_amount(certificate, certificate.repeatability)}")
    return [line for line in lines if line]


def u_by_level(certificate: "Certificate") -> str:
    """Return the formula or the table for a U that follows the reading, or "" if it has none."""
    if certificate.u_by_load:
        return _with_k(f"{_('U by load')}: {load_table(certificate)}", certificate)
    if not certificate.u_slope:
        return ""
    formula = f"{as_given(certificate.u_slope)} × {_('reading')}"
    if certificate.expanded_u:
        formula = f"{_amount(certificate, certificate.expanded_u)} + {formula}"
    return _with_k(f"U = {formula}", certificate)


def load_table(certificate: "Certificate") -> str:
    rows = []
    for load, expanded_u in certificate.u_by_load:
        shown = with_unit(as_given(load), certificate.load_unit)
        rows.append(f"{shown} {_amount(certificate, expanded_u)}")
    return "; ".join(rows)


def verification(certificate: "Certificate") -> str:
    """Return the class and e of a verified balance, or "" if it has none."""
    if not certificate.verification_interval:
        return ""
    e = _amount(certificate, certificate.verification_interval)
    return _("verified as class %(class)s, e = %(e)s") % {
        "class": certificate.balance_class,
        "e": e,
    }


def _amount(certificate: "Certificate", figure: float) -> str:
    return with_unit(as_given(figure), certificate.unit)


def _with_k(text: str, certificate: "Certificate") -> str:
    if certificate.k is None:
        return text
    return f"{text}, k = {as_given(certificate.k)}"
