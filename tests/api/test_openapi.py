import json
import re
import subprocess
import sys

import pytest
from django.db import transaction
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from jsonschema import Draft202012Validator

from budgets.api.openapi.examples import ONE_SAMPLE, REQUESTS
from budgets.api.reference import openapi_json
from budgets.models import Instrument, ReferenceMaterial
from budgets.services.signing import approval
from tests.api.lims import SAMPLE_A, Lims, answer, token_of
from tests.engine.published import load_cases


@pytest.fixture(scope="module")
def description():
    return json.loads(openapi_json())


def operations(description):
    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            yield method.upper(), path.removeprefix("/api/v1/"), operation


def faults(description, schema, value):
    validator = Draft202012Validator(schema | {"components": description["components"]})
    return [f"{fault.json_path}: {fault.message[:200]}" for fault in validator.iter_errors(value)]


def test_the_description_is_valid_and_is_made_without_a_warning():
    GENERATOR_STATS.reset()
    text = openapi_json.__wrapped__()
    assert not GENERATOR_STATS
    description = json.loads(text)
    validate_schema(description)
    named = set(re.findall(r"#/components/schemas/([\w.]+)", text.decode()))
    assert named - description["components"]["schemas"].keys() == set()


def test_the_published_documents_fit_its_type_and_a_misspelt_one_does_not(description):
    schema = {"$ref": "#/components/schemas/document.Document"}
    cases = {name: case for name, case in load_cases().items() if name.startswith("papers/")}
    assert len(cases) > 3
    for case in cases.values():
        assert faults(description, schema, case["document"]) == []
    assert faults(description, schema, load_cases()["edges/refuse-misspelt-field"]["document"])


def test_every_example_is_accepted_and_answered_as_described(description, lims, approved, analyst):
    approval.start_revision(budget=approved.budget, user=analyst)
    ids = {
        "budget": approved.budget_id,
        "method": approved.budget.method_id,
        "instrument": Instrument.objects.get(code="Ni-B").pk,
        "material": ReferenceMaterial.objects.get().pk,
    }
    sent = set()
    for method, route, operation in operations(description):
        content = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
        for example in content.get("examples", {}).values():
            body = {name: ids.get(name, value) for name, value in example["value"].items()}
            assert faults(description, content["schema"], body) == []
            with transaction.atomic():
                address = route.replace("{id}", str(ids.get(route.partition("s/")[0])))
                response = lims.send(method, address, body)
                transaction.set_rollback(True)
            assert response.status_code < 300, (route, response.content)
            described = operation["responses"][str(response.status_code)]["content"]
            assert (
                faults(description, described["application/json"]["schema"], response.json()) == []
            )
            sent.add(operation["operationId"])
    assert sent == REQUESTS.keys()
    route = f"budgets/{approved.budget_id}/evaluate/"
    [sample] = answer(lims.post(route, {"samples": [SAMPLE_A]}))["samples"]
    assert sample == {
        name: pytest.approx(value, rel=1e-5) if isinstance(value, float) else value
        for name, value in ONE_SAMPLE.items()
    }


def test_everything_that_can_be_read_is_as_described(description, lims, approved):
    lims.create("batches", budget=approved.budget_id, title="T", samples=[SAMPLE_A, {"id": 1}])
    for kind in ("certificates", "reference-materials"):
        lims.send("PUT", f"{kind}/{lims.ids(f'{kind}/')[0]}/scan/", b"%PDF-1")
    for method, route, operation in operations(description):
        if method == "GET":
            first = lims.ids(f"{route.partition('/')[0]}/")[0]
            response = lims.get(route.replace("{id}", str(first)))
            assert response.status_code == 200, route
            kind = response.headers["Content-Type"]
            schema = operation["responses"]["200"]["content"][kind]["schema"]
            if kind == "application/json":
                assert faults(description, schema, response.json()) == [], route
            else:
                assert response.getvalue()


def test_the_description_and_its_page_need_a_session_or_a_token(client, web, lims):
    for route in ("schema/", "docs/"):
        assert client.get(f"/api/v1/{route}").status_code == 401
        assert web.get(f"/api/v1/{route}").status_code == lims.get(route).status_code == 200
    in_a_browser = client.get("/api/v1/docs/", headers={"Accept": "text/html"})
    assert in_a_browser.headers["Location"] == "/sign-in/?next=/api/v1/docs/"


def test_schemathesis_finds_no_failure_and_no_answer_off_the_description(
    server, approved, analyst, tmp_path
):
    token = token_of(analyst)
    Lims(token).create("batches", budget=approved.budget_id, title="T", samples=[SAMPLE_A])
    # Random ids would only ever find 404.
    (tmp_path / "schemathesis.toml").write_text(
        '[[operations]]\ninclude-path-regex = "/budgets/.id./."\n'
        f'parameters = {{ "path.id" = {approved.budget_id} }}\n'
    )
    checks = (
        "not_a_server_error,status_code_conformance,content_type_conformance,"
        "response_headers_conformance,response_schema_conformance"
    )
    options = f"--checks {checks} --phases fuzzing --max-examples 2 --seed 1"
    options += " --suppress-health-check all --generation-database none"
    program = [sys.executable, "-c", "from schemathesis.cli import schemathesis as s; s()", "run"]
    program += [f"{server}/api/v1/schema/", "-H", f"Authorization: Bearer {token}"]
    run = subprocess.run(
        [*program, *options.split()], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert int(re.search(r"(\d+) generated", run.stdout)[1]) > 100
