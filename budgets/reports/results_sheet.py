"""A batch of samples arranged for its page, its PDF and its workbook."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from budgets.engine.document.parts import Specification
from budgets.engine.result.rounding import as_given, figure, with_unit
from budgets.reports.charts.axes import titled
from budgets.reports.charts.decisions import Judged, decision_plot
from budgets.reports.sheets import SheetWriter, workbook_bytes
from budgets.reports.terms import term

Fields = dict[str, Any]
_IN_ONE_PICTURE, _MOST_PICTURED = 30, 120


class ResultLine(NamedTuple):
    inputs: str
    result: Fields


@dataclass
class ResultsSheet:
    document: Fields  # with its samples
    results: list[Fields]
    basis: str  # the report number, or that it is a draft
    cautions: list[str]

    @property
    def unit(self) -> str:
        return str(self.document.get("unit", ""))

    @cached_property
    def specification(self) -> Specification | None:
        fields = self.document.get("specification")
        return Specification(**fields) if fields else None

    @cached_property
    def samples(self) -> list[Fields]:
        return [s if isinstance(s, dict) else {} for s in self.document["samples"]]

    def lines(self, start: int = 0, end: int | None = None) -> list[ResultLine]:
        units = {q["symbol"]: q.get("unit", "") for q in self.document["quantities"]}
        pairs = zip(self.samples[start:end], self.results[start:end], strict=True)
        return [
            ResultLine(_inputs(sample, units, self.unit), result | _plain_message(sample))
            for sample, result in pairs
        ]

    @property
    def tally(self) -> list[tuple[str, int]]:
        outcomes = (
            r["decision"]["verdict"] if r["decision"] else r["status"] for r in self.results
        )
        return Counter(outcomes).most_common()

    @property
    def facts(self) -> list[tuple[str, str]]:
        method = self.document.get("method") or {}
        curves = [
            " · ".join(filter(None, [entry.get("record"), entry.get("date")]))
            for curve in self.document.get("curves", [])
            for entry in curve.get("evidence") or [{"record": curve["name"]}]
            if "certificate" not in entry
        ]
        facts = [
            (_("Budget used"), f"{self.basis} · {self.document.get('title', '')}"),
            (_("Method"), " · ".join(filter(None, map(method.get, ("standard", "name"))))),
            (_("Analyte"), method.get("analyte", "")),
            (_("Calibration"), "; ".join(curves)),
            (_("Taken from the budget"), self._unchanged_inputs()),
            (_("Recovery"), self._recovery()),
            (_("Sampling"), self._sampling()),
            (_("Specification"), self._limits() or _("None: conformity is not stated.")),
            (_("Decision rule"), rule_in_words(self.specification) if self.specification else ""),
        ]
        return [(name, text) for name, text in facts if text]

    def _recovery(self) -> str:
        stated = self.document.get("corrected_for_recovery")
        if corrects_for_recovery(self.document):
            return _(
                "Results from inputs are corrected for recovery. "
                "A final result is taken as corrected already."
            )
        return "" if stated is None else _("The result is not corrected for recovery.")

    def _sampling(self) -> str:
        if any(s.get("covers", s["kind"]) == "sampling" for s in _sources(self.document)):
            return _("The uncertainty includes sampling.")
        return _("The uncertainty does not include sampling.")

    def _limits(self) -> str:
        if self.specification is None:
            return ""
        above, below = "≥", "≤"
        if not self.specification.inclusive:
            above, below = ">", "<"
        ends = ((above, self.specification.lower), (below, self.specification.upper))
        return ", ".join(
            f"{sign} {with_unit(as_given(limit), self.unit)}"
            for sign, limit in ends
            if limit is not None
        )

    def _unchanged_inputs(self) -> str:
        """A mass that nobody supplied must not pass unseen."""
        by_inputs = [sample for sample in self.samples if "result" not in sample]
        supplied = [{*_part(s, "values"), *_part(s, "responses")} for s in by_inputs]
        always = set.intersection(*supplied) if supplied else None
        return "; ".join(
            _as_in_the_budget(q, self.document.get("curves", []))
            for q in self.document["quantities"]
            if always is not None
            and q["symbol"] not in always
            and (q.get("value") != 1 or q.get("unit"))
        )

    @property
    def pictures(self) -> list[SafeString]:
        judged = [
            Judged(result["id"], result["value"], result["U"], result["decision"]["verdict"])
            for result in self.results[:_MOST_PICTURED]
            if result["status"] == "ok" and result["decision"]
        ]
        if self.specification is None or len(self.results) > _MOST_PICTURED:
            return []
        title = titled(_("Result"), self.unit)
        return [
            decision_plot(judged[start : start + _IN_ONE_PICTURE], self.specification, title)
            for start in range(0, len(judged), _IN_ONE_PICTURE)
        ]


def _sources(document: Fields) -> list[Fields]:
    return [source for q in document["quantities"] for source in q.get("sources", [])]


def corrects_for_recovery(document: Fields) -> bool:
    stated = document.get("corrected_for_recovery")
    return bool(stated) or any(source.get("corrected") for source in _sources(document))


def _as_in_the_budget(quantity: Fields, curves: list[Fields]) -> str:
    reading = quantity.get("reading") or {}
    if (value := quantity.get("value", reading.get("value"))) is not None:
        curve = next((c for c in curves if c["name"] == reading.get("curve")), {})
        unit = (quantity if "value" in quantity else curve).get("unit", "")
        return f"{quantity['symbol']} = {with_unit(figure(value, 6), unit)}"
    responses = reading.get("responses")
    return f"y({quantity['symbol']}) = {_written(responses)}" if responses else quantity["symbol"]


def rule_in_words(specification: Specification) -> str:
    rules = {
        "simple": _("Simple acceptance (ILAC G8): a result within the limits passes."),
        "guarded": _(
            "Guarded acceptance (ILAC G8): a result passes if it is inside the limits by at "
            "least the guard band, %(guard)s × U."
        ),
        "non_binary": _(
            "Non-binary statement (ILAC G8): within the guard band, %(guard)s × U, of a limit, "
            "a pass or a fail is conditional."
        ),
    }
    return rules[specification.rule] % {"guard": as_given(specification.guard)}


def _part(sample: Fields, name: str) -> Fields:
    part = sample.get(name)
    return part if isinstance(part, dict) else {}


def _plain_message(sample: Fields) -> Fields:
    """The engine's own is about JSON, which someone who pasted a table has not seen."""
    responses = [part for part in _part(sample, "responses").values() if isinstance(part, list)]
    figures = [*_part(sample, "values").values(), sample.get("result"), sample.get("dilution")]
    if all(responses) and not any(isinstance(f, str) for f in chain(figures, *responses)):
        return {}
    return {"message": _("A figure is missing, or is not a number.")}


def _written(given: Any, unit: str = "") -> str:
    """An invalid sample may hold anything."""
    if isinstance(given, list):
        return ", ".join([*map(_written, given[:12]), *["…"] * (len(given) > 12)]) or "–"
    if type(given) in (float, int) and abs(given) < 1e300:
        return with_unit(as_given(given), unit)
    return str(given or "–")[:40]


def _inputs(sample: Fields, units: dict[str, str], result_unit: str) -> str:
    parts = [f"y({name}) = {_written(part)}" for name, part in _part(sample, "responses").items()]
    parts += [
        f"{name} = {_written(part, units.get(name, ''))}"
        for name, part in _part(sample, "values").items()
    ]
    if "result" in sample:
        parts.append(_written(sample["result"], str(sample.get("unit", result_unit))))
    if sample.get("dilution") not in (None, 1):
        parts.append(_("diluted × %s") % _written(sample["dilution"]))
    return "; ".join(parts)


def results_workbook(sheet: ResultsSheet, title: str, laboratory: str) -> bytes:
    with workbook_bytes() as (workbook, output):
        cells = SheetWriter(workbook, _("Results"), [22, 26, 16, 12, 14, 14, 14, 8, 8, 10, 40, 50])
        cells.put(0, 0, title, style="title")
        facts = [(_("Laboratory"), laboratory), *sheet.facts]
        facts += [(_("Warning"), caution) for caution in sheet.cautions]
        for row, fact in enumerate(facts, 1):
            cells.put(row, 0, *fact)
        heads = [_("Sample name"), _("Result"), _("Verdict"), _("Probability of conformity")]
        heads += [_("Value"), "u", "U", "k", "ν", _("Unit"), _("Remark"), _("Inputs")]
        cells.put(len(facts) + 2, 0, *heads, style="head")
        for row, (inputs, result) in enumerate(sheet.lines(), len(facts) + 3):
            decision, is_ok = result["decision"] or {}, result["status"] == "ok"
            text = result["reported"]["text"]
            text = with_unit(text, sheet.unit) if text else term(result["status"])
            cells.put(row, 0, result["id"], text, term(decision.get("verdict", "")))
            cells.put(row, 3, decision.get("probability"), style="percent")
            if is_ok:  # an extrapolated value would be taken for a result
                cells.put(row, 4, *map(result.get, ("value", "u", "U", "k")))
                cells.put(row, 8, result["dof"] or "∞", sheet.unit)
            cells.put(row, 10, result.get("message"), inputs)
    return output.getvalue()
