import re
from pathlib import Path
from typing import get_type_hints

from pydantic import BaseModel

from budgets.engine import document, result, samples, sources

ROOT = Path(__file__).parents[2]
REFERENCE = (ROOT / "docs/budget-document.md").read_text(encoding="utf-8")
FORMULAS = (ROOT / "docs/formulas.md").read_text(encoding="utf-8")
MODULES = (
    document.parts,
    document.schema,
    result.parts,
    samples.range_tables,
    sources.base,
    sources.by_level,
    sources.details,
    sources.intermediate_precision,
    sources.kinds,
    sources.molar_mass,
    sources.observed,
    sources.replicates,
    sources.top_down,
    sources.verification,
)


def fields_in(module):
    """The fields of the classes that the module defines, but for the internal ones."""
    for part in vars(module).values():
        if not isinstance(part, type) or part.__module__ != module.__name__:
            continue
        if part is sources.base.Estimate or part.__name__.startswith("_"):
            continue
        if issubclass(part, BaseModel):
            yield from part.model_fields
        else:
            yield from get_type_hints(part)


def test_the_example_prints_what_it_says(capsys):
    example = re.search(r"```python\n(.*?)```", REFERENCE, re.DOTALL)[1]
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]


def test_every_field_of_the_document_and_the_result_is_named():
    fields = {name for module in MODULES for name in fields_in(module)}
    assert {"half_width", "relative_U"} < fields
    assert {name for name in fields if not re.search(rf'[`"…]{name}[`"\[]', REFERENCE)} == set()


def test_the_table_of_findings_lists_the_codes_that_the_engine_raises():
    code = "".join(
        p.read_text("utf-8") for p in (ROOT / "budgets/engine/review/findings").glob("*.py")
    )
    raised = set(re.findall(r'yield \w+\(\s*"([a-z-]+)"', code))
    listed = re.findall(r"^\| (.*?) \| [WN, ]+ \|", FORMULAS, re.MULTILINE)
    assert raised == set(re.findall(r"[a-z-]+", " ".join(listed)))
