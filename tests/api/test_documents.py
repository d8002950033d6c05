"""Evaluating a document, and the shape of errors."""

import json

import pytest
from django.db import OperationalError

from tests.api.lims import answer, places
from tests.engine.published import assert_as_expected, load_cases, load_document


def test_a_document_goes_in_and_its_result_comes_out(lims):
    case = load_cases()["papers/nickel"]
    assert_as_expected(answer(lims.post("evaluate/", case["document"])), case["expect"])


def test_a_faulty_document_gets_400_with_the_place(lims):
    document = load_document("papers/nickel")
    del document["quantities"][2]["sources"][0]["k"]
    assert places(lims.post("evaluate/", document)) == ["quantities[2].sources[0].k"]


@pytest.mark.parametrize("route", ["evaluate/", "methods/", "batches/"])
def test_a_body_that_is_not_what_the_route_takes_gets_400(lims, route):
    deep = '{"name": ' + "[" * 500 + "]" * 500 + "}"
    for body in ("", "{", "[]", "null", '{"format": NaN}', '{"name": "a", "name": "b"}', deep):
        assert places(lims.post(route, body)), body
    for body in ("[" * 100_000, b"\xff\xff\xff", '{"\\ud800": 1}'):
        assert places(lims.post(route, body)), body[:20]


@pytest.mark.parametrize("route", ["evaluate/", "methods/"])
def test_a_body_over_the_limit_gets_413(lims, route):
    assert places(lims.post(route, json.dumps({"notes": "x" * 20_000_000})), 413) == ["request"]


def test_what_is_not_there_gets_404_in_the_same_shape(lims):
    huge = "9" * 30
    for route in ("budgets/999/report.pdf", "nothing/", "budgets/?page=9", f"runs/{huge}/", "runs"):
        assert places(lims.get(route), 404) == ["request"], route
    assert places(lims.patch(f"runs/{huge}/", {}), 404) == ["request"]


@pytest.mark.parametrize("route", ["revisions/", "audit/", "budgets/1/report.pdf"])
def test_what_is_only_read_refuses_a_write(lims, route):
    assert places(lims.post(route, {}), 405) == ["request"]


@pytest.mark.parametrize(("fault", "status"), [(KeyError, 500), (OperationalError, 503)])
def test_our_own_failure_has_the_same_shape_and_goes_to_the_log(
    lims, monkeypatch, caplog, fault, status
):
    def fail(_body):
        raise fault("inner detail")

    monkeypatch.setattr("budgets.engine.evaluate_json", fail)
    response = lims.post("evaluate/", {})
    assert places(response, status) == ["request"]
    assert "inner detail" in caplog.text
    assert b"inner detail" not in response.content
