"""Fills the columns of 0002 for what release 0.1.0 stored. No text, figure or seal changes.

It is a migration of its own because PostgreSQL cannot alter a table with changed rows pending.
"""

import json
from collections import defaultdict
from typing import Any

from django.db import migrations

from budgets.migrations._phrases import PHRASES

EXAMPLE_NOTE = (
    "Part of an example. The figures are a paper's; do not use this record for your own work."
)
CITED = ["code", "name", "maker", "serial_number", "number", "issuer", "issued_on", "valid_until"]


def mark_phrases(apps: Any, schema_editor: Any) -> None:
    """It kept no note of which texts were its own, so they are known by their wording."""
    of_an_example = {"notes": EXAMPLE_NOTE}
    places = {
        "Budget": (["title", "notes"], {"example__gt": ""}),
        "Quantity": (["label"], {}),
        "ChecklistItem": (["label"], {}),
        "Answer": (["text"], {}),
        "Certificate": (["number"], {}),
        "Method": (["name", "matrix", "technique", "procedure", "notes"], of_an_example),
        "Instrument": (["name", "notes"], of_an_example),
        "Glassware": (["notes"], of_an_example),
        "ReferenceMaterial": (["name", "notes"], of_an_example),
        "Run": (["title", "response_label", "notes"], of_an_example),
    }
    for name, (fields, conditions) in places.items():
        rows = apps.get_model("budgets", name).objects.filter(**conditions)
        _mark(rows, rows.values_list("pk", *fields))
    sources = apps.get_model("budgets", "Source").objects.all()
    _mark(
        sources,
        ((pk, figures.get("label")) for pk, figures in sources.values_list("pk", "figures")),
    )


def _mark(rows: Any, texts: Any) -> None:
    alike = defaultdict(list)
    for pk, *own in texts:
        if phrases := tuple(text for text in own if text in PHRASES):
            alike[phrases].append(pk)
    for phrases, ids in alike.items():
        for start in range(0, len(ids), 500):
            rows.filter(pk__in=ids[start : start + 500]).update(phrases=list(phrases))


def describe_revisions(apps: Any, schema_editor: Any) -> None:
    revisions = apps.get_model("budgets", "Revision").objects
    audit_trail = apps.get_model("budgets", "AuditEntry").objects
    for revision in revisions.all():
        document = json.loads(
            revision.editions.values_list("document", flat=True).get(language="en")
        )
        about = document.get("method", {})
        method = revision.reliances.filter(kind="method").first()
        revisions.filter(pk=revision.pk).update(
            method=method.record_id if method else None,
            analyte=about.get("analyte", ""),
            matrix=about.get("matrix", ""),
            has_equations=bool(document.get("equations")),
        )
        edits = audit_trail.filter(owner=f"budget:{revision.budget_id}", at__gt=revision.issued_at)
        # Once the inputs were edited, what it used of each record is no longer known: all counts.
        if not edits.filter(kind__in=("quantity", "source")).exists():
            parts = _parts_used(apps, revision.budget)
            for reliance in revision.reliances.all():
                used = parts.get((reliance.kind, reliance.record_id))
                if (
                    reliance.kind == "instrument"
                    and ("instrument", reliance.record_id) not in parts
                ):
                    used = CITED
                revision.reliances.filter(pk=reliance.pk).update(parts=used)
    apps.get_model("budgets", "Checkup").objects.update(made_on=None)


def _parts_used(apps: Any, budget: Any) -> dict[tuple[str, int], Any]:
    """As `record_edits.parts_used` was when this was written."""
    parts: dict[tuple[str, int], Any] = defaultdict(list)
    volume_choices = []
    for quantity in budget.quantities.filter(role="dilution"):
        if quantity.stock:
            parts["referencematerial", quantity.stock.material_id].append(quantity.stock_id)
        if quantity.steps.exists():
            volume_choices.append(quantity.settings)
    for source in apps.get_model("budgets", "Source").objects.filter(quantity__budget=budget):
        if source.instrument_id:
            parts["instrument", source.instrument_id] = None
        if source.glassware_id:
            volume_choices.append(source.figures)
        if source.kind in ("certified_value", "certified_values"):
            for value in source.certified_values.all():
                parts["referencematerial", value.material_id].append(value.pk)
        for run in source.series.all() if source.kind.startswith("series_") else []:
            parts["run", run.pk].append(
                [source.figures.get("start", ""), source.figures.get("end", "")]
            )
            if source.kind == "series_crm" and run.certified_value:
                parts["referencematerial", run.certified_value.material_id].append(
                    run.certified_value_id
                )
    followed = [name for name in ("analyte", "matrix") if not getattr(budget, name)]
    parts["method", budget.method_id] = ["name", "standard", "technique", "procedure", *followed]
    with_temperature = [c for c in volume_choices if c.get("temperature") != "none"]
    parts["laboratory", 1] = [
        setting
        for choice, setting in (("half_range", "temperature_half_range"), ("liquid", "liquid"))
        if any(choice not in choices for choices in with_temperature)
    ]
    return dict(parts)


class Migration(migrations.Migration):
    dependencies = [("budgets", "0002_types_phrases_and_sizes")]

    operations = [migrations.RunPython(mark_phrases), migrations.RunPython(describe_revisions)]
