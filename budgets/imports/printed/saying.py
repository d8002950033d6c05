"""What was understood of a printed figure, in words, to stand beside its box."""

from budgets.engine.result.rounding import as_given
from budgets.engine.translation import gettext as _
from budgets.imports.numbers import shift_decimal
from budgets.imports.printed.statements import Statement


def distribution_in_words(name: str) -> str:
    names = {
        "rectangular": _("rectangular"),
        "triangular": _("triangular"),
        "arcsine": _("arcsine"),
        "normal": _("normal"),
    }
    return names[name]


def in_words(statement: Statement) -> str:
    parts = []
    if statement.value and statement.at_least:
        parts.append(_("at least %s") % str(statement.value))
    elif statement.value:
        parts.append(_("value %s") % str(statement.value))
    if statement.has_figure:
        parts.append(_figure_in_words(statement))
    if statement.k:
        parts.append(f"k = {as_given(statement.k)}")
    if statement.probability:
        parts.append(_("covering %s %%") % as_given(shift_decimal(statement.probability, 2)))
    if statement.distribution:
        parts.append(distribution_in_words(statement.distribution))
    if statement.n:
        parts.append(f"n = {statement.n}")
    if statement.dof:
        parts.append(f"ν = {as_given(statement.dof)}")
    return _(", ").join(parts)


def _figure_in_words(statement: Statement) -> str:
    if statement.points:
        pairs = [f"{load}: {figure}" for load, figure in statement.points]
        return _("U by load (%s)") % "; ".join(pairs)
    size = str(statement.spread)
    if statement.slope is not None:
        size = _("%(a)s + %(b)s × the value") % {"a": size, "b": as_given(statement.slope)}
    elif statement.is_relative:
        size = _("%s of the value") % size
    if statement.kind == "verification":
        names = {"class": statement.accuracy_class or "?", "e": size}
        return _("verified in class %(class)s with e = %(e)s") % names
    sentences = {
        "expanded": _("expanded uncertainty %s"),
        "standard": _("standard uncertainty %s"),
        "deviation": _("standard deviation %s"),
        "limits": _("limits of ± %s"),
        "resolution": _("resolution %s"),
        None: "± %s",
    }
    return sentences[statement.kind] % size
