import json

import pytest
from django.test import Client

from budgets.models import ApiToken
from budgets.services.accounts import create_token
from tests.drafts import start
from tests.engine.published import assert_as_expected, load_cases, load_document
from tests.pages import pdf_text


@pytest.fixture
def lims(analyst):
    return Client(headers={"Authorization": f"Bearer {create_token(user=analyst)}"})


def evaluate(client, body):
    return client.post("/api/v1/evaluate/", body, content_type="application/json")


def test_a_document_goes_in_and_its_result_comes_out(lims):
    case = load_cases()["papers/nickel"]
    response = evaluate(lims, case["document"])
    assert response.status_code == 200
    assert_as_expected(response.json(), case["expect"])


def test_a_faulty_document_gets_400_with_the_place(lims):
    document = load_document("papers/nickel")
    del document["quantities"][2]["sources"][0]["k"]
    response = evaluate(lims, document)
    assert response.status_code == 400
    assert [error["where"] for error in response.json()["errors"]] == ["quantities[2].sources[0].k"]


@pytest.mark.parametrize(
    "body", ["", "{", "[]", '{"format": NaN}', '{"a": 1, "a": 2}', "[" * 100_000, b"\xff\xff\xff"]
)
def test_a_body_that_is_no_document_gets_400(lims, body):
    response = evaluate(lims, body)
    assert response.status_code == 400
    assert response.json()["errors"][0]["message"]


def test_a_body_over_the_limit_gets_413(lims):
    assert evaluate(lims, json.dumps({"notes": "x" * 20_000_000})).status_code == 413


def test_budgets_are_listed_in_pages(lims, examples):
    listing = lims.get("/api/v1/budgets/").json()
    assert (listing["count"], listing["next"]) == (4, None)
    assert [entry["id"] for entry in listing["results"]] == [
        budget.pk for budget in examples.values()
    ]


@pytest.mark.parametrize("accept", ["*/*", "application/pdf"])
def test_the_report_holds_the_result(lims, nickel, accept):
    response = lims.get(f"/api/v1/budgets/{nickel.pk}/report.pdf", headers={"Accept": accept})
    assert response.headers["Content-Type"] == "application/pdf"
    assert "(0.048 ± 0.004) %" in pdf_text(response.content)


def test_an_unfinished_budget_has_no_report_and_says_why(lims, web):
    response = lims.get(f"/api/v1/budgets/{start(web, 'solid').pk}/report.pdf")
    assert response.status_code == 409
    assert "Pick the balance" in json.dumps(response.json()["errors"])


@pytest.mark.parametrize("address", ["budgets/999/report.pdf", "nothing/", "budgets/?page=9"])
def test_what_is_not_there_gets_404_in_the_same_shape(lims, address):
    response = lims.get(f"/api/v1/{address}")
    assert (response.status_code, list(response.json())) == (404, ["errors"])


@pytest.mark.parametrize("header", ["", "Bearer wrong", "Bearer", "Bearer a b", "Basic YTpi"])
def test_without_a_valid_token_there_is_401(web, header):
    response = web.get("/api/v1/budgets/", headers={"Authorization": header})
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_a_token_is_not_stored_and_dies_with_its_user(lims, analyst):
    assert ApiToken.objects.get().digest not in lims.defaults["HTTP_AUTHORIZATION"]
    analyst.is_active = False
    analyst.save()
    assert lims.get("/api/v1/budgets/").status_code == 401
