"""Templates for a result that a meter shows."""

from collections.abc import Set

from budgets.reference.method_templates import steps
from budgets.reference.method_templates.base import MethodTemplate, Model
from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder
from budgets.reference.usual_sources import USUAL_SOURCES


def _ph(options: Set[str]) -> Model:
    """pH is a logarithm, so its errors add.

    A usual source would enter as a factor, so here each is a term of the model instead.
    """
    quantities = [
        Placeholder("x", _("Readings of the sample"), "replicates", "pH"),
        Placeholder("d_buffer", _("Correction for the buffers (0 if none)"), "factor", "pH"),
        Placeholder("d_meter", _("Correction for the meter (0 if none)"), "instrument", "pH"),
        Placeholder("d_temp", _("Correction for temperature (0 if none)"), "factor", "pH"),
        Placeholder(
            "d_junction", _("Correction for the liquid junction (0 if none)"), "factor", "pH"
        ),
    ]
    return Model(["pH = x + d_buffer + d_meter + d_temp + d_junction"], quantities)


def _conductivity(options: Set[str]) -> Model:
    start = "kappa = x * f_std"
    quantities = [
        Placeholder("x", _("Reading of the meter"), "instrument", "µS/cm"),
        USUAL_SOURCES["standards"].factor,
    ]
    if "temperature" in options:
        start += " / (1 + alpha * (t - t_ref))"
        quantities += [
            Placeholder("alpha", _("Temperature coefficient of the sample"), "factor", "%/K"),
            Placeholder("t", _("Temperature of the sample"), "instrument", "°C"),
            Placeholder("t_ref", _("Reference temperature"), "other", "°C"),
        ]
    return steps.corrected(start, quantities, options)


TEMPLATES = {
    "ph": MethodTemplate(
        _("pH"),
        _("A meter is calibrated with buffers and read. Each effect is a correction in pH units."),
        "pH",
        "pH",
        (),
        (),
        _ph,
        varying_input="x",
    ),
    "conductivity": MethodTemplate(
        _("Conductivity"),
        _("A meter's cell is calibrated with a standard solution, and the sample is read."),
        "kappa",
        "µS/cm",
        ("temperature",),
        ("precision", "bias", "standards", "temperature", "storage"),
        _conductivity,
        varying_input="x",
    ),
}
