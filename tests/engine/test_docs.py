import re
from pathlib import Path
from typing import get_type_hints

from pydantic import BaseModel

from budgets.engine.document import parts as document
from budgets.engine.document import schema
from budgets.engine.result import parts as result
from budgets.engine.samples import range_tables
from budgets.engine.sources import base as source_base
from budgets.engine.sources import details, top_down
from budgets.engine.sources import kinds as sources

ROOT = Path(__file__).parents[2]
REFERENCE = (ROOT / "docs/budget-document.md").read_text(encoding="utf-8")
FORMULAS = (ROOT / "docs/formulas.md").read_text(encoding="utf-8")


def test_the_example_prints_what_it_says(capsys):
    example = re.search(r"```python\n(.*?)```", REFERENCE, re.DOTALL)[1]
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]


def test_every_field_of_the_document_and_the_result_is_named():
    fields = {
        name
        for module in (
            details,
            document,
            range_tables,
            result,
            schema,
            source_base,
            sources,
            top_down,
        )
        for part in vars(module).values()
        if isinstance(part, type) and part.__module__ == module.__name__
        if part is not sources.Estimate
        for name in (part.model_fields if issubclass(part, BaseModel) else get_type_hints(part))
    }
    assert {"half_width", "relative_U"} < fields
    assert {name for name in fields if not re.search(rf'[`"…]{name}[`"\[]', REFERENCE)} == set()


def test_the_table_of_findings_lists_the_codes_that_the_engine_raises():
    code = "".join(
        p.read_text("utf-8") for p in (ROOT / "budgets/engine/review/findings").glob("*.py")
    )
    raised = set(re.findall(r'yield \w+\(\s*"([a-z-]+)"', code))
    listed = re.findall(r"^\| (.*?) \| [WN, ]+ \|", FORMULAS, re.MULTILINE)
    assert raised == set(re.findall(r"[a-z-]+", " ".join(listed)))
