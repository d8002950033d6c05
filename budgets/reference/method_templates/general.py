"""Templates that suit any technique."""

from budgets.reference.method_templates.base import MethodTemplate, Model
from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder

TEMPLATES = {
    "blank": MethodTemplate(
        _("Your standard's own formula"),
        _("Type or paste the formula as it is printed. Its symbols become the budget's rows."),
        "y",
        "",
        (),
        ("precision", "bias"),
        lambda options: Model([], []),
    ),
    "top_down": MethodTemplate(
        _("Top-down, from quality-control data"),
        _("Control samples with reference materials, proficiency tests or recoveries (ISO 11352)."),
        "x",
        "mg/L",
        (),
        (),
        lambda options: Model([], [Placeholder("x", _("Level of the result"), "factor")]),
        has_level=True,
    ),
}
