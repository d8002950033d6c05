import io
import math

import openpyxl
import pytest

from budgets.models import Batch, Certificate
from tests.api.lims import (
    DAYS_POINTS,
    DAYS_RUN,
    SAMPLE_A,
    U_A,
    VALUE_A,
    VALUE_A_ON_THE_DAY,
    answer,
    places,
)

HIGH = {"id": "high", "responses": {"rho": [0.31, 0.32]}}


def evaluate(lims, budget, **fields):
    return lims.post(f"budgets/{budget.pk}/evaluate/", {"samples": [SAMPLE_A]} | fields)


def test_samples_get_their_uncertainty_from_the_approved_revision(lims, approved):
    samples = [SAMPLE_A, HIGH, {"id": "typo", "values": {"mm": 1}}]
    found = answer(evaluate(lims, approved.budget, samples=samples))
    basis = [found[name] for name in ("revision", "report_number", "draft", "stale", "unit")]
    assert basis == [1, approved.report_number, False, False, "%"]
    first, *others = found["samples"]
    assert (first["value"], first["U"]) == pytest.approx((VALUE_A, U_A), rel=1e-6)
    assert [(s["status"], s["U"]) for s in others] == [("above_range", None), ("invalid", None)]
    assert not Batch.objects.exists()


def test_a_draft_is_used_only_when_asked_for_and_is_marked(lims, nickel):
    assert places(evaluate(lims, nickel), 409)
    for part in ("result/", "document/", "range-table/", "senaite.xlsx"):
        assert places(lims.get(f"budgets/{nickel.pk}/{part}"), 409)
    found = answer(evaluate(lims, nickel, draft=True))
    assert (found["draft"], found["revision"]) == (True, None)
    stored = lims.create("batches", budget=nickel.pk, title="T", draft=True, samples=[SAMPLE_A])
    assert lims.read(f"batches/{stored['id']}/")["draft"] is True


def test_a_changed_record_leaves_the_figures_and_makes_them_stale(lims, approved):
    answer(lims.patch(f"certificates/{Certificate.objects.get().pk}/", {"expanded_u": 30}))
    found = answer(evaluate(lims, approved.budget))
    assert found["samples"][0]["U"] == pytest.approx(U_A, rel=1e-6)
    assert found["stale"] is True
    assert "Ni-B" in found["stale_reasons"][0]
    # By hand: the two weighings, of 251.2 mg and 1000 mg, now have u = 30 mg / 2.05.
    weighings = VALUE_A * 30 / 2.05 * math.hypot(1 / 251.2, 1 / 1000)
    [today] = answer(evaluate(lims, approved.budget, draft=True))["samples"]
    assert today["U"] == pytest.approx(math.hypot(U_A, 2 * weighings), rel=1e-3)
    sheet = lims.get(f"budgets/{approved.budget_id}/senaite.xlsx")
    assert sheet.headers["Revision-Stale"] == "true"


def test_the_days_curve_comes_as_points_or_as_a_run_and_is_judged(lims, approved):
    run = lims.create("runs", **DAYS_RUN)["id"]
    for curve in ({"curves": [DAYS_POINTS]}, {"run": run}):
        [sample] = answer(evaluate(lims, approved.budget, **curve))["samples"]
        assert (sample["status"], sample["value"]) == ("ok", pytest.approx(VALUE_A_ON_THE_DAY))
    bent = {"x": [1, 2, 3, 4, 5, 6], "y": [0.057, 0.109, 0.152, 0.192, 0.224, 0.253]}
    findings = answer(evaluate(lims, approved.budget, curves=[bent]))["findings"]
    assert "warning" in [finding["severity"] for finding in findings]


def test_a_specification_gives_verdicts_and_is_named_in_the_answer(lims, approved):
    # 0.0518 lies below 0.053, but not by U = 0.0039.
    for rule, verdict in (("simple", "pass"), ("guarded", "fail")):
        specification = {"upper": 0.053, "rule": rule}
        found = answer(evaluate(lims, approved.budget, specification=specification))
        assert found["specification"] == specification
        assert found["samples"][0]["decision"]["verdict"] == verdict


def test_a_faulty_request_is_refused_at_its_place(lims, approved):
    retired = lims.create("runs", **DAYS_RUN, retired=True)["id"]
    for fields, where in [
        ({"samples": []}, "samples"),
        ({"samples": {}}, "samples"),
        ({"samples": [{"id": "A", "result": float("nan")}]}, "samples[0].result"),
        ({"samples": [{"id": "A"}] * 100_001}, "samples"),
        ({"revision": 2}, "revision"),
        ({"revision": 1, "draft": True}, "draft"),
        ({"draft": "false"}, "draft"),
        ({"curve": DAYS_POINTS}, "curve"),
        ({"curves": [1]}, "curves"),
        ({"curves": [DAYS_POINTS, DAYS_POINTS]}, "curves"),
        ({"curves": [DAYS_POINTS | {"fit": "origin"}]}, "curves[0].fit"),
        ({"curves": [DAYS_POINTS | {"unit": None}]}, "curves[0].unit"),
        ({"run": retired}, "run"),
        ({"specification": {"uper": 1}}, "specification.uper"),
    ]:
        assert places(evaluate(lims, approved.budget, **fields)) == [where], where


def test_a_stored_batch_keeps_its_results_and_the_inputs_that_give_them(lims, approved):
    fields = {"budget": approved.budget_id, "title": "T", "external_id": "W-1"}
    fields |= {"samples": [SAMPLE_A, HIGH], "curves": [DAYS_POINTS]}
    stored = lims.create("batches", **fields)
    route = f"batches/{stored['id']}/"
    assert places(lims.post("batches/", fields), 409) == ["external_id"]
    [listed] = lims.read("batches/?external_id=W-1")["results"]
    assert (listed["revision"], listed["revision_status"], listed["sample_count"]) == (
        1,
        "approved",
        2,
    )
    again = answer(lims.post("evaluate/", lims.read(f"{route}document/")))
    assert lims.read(route)["samples"] == stored["samples"] == again["samples"]
    assert approved.report_number.encode() in lims.get(f"{route}results.pdf").content
    assert lims.get(f"{route}results.xlsx").content.startswith(b"PK")


def test_the_range_table_covers_a_sample_and_the_sheet_repeats_it(lims, approved):
    route = f"budgets/{approved.budget_id}/"
    table = lims.read(f"{route}range-table/")
    band = next(b for b in table["bands"] if float(b["lower"]) <= 0.048 <= float(b["upper"]))
    looked_up = float(band["U"]) * (0.048 / 100 if band["relative"] else 1)
    assert 1 <= looked_up / lims.read(f"{route}result/")["result"]["U"] <= 1.1
    sheet = openpyxl.load_workbook(io.BytesIO(lims.get(f"{route}senaite.xlsx?service=Ni").content))
    rows = [row[:3] for row in sheet.active.iter_rows(min_row=4, values_only=True)]
    assert rows == [("Ni", band["lower"], band["upper"]) for band in table["bands"]]
