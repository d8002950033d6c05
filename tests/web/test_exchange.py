import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets import engine
from budgets.models import Budget, Run, Source
from tests.drafts import editor_of, result_of, start, url
from tests.engine.published import assert_as_expected, load_cases, load_document
from tests.pages import fault_beside, fill, save

EVALUABLE = {name: case for name, case in load_cases().items() if "refused" not in case["expect"]}


def upload(web, document):
    content = document if isinstance(document, bytes) else json.dumps(document).encode()
    return fill(web, url("budget-import"), file=SimpleUploadedFile("budget.json", content))


def imported(web, document):
    response = upload(web, document)
    assert response.status_code == 302, fault_beside(response, "file")
    return Budget.objects.latest("id")


def exported(web, budget):
    return web.get(url("budget-export", budget)).json()


@pytest.mark.parametrize("name", EVALUABLE)
@pytest.mark.one_database
def test_a_case_survives_import_and_export(web, name):
    document = EVALUABLE[name]["document"]
    budget = imported(web, document)
    before, after = (
        engine.evaluate(d, monte_carlo=False) for d in (document, exported(web, budget))
    )
    assert after == before
    for page in ("budget", "budget-results"):
        assert web.get(url(page, budget)).status_code == 200


@pytest.mark.parametrize("name", EVALUABLE)
@pytest.mark.one_database
def test_every_part_of_a_case_opens_in_a_form_that_saves_it_unchanged(web, name):
    case = EVALUABLE[name]
    budget = imported(web, case["document"])
    addresses = [
        url(f"budget-{part}", budget) for part in ("model", "reporting", "claim", "description")
    ]
    addresses += [editor_of(budget, quantity.symbol) for quantity in budget.quantities.all()]
    addresses += [url("source-edit", source) for source in Source.objects.all()]
    addresses += [url("curve-edit", curve) for curve in budget.curves.all()]
    addresses += [url("record-edit", "runs", run) for run in Run.objects.all()]
    addresses += [url("correlation-edit", pair) for pair in budget.correlations.all()]
    for address in addresses:
        save(web, address)
    assert_as_expected(engine.evaluate(exported(web, budget)).to_dict(), case["expect"])


def test_an_exported_example_keeps_its_description_and_evidence(web, examples):
    for original in examples.values():
        first = exported(web, original)
        copy = imported(web, first)
        second = exported(web, copy)
        assert result_of(copy) == result_of(original)
        assert (second["method"], second["notes"]) == (first["method"], first["notes"])
        assert second["quantities"] == first["quantities"]


def test_an_unfinished_budget_can_be_carried_elsewhere(web):
    copy = imported(web, exported(web, start(web, "solid")))
    assert web.get(url("budget", copy)).status_code == 200


@pytest.mark.parametrize(
    "content", [b"not json", b"[]", b'{"format": 2}', b'{"format": 1, "equations": [1]}']
)
def test_a_file_that_is_no_document_is_refused(web, content):
    assert fault_beside(upload(web, content), "file")
    assert not Budget.objects.exists()


def test_a_refusal_names_the_place_and_leaves_nothing_behind(web):
    document = load_document("papers/nickel")
    document["quantities"][1]["sources"][0]["half_wdith"] = 1
    assert "quantities[1].sources[0].half_wdith" in fault_beside(upload(web, document), "file")
    assert not Run.objects.exists()
