import json

import pytest

from budgets import engine
from tests.browser import papers
from tests.engine.published import load_cases

pytestmark = pytest.mark.one_database


@pytest.mark.parametrize(
    ("enter", "case"),
    [
        (papers.enter_gold, "gold-from-data"),
        (papers.enter_selenium, "selenium-from-data"),
        (papers.enter_lead, "lead-same-glassware"),
    ],
)
def test_a_template_leads_to_the_papers_figures(at_bench, enter, case):
    expected = load_cases()[f"papers/{case}"]["expect"]
    enter(at_bench)
    at_bench.expect_statement(f"({expected['reported.value']} ± {expected['reported.U']})")
    at_bench.page.get_by_text("More", exact=True).click()
    result = engine.evaluate(json.loads(at_bench.download("Export as a document")))
    for name in ("value", "u", "dof", "U"):
        assert getattr(result, name) == pytest.approx(expected[name], rel=1e-8)
