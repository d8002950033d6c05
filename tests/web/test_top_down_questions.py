"""A top-down kind asks and keeps the same answers, from a series or from a typed table."""

import pytest

from budgets.models import Source
from tests.drafts import result_of, start, url
from tests.pages import form_values, save
from tests.web.test_series import record

pytestmark = pytest.mark.one_database

TARGETS = "10\t11\t14\t15\n20\t22\t25\t24\n31\t30\t27\t28"
CASES = [
    ("recovery", "95\n98\n97", {"u_spike": "1.5", "correction": ["yes"]}),
    ("recovery", "95\n98\n97", {"u_spike": "0", "correction": ["no"]}),
    ("sampling", TARGETS, {"applies": ["absolute"], "anova": "classical", "part": "analysis"}),
    ("sampling", TARGETS, {"applies": ["relative"], "anova": "robust", "part": "measurement"}),
    ("proficiency", "81\t83\t8\t31\n73\t75\t5\t36", {"applies": ["absolute"]}),
]


@pytest.mark.parametrize(("kind", "table", "answers"), CASES)
def test_both_forms_of_a_kind_keep_the_answers_and_agree(web, kind, table, answers):
    run = record(web, kind, table)
    results = []
    for source_kind, data in ((kind, {"table": table}), (f"series_{kind}", {"runs": run.pk})):
        budget = start(web, "top_down", level="100", unit="mg/L")
        save(web, url("source-new", budget.quantities.get(), source_kind), **data, **answers)
        source = Source.objects.get(kind=source_kind)
        shown = form_values(web.get(url("source-edit", source)))
        assert {name: shown[name] for name in answers} == answers
        result = result_of(budget)
        results.append((result.value, result.u))
    typed_in, on_record = results
    assert typed_in == pytest.approx(on_record)
