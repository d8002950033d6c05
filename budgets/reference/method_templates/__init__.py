"""Starting points for a budget: a model, its quantities and a checklist of usual sources.

Labels are kept in English and translated when they are shown. The API names templates and options
by their keys, so a released key goes on building the same model.
"""

from budgets.reference.method_templates import (
    chromatography,
    direct_reading,
    general,
    gravimetry,
    spectrometry,
    titration,
)
from budgets.reference.method_templates.base import (
    DEFAULT_STANDARDS,
    OPTIONS,
    STANDARDS,
    MethodTemplate,
)
from budgets.reference.method_templates.steps import BLANK_LABEL, SAMPLE_LABEL
from budgets.reference.phrases import Phrase as _

__all__ = [
    "BLANK_LABEL",
    "DEFAULT_STANDARDS",
    "DEFAULT_TEMPLATE",
    "METHOD_TEMPLATES",
    "OPTIONS",
    "SAMPLE_LABEL",
    "STANDARDS",
    "TEMPLATE_GROUPS",
    "MethodTemplate",
]

DEFAULT_TEMPLATE = "blank"

TEMPLATE_GROUPS: dict[str, dict[str, MethodTemplate]] = {
    _("Any method"): general.TEMPLATES,
    _("Spectrometry"): spectrometry.TEMPLATES,
    _("Chromatography"): chromatography.TEMPLATES,
    _("Titration"): titration.TEMPLATES,
    _("Weighing"): gravimetry.TEMPLATES,
    _("Direct reading"): direct_reading.TEMPLATES,
}

METHOD_TEMPLATES: dict[str, MethodTemplate] = {}
for _templates in TEMPLATE_GROUPS.values():
    METHOD_TEMPLATES.update(_templates)
