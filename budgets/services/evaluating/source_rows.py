"""A source row of a draft as the sources of a budget document."""

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.models import Laboratory, Quantity, Source
from budgets.models.choices import SourceChoices, ToleranceChoices
from budgets.services.evaluating.recovery import gives_the_value, mean_recovery
from budgets.services.record_kinds.base import Picked, listed
from budgets.services.record_kinds.glassware import add_temperature
from budgets.services.record_kinds.registry import evidence_of, kind_picked_by


def sources_of(source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
    """Raises `Invalid` if its records cannot serve."""
    if kind := kind_picked_by(source):
        picked = kind.sources(source, quantity, laboratory)
        cite_records(picked)
    elif source.kind == "tolerance":
        picked = _volume_with_tolerance(ToleranceChoices.of(source), laboratory)
    else:
        picked = _typed_in(source)
    if gives_the_value(source, quantity):
        picked.value, picked.sources = mean_recovery(picked.sources[0], quantity.unit)
    elif picked.needs_value and quantity.value is None:
        raise Invalid(_("Enter its value."))
    return picked


def _typed_in(source: Source) -> Picked:
    fields = {"kind": source.kind, **SourceChoices.as_stored(source)}
    if source.kind == "control_limit":  # it has a form of its own, but is a U with its k
        fields["kind"] = "expanded"
    if source.label:
        fields["label"] = source.local_label
    return Picked([fields], [])


def _volume_with_tolerance(choices: ToleranceChoices, laboratory: Laboratory) -> Picked:
    tolerance = {
        "label": choices.label or _("Tolerance"),
        "kind": "limits",
        "half_width": choices.half_width,
        "unit": "mL",
        "distribution": choices.distribution,
    }
    picked = Picked([tolerance], [])
    if choices.temperature != "none":
        add_temperature(picked, choices, laboratory)
    return picked


def cite_records(picked: Picked) -> None:
    """Give the first source the evidence for all that came from these records."""
    if not (picked.uses and picked.sources):
        return
    citations = []
    for use in picked.uses:
        evidence = evidence_of(use.record)
        if use.remark:
            evidence["description"] = listed([evidence.get("description"), use.remark])[:500]
        citations.append(evidence)
    picked.sources[0]["evidence"] = citations
