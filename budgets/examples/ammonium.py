"""Data from Nordtest TR 537, edition 4, 3.2 and appendix 4: ammonium in water, top-down."""

from budgets.examples.builder import Builder, picking
from budgets.models import Budget, Method, Source
from budgets.reference.phrases import Phrase as _

_COLUMNS = ("assigned", "result", "s_R_percent", "labs")
_ROUNDS = [
    (81, 83, 10, 31),
    (73, 75, 7, 36),
    (264, 269, 8, 32),
    (210, 213, 10, 35),
    (110, 112, 7, 36),
    (140, 144, 11, 34),
]


def build(example: Builder) -> Budget:
    example.start(
        Method(
            name=_("Ammonium in water, top-down"),
            analyte="NH₄-N",
            matrix=_("Water"),
            procedure=_(
                "The within-laboratory reproducibility comes from the limits of a control chart, "
                "and the bias from six proficiency rounds."
            ),
        ),
        measurand="x",
        unit="µg/L",
        notes=_("Data from Nordtest TR 537, which finds a relative U of 6.4 per cent."),
        settings={"claimed": {"relative_u": 0.032}},
    )
    level = example.quantity("x", _("Level of the result"), "factor", value=200, unit="µg/L")
    limits = {"U": 0.0334, "k": 2, "relative": True, "covers": "precision"}
    limits["label"] = _("Limits of a control chart")
    example.source(Source(quantity=level, kind="control_limit", figures=limits))
    rounds = [dict(zip(_COLUMNS, row, strict=True)) for row in _ROUNDS]
    series = example.series("proficiency", _("Proficiency rounds for ammonium"), rounds)
    example.source(
        picking("series_proficiency", [series], quantity=level, figures={"relative": True})
    )
    return example.finish()
