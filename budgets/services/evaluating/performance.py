"""The laboratory's own data that a budget is checked against: the document's `performance`."""

import json
import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from statistics import fmean

from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from budgets import engine
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.models import Budget, Laboratory, Revision, Run, Submission
from budgets.models.run import load_entries
from budgets.reference.analytes import Analytes
from budgets.services.calculation import calculate
from budgets.services.evaluating.assembly import assemble
from budgets.services.fields import Fields
from budgets.services.record_kinds.series_entries import in_period
from budgets.services.record_kinds.series_sources import rounds_of

LATEST_RESULTS = 60
LATEST_ROUNDS = 12
_MOST_SERIES = 50
_CHECKING_KINDS = (Run.Kind.CONTROL, Run.Kind.PROFICIENCY)


class _Scope:
    """The analyte and matrix of a budget. Wherever one is left empty, the method's is meant."""

    def __init__(self, budget: Budget | Revision, laboratory: Laboratory | None = None) -> None:
        self.budget = budget
        self._laboratory = laboratory

    @cached_property
    def _analytes(self) -> Analytes:
        return (self._laboratory or Laboratory.current()).analytes

    def has_analyte(self, name: str) -> bool:
        usual = getattr(self.budget.method, "analyte", "")
        own, other = self.budget.analyte or usual, name or usual
        # Equal names need no synonyms, and so no query.
        return own == other or self._analytes.is_same(own, other)

    def includes(self, peer: Budget | Revision) -> bool:
        usual = getattr(self.budget.method, "matrix", "")
        own, other = self.budget.matrix or usual, peer.matrix or usual
        return own.casefold() == other.casefold() and self.has_analyte(peer.analyte)


def performance_as_submitted(submission: Submission) -> Fields:
    documents = json.loads(submission.content)["documents"]
    document = documents.get(translation.get_language(), documents["en"])
    return dict(document.get("performance", {}))


def methods_with_performance() -> set[int]:
    """Return the ids of the methods that have any data to check a revision against."""
    series = Run.objects.filter(kind__in=_CHECKING_KINDS, retired=False)
    top_down = Revision.objects.standing().top_down()
    methods = {*series.values_list("method", flat=True), *top_down.values_list("method", flat=True)}
    return {pk for pk in methods if pk is not None}


def series_of_method(budget: Budget | Revision) -> QuerySet[Run]:
    """Return the control samples and proficiency rounds of its method, whatever their analyte."""
    if budget.method_id is None:
        return Run.objects.none()
    series = Run.objects.filter(method=budget.method_id, kind__in=_CHECKING_KINDS, retired=False)
    return series.order_by("id")


def series_about(budget: Budget | Revision) -> list[Run]:
    """Return the latest of its method's series that are for its analyte."""
    return _series_in(_Scope(budget))


def _series_in(scope: _Scope) -> list[Run]:
    # Names first: a method may have hundreds of analytes, whose series need not be loaded.
    names = series_of_method(scope.budget).values_list("pk", "analyte")
    ids = [pk for pk, analyte in names if scope.has_analyte(analyte)]
    if not ids:
        return []
    return list(Run.objects.filter(pk__in=ids[-_MOST_SERIES:]).order_by("id"))


def is_comparable(unit: str, result_unit: str) -> bool:
    """Whether one unit converts to the other. A missing unit is comparable only with another."""
    try:
        convert(1.0, parse_unit(unit), parse_unit(result_unit))
    except Invalid:
        return False
    return bool(unit) == bool(result_unit)


def performance_of(
    budget: Budget | Revision, unit: str, laboratory: Laboratory | None = None
) -> Fields:
    """Return today's control samples, proficiency rounds and top-down results for the budget.

    `unit` is that of its result. Give `laboratory` if it is loaded already, to save a query.
    """
    scope = _Scope(budget, laboratory)
    controls: list[Fields] = []
    rounds: list[Fields] = []
    series = _series_in(scope)
    load_entries(series)
    for run in series:
        if not is_comparable(run.unit, unit):
            continue
        kept = [entry for entry in in_period(run.entries) if "excluded" not in entry]
        if run.kind == Run.Kind.PROFICIENCY:
            for one_round in rounds_of(run, kept[-LATEST_ROUNDS:]):
                rounds.append(one_round | {"unit": run.unit})
        elif len(kept) > 1:
            observations = [entry["value"] for entry in kept[-LATEST_RESULTS:]]
            controls.append(
                {"label": run.local_title, "observations": observations, "unit": run.unit}
            )
            if bias := _mean_as_a_round(run, observations):
                rounds.append(bias)
    top_down = []
    if not budget.is_top_down:
        top_down = [peer for peer in _top_down_results(scope) if is_comparable(peer["unit"], unit)]
    parts = {"controls": controls, "rounds": rounds, "top_down": top_down}
    return {name: part for name, part in parts.items() if part}


def _mean_as_a_round(run: Run, observations: list[float]) -> Fields | None:
    """Return the mean on a certified material as a proficiency round, since it shows a bias too."""
    certified = run.certified_value
    if certified is None or not is_comparable(run.unit, certified.unit):
        return None
    expanded, k = certified.as_expanded()
    return {
        "label": _("%s, mean against the certified value") % run.local_title,
        "assigned": certified.value,
        "result": convert(fmean(observations), parse_unit(run.unit), parse_unit(certified.unit)),
        "u_assigned": expanded / k,
        "unit": certified.unit,
    }


def _top_down_results(scope: _Scope) -> Iterator[Fields]:
    """Yield the value and U of each top-down peer that covers both precision and bias."""
    for name, result in islice(_top_down_peers(scope), _MOST_SERIES):
        sources = []
        for quantity in result["quantities"]:
            sources += quantity["sources"]
        if {"precision", "bias"} <= {source["covers"] for source in sources}:
            yield {"label": name, **_without_sampling(result, sources)}


def _top_down_peers(scope: _Scope) -> Iterator[tuple[str, Fields]]:
    """Yield the name and result of each top-down budget of the same method, analyte and matrix.

    A draft is held against other drafts too, and a revision only against what is issued.
    """
    budget = scope.budget
    # Nearly always there is none, and this query is quicker to make than one for current ones.
    if Revision.objects.top_down().filter(method=budget.method_id).exists():
        issued = Revision.objects.standing().top_down().filter(method=budget.method_id)
        if isinstance(budget, Budget):
            issued = issued.exclude(budget=budget)
        for revision in issued:
            if scope.includes(revision):
                yield revision.report_number, revision.edition("en").parsed("result")
    if isinstance(budget, Revision):
        return
    for draft in Budget.objects.top_down().filter(method=budget.method_id).order_by("id"):
        if not scope.includes(draft) or draft.revisions.standing().exists():
            continue
        assembly = assemble(draft.pk)
        if assembly.gaps:
            continue
        outcome = calculate(assembly.document)
        if isinstance(outcome, engine.Result):
            yield f"{draft.number} ({_('Draft: not approved')})", outcome.to_dict()


def _without_sampling(result: Fields, sources: list[Fields]) -> Fields:
    """Take sampling out of U, because a bottom-up budget starts at the laboratory sample."""
    sampling = sum(source["share"] for source in sources if source["covers"] == "sampling")
    expanded = result["U"] * math.sqrt(max(1 - sampling, 0))
    return {"value": result["value"], "U": expanded, "k": result["k"], "unit": result["unit"]}


def contradictions(reality: Fields | None) -> set[str]:
    """Return the names of the data that contradict the budget, from its result's `reality`."""
    if not reality:
        return set()
    rows = [*reality["controls"], *reality["top_down"], reality["rounds_summary"]]
    return {row.get("label", "") for row in rows if row and row["contradicts"]}
