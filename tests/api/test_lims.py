"""A LIMS, and the guide's examples, against a live server over HTTP."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import requests
from django.utils import timezone

from tests.api.lims import DAYS_RUN, SAMPLE_A, U_A, VALUE_A_ON_THE_DAY, approve, token_of
from tests.pages import pdf_text

GUIDE = Path(__file__).parents[2] / "docs" / "api.md"


def test_a_lims_goes_from_a_certificate_to_the_report(server, nickel, user_with):
    revision = approve(nickel, user_with)
    session = requests.Session()
    session.headers["Authorization"] = f"Bearer {token_of(user_with('analyst'))}"

    def call(method, route, **options):
        response = session.request(method, f"{server}/api/v1/{route}", timeout=30, **options)
        assert response.ok, response.text
        return response

    def the_one(kind, /, **query):
        [found] = call("GET", f"{kind}/", params=query).json()["results"]
        return found

    call("PATCH", f"budgets/{the_one('budgets', analyte='Ni')['id']}/", json={"external_id": "NI"})

    certificate = {
        "instrument": the_one("instruments", code="Ni-B")["id"],
        "number": "C-118",
        "issued_on": timezone.localdate().isoformat(),
        "expanded_u": 0.2,
        "k": 2,
        "unit": "mg",
    }
    certificate_id = call("POST", "certificates/", json=certificate).json()["id"]
    call("PUT", f"certificates/{certificate_id}/scan/?name=C-118.pdf", data=b"%PDF-1.4 scan")
    assert call("GET", f"certificates/{certificate_id}/scan/").content == b"%PDF-1.4 scan"
    assert the_one("instruments", code="Ni-B")["certificate"] == certificate_id

    run = call("POST", "runs/", json=DAYS_RUN, headers={"Idempotency-Key": "run-1"}).json()
    budget = the_one("budgets", external_id="NI", status="approved")
    route = f"budgets/{budget['id']}/evaluate/"
    as_approved = call("POST", route, json={"samples": [SAMPLE_A]}).json()
    assert as_approved["samples"][0]["U"] == pytest.approx(U_A, rel=1e-6)

    samples = [SAMPLE_A | {"id": f"S{number}"} for number in range(1000)]
    day = {"budget": budget["id"], "title": "Today", "run": run["id"], "samples": samples}
    batch = call("POST", "batches/", json=day).json()
    assert [s["value"] for s in batch["samples"]] == pytest.approx([VALUE_A_ON_THE_DAY] * 1000)
    assert {sample["status"] for sample in batch["samples"]} == {"ok"}
    assert (batch["report_number"], batch["draft"]) == (revision.report_number, False)
    assert batch["stale"] is True
    assert "has a new certificate" in batch["stale_reasons"][0]

    report = pdf_text(session.get(budget["report"], timeout=30).content)
    assert "(0.048 ± 0.004) %" in report
    assert revision.report_number in report
    assert the_one("audit", kind="batch")["user"] == "analyst"


def test_the_guides_examples_run(server, approved, analyst, tmp_path):
    given = {"LABUNC": server, "TOKEN": token_of(analyst), "BUDGET": str(approved.budget_id)}
    programs = {"sh": ["sh", "-ec"], "python": [sys.executable, "-X", "utf8", "-c"]}
    printed = ""
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", GUIDE.read_text("utf-8"), re.S):
        printed += subprocess.check_output(
            [*programs[language], code], cwd=tmp_path, env=os.environ | given, encoding="utf-8"
        )
    [sample] = json.loads((tmp_path / "answer.json").read_bytes())["samples"]
    assert sample["reported"]["text"] == "0.048 ± 0.004"  # the paper's result, sent in mg/kg
    assert json.loads((tmp_path / "bands.json").read_bytes())["bands"]
    assert re.fullmatch(r"A ok 0\.052 ± 0\.004 %\nB above_range .*\n", printed)
    assert (tmp_path / "report.pdf").read_bytes() == bytes(approved.edition("en").pdf)
