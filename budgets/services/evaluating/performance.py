"""The laboratory's own data that a budget is checked against: the document's `performance`."""

import json
import math
from collections.abc import Iterator
from itertools import islice
from statistics import fmean

from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from budgets import engine
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.models import Budget, Revision, Run, Submission
from budgets.services.evaluating.assembly import assemble
from budgets.services.evaluating.record_sources import Fields
from budgets.services.record_kinds.series_entries import in_period
from budgets.services.record_kinds.series_sources import rounds_of

LATEST_RESULTS, LATEST_ROUNDS, _MOST_SERIES = 60, 12, 50
_CHECKING_KINDS = (Run.Kind.CONTROL, Run.Kind.PROFICIENCY)


def performance_for_draft(budget: Budget) -> Fields:
    """What was submitted stays while it is being signed: a day's control result voids nothing."""
    if budget.method_id is None:
        return {}
    pending = budget.submissions.filter(state__in=Submission.PENDING).values_list("content")
    for (content,) in pending:
        documents = json.loads(content)["documents"]
        return dict(
            documents.get(translation.get_language(), documents["en"]).get("performance", {})
        )
    return performance_of(budget, budget.unit)


def methods_with_performance() -> set[int]:
    series = Run.objects.filter(kind__in=_CHECKING_KINDS, retired=False).values_list("method")
    top_down = _top_down_revisions().values_list("method")
    return {pk for rows in (series, top_down) for (pk,) in rows if pk}


def _top_down_revisions() -> QuerySet[Revision]:
    """A top-down budget has no model: its sources act on the result itself."""
    return Revision.objects.standing().top_down()


def _is_same(name: str, text: str, budget: Budget | Revision) -> bool:
    """Whether the text is the budget's "analyte" or "matrix". Empty means the method's."""
    usual = getattr(budget.method, name, "")
    return bool((text or usual).casefold() == (getattr(budget, name) or usual).casefold())


def series_of_method(budget: Budget | Revision) -> QuerySet[Run]:
    runs = Run.objects.filter(kind__in=_CHECKING_KINDS, retired=False).order_by("id")
    return runs.filter(method=budget.method_id) if budget.method_id else runs.none()


def series_about(budget: Budget | Revision) -> list[Run]:
    named = series_of_method(budget).values_list("pk", "analyte")
    about = [pk for pk, analyte in named if _is_same("analyte", analyte, budget)][-_MOST_SERIES:]
    return list(Run.objects.filter(pk__in=about).order_by("id")) if about else []


def is_comparable(unit: str, result_unit: str) -> bool:
    try:
        convert(1.0, parse_unit(unit), parse_unit(result_unit))
    except Invalid:
        return False
    return bool(unit) == bool(result_unit)


def performance_of(budget: Budget | Revision, unit: str) -> Fields:
    """A draft is held against other drafts too, and a revision only against what is issued."""
    controls, rounds = [], []
    for run in series_about(budget):
        if not is_comparable(run.unit, unit):
            continue
        kept = [entry for entry in in_period(run.readings) if "excluded" not in entry]
        if run.kind == Run.Kind.PROFICIENCY:
            rounds += [r | {"unit": run.unit} for r in rounds_of(run, kept[-LATEST_ROUNDS:])]
        elif len(latest := kept[-LATEST_RESULTS:]) > 1:
            observations = [entry["value"] for entry in latest]
            controls.append(
                {"label": run.local_title, "observations": observations, "unit": run.unit}
            )
            rounds += _as_a_round(run, observations)
    peers = [] if budget.is_top_down else _top_down_results(budget)
    top_down = [peer for peer in peers if is_comparable(peer["unit"], unit)]
    parts = {"controls": controls, "rounds": rounds, "top_down": top_down}
    return {name: part for name, part in parts.items() if part}


def _as_a_round(run: Run, observations: list[float]) -> list[Fields]:
    """The mean on a certified material shows a bias as a proficiency round does."""
    certified = run.certified_value
    if certified is None or not is_comparable(run.unit, certified.unit):
        return []
    expanded, k = certified.as_expanded()
    mean = convert(fmean(observations), parse_unit(run.unit), parse_unit(certified.unit))
    label = _("%s, mean against the certified value") % run.local_title
    figures = {"assigned": certified.value, "result": mean, "u_assigned": expanded / k}
    return [{"label": label, **figures, "unit": certified.unit}]


def _top_down_results(budget: Budget | Revision) -> Iterator[Fields]:
    for name, result in islice(_top_down_peers(budget), _MOST_SERIES):
        sources = [source for quantity in result["quantities"] for source in quantity["sources"]]
        if {"precision", "bias"} <= {source["covers"] for source in sources}:
            yield {"label": name, **_of_analysis_alone(result, sources)}


def _top_down_peers(budget: Budget | Revision) -> Iterator[tuple[str, Fields]]:
    """The name and result of each that has the same method, analyte and matrix."""

    def is_alike(peer: Budget | Revision) -> bool:
        return all(_is_same(name, getattr(peer, name), budget) for name in ("analyte", "matrix"))

    issued = _top_down_revisions().filter(method=budget.method_id)
    if isinstance(budget, Budget):
        issued = issued.exclude(budget=budget)
    for revision in filter(is_alike, issued):
        yield revision.report_number, revision.edition("en").parsed("result")
    if isinstance(budget, Revision):
        return
    drafts = Budget.objects.top_down().filter(method=budget.method_id).order_by("id")
    for draft in filter(is_alike, drafts):
        if draft.revisions.standing().exists():
            continue
        if isinstance(outcome := _evaluated(draft), engine.Result):
            yield f"{draft.number} ({_('Draft: not approved')})", outcome.to_dict()


def _evaluated(peer: Budget) -> engine.Result | engine.Refusal | None:
    assembly = assemble(peer.pk)
    return None if assembly.gaps else engine.evaluate(assembly.document, monte_carlo=False)


def _of_analysis_alone(result: Fields, sources: list[Fields]) -> Fields:
    """A bottom-up budget starts at the laboratory sample, so sampling is taken out."""
    sampling = sum(source["share"] for source in sources if source["covers"] == "sampling")
    expanded = result["U"] * math.sqrt(max(1 - sampling, 0))
    return {"value": result["value"], "U": expanded, "k": result["k"], "unit": result["unit"]}


def contradictions(reality: Fields | None) -> set[str]:
    """Of a result's `reality`: the names of the data that contradict the budget."""
    if not reality:
        return set()
    rows = [*reality["controls"], *reality["top_down"], reality["rounds_summary"]]
    return {row.get("label", "") for row in rows if row and row["contradicts"]}
