"""A draft with all its rows and records, in a fixed number of queries whatever its size."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Prefetch, Q, prefetch_related_objects

from budgets.models import Budget, Certificate, CertifiedValue, Equipment, Quantity, Run


def load_budget(budget_id: int) -> Budget:
    budget = Budget.objects.select_related("method").get(pk=budget_id)
    prefetch_related_objects(
        [budget], "curves", "quantities__sources", "correlations", "checklist", "answers"
    )
    quantities, curves = list(budget.quantities.all()), list(budget.curves.all())
    sources = [source for quantity in quantities for source in quantity.sources.all()]
    # Only the rows that have such parts: prefetching costs time for each row, even if it has none.
    dilutions = [q for q in quantities if q.role == Quantity.Role.DILUTION]
    prefetch_related_objects(dilutions, "steps", "stock__material")
    values = Prefetch("certified_values", CertifiedValue.objects.select_related("material"))
    prefetch_related_objects([row for row in sources if row.has_certified_values], values)
    series = Prefetch("series", Run.objects.select_related("certified_value__material"))
    prefetch_related_objects([row for row in sources if row.has_series], series)

    steps = [step for quantity in dilutions for step in quantity.steps.all()]
    pairs = budget.correlations.all()
    _link([(q, "curve") for q in quantities], curves)
    _link([(pair, name) for pair in pairs for name in ("first", "second")], quantities)
    runs = _link([(row, "run") for row in (*sources, *curves)])
    _link([(run, "source_file") for run in runs])
    instruments = _link([(row, "instrument") for row in (*sources, *runs)])
    glassware = _link(
        [(row, "glassware") for row in sources]
        + [(step, name) for step in steps for name in ("pipette", "flask")]
    )
    _give_certificates(instruments, glassware)
    return budget


def _link(references: list[tuple[Any, str]], known: Sequence[Any] | None = None) -> list[Any]:
    """Fills foreign keys to one model, and gives its rows. Joins would take longer to compile."""
    wanted = [(row, name, pk) for row, name in references if (pk := getattr(row, f"{name}_id"))]
    if not wanted:
        return []
    if known is None:
        model = wanted[0][0]._meta.get_field(wanted[0][1]).related_model
        known = list(model.objects.filter(pk__in={pk for *_place, pk in wanted}).order_by())
    by_id = {target.pk: target for target in known}
    for row, name, pk in wanted:
        if pk in by_id:  # else it was changed meanwhile, and is fetched when it is read
            setattr(row, name, by_id[pk])
    return list(known)


def _give_certificates(instruments: list[Equipment], glassware: list[Equipment]) -> None:
    of_item = defaultdict(list)
    theirs = Q(instrument__in=[i.pk for i in instruments]) | Q(
        glassware__in=[g.pk for g in glassware]
    )
    for certificate in Certificate.objects.filter(theirs).order_by():
        of_item[certificate.instrument_id, certificate.glassware_id].append(certificate)
    for item in instruments:
        item.certificate = item.current_among(of_item[item.pk, None])
    for item in glassware:
        item.certificate = item.current_among(of_item[None, item.pk])
