"""What was released. Add to these lists; never take from them."""

import inspect
import json
import subprocess
import sys
from dataclasses import is_dataclass
from typing import get_args, get_type_hints

import pytest

from budgets import engine
from tests.engine.documents import single, standard
from tests.engine.test_docs import REFERENCE, ROOT

PARAMETERS = {
    "evaluate": "(document, *, monte_carlo=True, threads=None)",
    "evaluate_json": "(data, *, monte_carlo=True, threads=None)",
    "range_table": "(document)",
}
CLASSES = ["Problem", "RangeTable", "Refusal", "Result"]
_SOURCE = "label u dof divisor distribution type covers contribution share working detail"
_DECISION = "verdict probability acceptance"
# By path, since the names of the inner classes are not public.
ATTRIBUTES = {
    "Problem": "where message",
    "Refusal": "errors",
    "RangeTable": "unit bands",
    "RangeTable.bands": "lower upper U relative",
    "Result": """measurand unit value u dof k U relative_u relative_U probability reported statement
        working quantities intermediates correlations kragten curves monte_carlo decision claims
        findings advice across_range recovery_divisor samples reality""",
    "Result.reported": "value U statement",
    "Result.working": "u dof k U",
    "Result.quantities": """symbol label unit value u relative_u dof sensitivity contribution share
        working sources reading""",
    "Result.quantities.sources": _SOURCE,
    "Result.quantities.sources.detail": """kind relative mean s warning_limits action_limits ranges
        range_limits entries rms u_reference u statistic critical significant corrected s_targets
        s_sampling s_analysis s_measurement share_targets share_sampling share_analysis negative
        s0 s1 points line_x line_s means s_r s_between s_I""",
    "Result.quantities.sources.detail.entries": "label bias u",
    "Result.quantities.sources.detail.points": "mean s n fitted",
    "Result.quantities.reading": "coefficient curve x response count working parts",
    "Result.quantities.reading.parts": _SOURCE,
    "Result.intermediates": "symbol value unit u relative_u dof",
    "Result.correlations": "between r",
    "Result.kragten": "u",
    "Result.curves": """name coefficients standard_errors s dof equation decision_limit
        detection_limit quantification_limit r residuals readback band""",
    "Result.curves.band": "x y half_width",
    "Result.monte_carlo": """mean u probability symmetric shortest first_order validates tolerance
        trials seed outside_domain settled histogram""",
    "Result.monte_carlo.histogram": "edges counts",
    "Result.decision": _DECISION,
    "Result.decision.acceptance": "lower upper",
    "Result.claims": "where symbol figure unit claimed computed differs",
    "Result.findings": "code severity where message subject answer size",
    "Result.advice": "code where message U reduction",
    "Result.across_range": "symbol unit levels",
    "Result.across_range.levels": "x value u U relative_U",
    "Result.samples": "id status message value u dof k U reported decision",
    "Result.samples.reported": "value U text",
    "Result.samples.decision": _DECISION,
    "Result.reality": "controls rounds rounds_summary top_down horwitz too_optimistic",
    "Result.reality.controls": "label basis n mean s u ratio p contradicts",
    "Result.reality.rounds": "label basis assigned result u_assigned u zeta",
    "Result.reality.rounds_summary": "n mean rms contradicts",
    "Result.reality.top_down": "label basis value U k budget_U ratio contradicts U_at_budget_level",
    "Result.reality.horwitz": "mass_fraction s relative_s U ratio",
}
DOCUMENT = single(1, standard(0.1), unit="µg", range={"lower": 1, "upper": 2})


def classes_in(hint):
    return [hint] if is_dataclass(hint) else [c for arg in get_args(hint) for c in classes_in(arg)]


def test_the_public_names_are_these_and_each_is_documented():
    assert sorted(engine.__all__) == sorted([*PARAMETERS, *CLASSES])
    rows = [name + PARAMETERS.get(name, "") for name in engine.__all__]
    assert [row for row in rows if f"\n| `{row}` |" not in REFERENCE] == []


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_function_keeps_its_parameters(name):
    parameters = inspect.signature(getattr(engine, name)).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    assert str(bare) == PARAMETERS[name]


@pytest.mark.parametrize("path", ATTRIBUTES)
def test_an_outcome_keeps_its_attributes(path):
    name, *steps = path.split(".")
    classes = [getattr(engine, name)]
    for step in steps:
        classes = [inner for c in classes for inner in classes_in(get_type_hints(c).get(step))]
    assert {field for c in classes for field in get_type_hints(c)} == set(ATTRIBUTES[path].split())


@pytest.mark.parametrize(
    ("function", "given", "kind"),
    [
        (engine.evaluate, DOCUMENT, engine.Result),
        (engine.evaluate_json, json.dumps(DOCUMENT), engine.Result),
        (engine.range_table, DOCUMENT, engine.RangeTable),
        (engine.evaluate, None, engine.Refusal),
        (engine.evaluate_json, b"{", engine.Refusal),
        (engine.range_table, {}, engine.Refusal),
    ],
)
def test_every_outcome_gives_its_attributes_as_a_dict_and_as_utf8(function, given, kind):
    outcome = function(given)
    assert isinstance(outcome, kind)
    assert outcome.to_dict().keys() == set(ATTRIBUTES[kind.__name__].split())
    assert json.loads(outcome.to_json().decode()) == outcome.to_dict()


def test_a_refusal_holds_problems():
    assert [(type(p), p.where) for p in engine.evaluate([]).errors] == [
        (engine.Problem, "document")
    ]


def test_the_options_apply_to_json_text_too():
    text = json.dumps(DOCUMENT | {"monte_carlo": {"trials": 1000}})
    assert engine.evaluate_json(text).monte_carlo.trials == 1000
    assert engine.evaluate_json(text, monte_carlo=False).monte_carlo is None
    with pytest.raises(ValueError, match="threads"):
        engine.evaluate_json(text, threads=0)


def test_importing_the_engine_loads_no_django():
    """import-linter does not see what `budgets/__init__.py` imports on the way."""
    code = "import sys, budgets.engine; print('django' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"False"
