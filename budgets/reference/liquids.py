"""The liquids whose expansion is tabulated."""

from django.utils.translation import gettext, gettext_noop

from budgets.reference.tables import expansion_coefficients

DEFAULT_LIQUID = "dilute aqueous acid@20"

# In the order of the menu.
_NAMES = [
    gettext_noop("dilute aqueous acid"),
    gettext_noop("water"),
    gettext_noop("methanol"),
    gettext_noop("ethanol"),
    gettext_noop("2-propanol"),
    gettext_noop("acetone"),
    gettext_noop("acetonitrile"),
    gettext_noop("methyl isobutyl ketone"),
    gettext_noop("ethyl acetate"),
    gettext_noop("diethyl ether"),
    gettext_noop("tetrahydrofuran"),
    gettext_noop("dichloromethane"),
    gettext_noop("chloroform"),
    gettext_noop("n-hexane"),
    gettext_noop("n-heptane"),
    gettext_noop("isooctane"),
    gettext_noop("cyclohexane"),
    gettext_noop("toluene"),
]


def liquid_choices() -> list[tuple[str, str]]:
    table = sorted(expansion_coefficients().items(), key=lambda row: (_NAMES.index(row[0][0]), row))
    return [
        (f"{name}@{celsius}", f"{gettext(name)}, {celsius} °C ({expansion:g}/K)")
        for (name, celsius), expansion in table
    ]


_EXPANSIONS = {f"{name}@{t}": value for (name, t), value in expansion_coefficients().items()}


def expansion_of(liquid: str) -> float:
    """`liquid` is one of the table's, or else the coefficient itself as text."""
    if liquid in _EXPANSIONS:
        return _EXPANSIONS[liquid]
    return float(liquid)


def liquid_in_words(liquid: str) -> str:
    """Its name. Empty for a liquid that is known by its coefficient alone."""
    if liquid in _EXPANSIONS:
        return gettext(liquid.partition("@")[0])
    return ""
