import io
import json

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets import engine
from budgets.models import Batch, Run
from budgets.services.recording import records
from budgets.services.signing import approval
from budgets.services.signing.chain import alterations
from tests.drafts import url
from tests.imports import exports
from tests.pages import fault_beside, fill, form_values, page_text, parse, pdf_text, save, send
from tests.signing import issue

# Sample A of the published case samples/routine-nickel, whose figures are GTC's.
VALUE_OF_A, U_OF_A = 0.0517867104941, 0.003910060226164
A_DAY = """\
Sample\tAbs 1\tAbs 2\tm (mg)
A\t0.0702\t0.0711\t251.2
low\t0.009\t0.011\t250
high\t0.31\t0.32\t250
unweighed\t0.07\t0.07\t
=1+1<b>\tOVER\t0.07\t250
"""


@pytest.fixture
def page(nickel, user_with, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("budgets.services.reporting.files.render_pdf", lambda html, _document: b"")
        issue(nickel, user_with)
    return url("budget-samples", nickel)


def store(web, address, evaluated, **changes):
    seen = parse(evaluated).find(".//button[@name='store']").get("value")
    return send(web, address, form_values(evaluated), store=seen, **changes)


def stored(web, address, **fields):
    assert store(web, address, fill(web, address, **fields)).status_code == 302
    return Batch.objects.first()


def results_of(batch):
    return {sample["id"]: sample for sample in json.loads(batch.results)}


def test_a_pasted_day_gets_each_sample_its_own_uncertainty_or_none(web, page):
    batch = stored(web, page, text=A_DAY, upper="0.055", rule="non_binary")
    found = results_of(batch)
    assert (found["A"]["value"], found["A"]["U"]) == pytest.approx((VALUE_OF_A, U_OF_A))
    assert found["A"]["decision"]["verdict"] == "conditional_pass"
    assert [(sample["status"], sample["U"]) for sample in found.values()][1:] == [
        ("below_range", None),
        ("above_range", None),
        ("invalid", None),
        ("invalid", None),
    ]
    shown = web.get(url("batch", batch))
    assert "0.052 ± 0.004" in page_text(shown)
    assert b"Results with their intervals, against the limits" in shown.content
    assert not list(alterations())


def test_a_stored_batch_keeps_its_inputs_and_its_revision(web, page, nickel, analyst):
    batch = stored(web, page, text=A_DAY)
    approval.start_revision(budget=nickel, user=analyst)
    run = nickel.curves.get().run
    run.readings[0]["value"] = 0.09
    records.save_record(record=run, user=analyst)

    again = engine.evaluate(web.get(url("batch-export", batch)).json()).to_dict()
    assert again["samples"][0]["U"] == pytest.approx(U_OF_A)
    assert batch.revision.number == 1
    later = stored(web, page, text=A_DAY)
    assert results_of(later)["A"]["U"] == pytest.approx(U_OF_A)
    assert "has been edited" in page_text(web.get(url("batch", later)))


def test_the_sheets_name_revision_specification_and_rule(web, page):
    batch = stored(web, page, text=A_DAY, upper="0.06", rule="guarded", guard="1.5")
    text = pdf_text(web.get(url("batch-report", batch)).content)
    book = openpyxl.load_workbook(io.BytesIO(web.get(url("batch-workbook", batch)).content))
    rows = {row[0].value: row for row in book.active.iter_rows()}
    cells = " ".join(str(cell.value) for row in rows.values() for cell in row)
    for words in (batch.revision.report_number, "≤ 0.06 %", "Guarded acceptance", "1.5 × U"):
        assert words in text
        assert words in cells
    assert "V = 100 mL" in text
    assert rows["A"][6].value == pytest.approx(U_OF_A)
    assert [rows["low"][column].value for column in (4, 6)] == [None, None]
    assert rows["=1+1<b>"][0].data_type == "s"


def test_only_what_was_shown_is_stored(web, page):
    evaluated = fill(web, page, text=A_DAY)
    changed = store(web, page, evaluated, text=A_DAY.replace("251.2", "351.2"))
    assert "nothing was saved" in page_text(changed)
    assert not Batch.objects.exists()


def test_a_column_that_could_mean_two_things_is_asked_about(web, page):
    asked = fill(web, page, text="Sample\trho\nA\t1.2\n")
    assert fault_beside(asked, "column_2") == "Say what this column is."
    answered = send(web, page, form_values(asked), column_2="values:rho")
    assert "0.048 ± 0.004" in page_text(answered)
    moved = send(web, page, form_values(answered), text="Sample\tfactor\nA\t1.2\n")
    assert fault_beside(moved, "column_2")


@pytest.mark.parametrize(
    "text",
    [
        "Sample\tResult (mg/kg)\nA\t480",
        "Sample\tResult\n\tmg/kg\nA\t480",
        "Sample\tResult\tUnit\nA\t480\tmg/kg\nB\t0.05\t%",
    ],
    ids=["heading", "row", "column"],
)
def test_a_final_result_in_another_unit_gets_u_at_its_level(web, page, text):
    batch = stored(web, page, text=text)
    assert results_of(batch)["A"]["reported"]["text"] == "0.048 ± 0.004"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Sample\tAbs\tm (mL)\nA\t0.07\t0.25\n", "Row 1, column C"),
        ("Sample\tAbs\nA\t0,07\nB\t0.07\n", "different decimal marks"),
        ("Sample\tAbs\n", "no numbers"),
        ("Sample\tAbs\n" + "A\t0.07\n" * 2001, "2000 samples"),
    ],
    ids=["unit", "marks", "empty", "long"],
)
def test_a_table_that_cannot_be_read_is_refused_and_kept(web, page, text, words):
    response = fill(web, page, text=text)
    assert words in fault_beside(response, "text")
    assert form_values(response)["text"].split() == text.split()


def test_a_dilution_beside_responses_is_not_passed_over(web, page):
    asked = fill(web, page, text="Sample\tAbs\tDilution\nA\t0.07\t10\n")
    # The budget has volumes of its own, so the column may be the whole dilution or a further one.
    assert "Say what this column is" in page_text(asked)
    asked = send(web, page, form_values(asked), column_3="dilution")
    assert "goes with a final result" in fault_beside(asked, "column_3")
    unused = send(web, page, form_values(asked), column_3="skip")
    assert "the budget's own dilution is assumed" in page_text(unused)


def test_the_curve_of_another_analyte_is_refused(web, page, examples):
    response = fill(web, page, text=A_DAY, curve=examples["gold"].curves.get().run_id)
    assert "is for Au, but this budget is for Ni" in page_text(response)


def test_doubtful_samples_are_named(web, examples):
    address = url("budget-samples", examples["ammonium"]) + "?draft=1"
    assert "Below zero by more than U: B." in page_text(
        fill(web, address, text="Sample\tResult\nA\t100\nB\t-100")
    )
    address = url("budget-samples", examples["nickel"]) + "?draft=1"
    assert "readings of one solution: B." in page_text(
        fill(web, address, text="Sample\tAbs\tAbs\nA\t0.07\t0.075\nB\t0.07\t0.17")
    )


def test_the_days_curve_stands_in_for_the_budgets(web, page):
    """On y = 0.1 x in µg/mL, 0.2 is 2 µg/mL, and 2 × 100 / 0.25 µg/g is 0.08 %."""
    points = [(1000, 0.101), (1000, 0.099), (4000, 0.401), (4000, 0.399)]
    run = Run.objects.create(
        kind="calibration",
        title="Today",
        unit="µg/L",
        readings=[{"x": x, "value": y} for x, y in points],
    )
    batch = stored(web, page, text="Sample\tAbs\nA\t0.2\n", curve=run.pk)
    assert results_of(batch)["A"]["value"] == pytest.approx(0.08)
    assert "Today" in page_text(web.get(url("batch", batch)))


def test_a_workbook_goes_into_the_box(web, page):
    rows = [["Sample", "Abs 1", "Abs 2", "m (g)"], ["A", 0.0702, 0.0711, 0.2512]]
    upload = SimpleUploadedFile("day.xlsx", exports.workbook({"Day": rows}))
    assert results_of(stored(web, page, file=upload))["A"]["U"] == pytest.approx(U_OF_A)


def test_imported_samples_go_into_the_box(web, page):
    row = {"role": "sample", "state": "ok", "flag": None, "dilution": None, "concentration": None}
    samples = [
        row
        | {
            "sample": "A",
            "response": 0.07,
            "replicates": [0.0702, 0.0711],
            "replicates_of": "response",
        },
        row | {"sample": "B", "response": 0.2, "state": "over", "flag": "OVER"},
    ]
    run = Run.objects.create(kind="samples", title="Export", samples=samples)
    found = results_of(stored(web, page, imported=run.pk))
    assert found["A"]["value"] == pytest.approx(VALUE_OF_A * 0.2512 / 0.25)
    assert found["B"]["status"] == "invalid"


def test_a_draft_is_used_only_when_asked_for_and_is_marked(web, nickel):
    address = url("budget-samples", nickel)
    assert "no current approved revision" in page_text(web.post(address, {"text": A_DAY}))
    batch = stored(web, address + "?draft=1", text=A_DAY)
    assert "Draft: not approved" in pdf_text(web.get(url("batch-report", batch)).content)


def test_a_viewer_may_evaluate_but_not_store(web, as_role, page):
    viewer, evaluated = as_role("viewer"), fill(web, page, text=A_DAY)
    assert "0.052 ± 0.004" in page_text(fill(viewer, page, text=A_DAY))
    assert store(viewer, page, evaluated).status_code == 200
    assert not Batch.objects.exists()


def test_the_range_table_is_shown_and_downloaded(web, page, nickel):
    bands = web.get(url("budget-ranges-json", nickel)).json()["bands"]
    assert [band["lower"] for band in bands[1:]] == [band["upper"] for band in bands[:-1]]
    assert bands[0]["lower"] in page_text(web.get(url("budget-ranges", nickel)))
    content = web.get(url("budget-ranges-senaite", nickel)).content
    rows = list(openpyxl.load_workbook(io.BytesIO(content)).active.values)
    assert rows[0] == ("Service_title", "Range Min", "Range Max", "Uncertainty Value")
    assert [row[:3] for row in rows[3:]] == [("Ni", b["lower"], b["upper"]) for b in bands]


def test_a_budgets_own_decision_is_pictured(web, nickel):
    save(web, url("budget-reporting", nickel), upper="0.05", rule="guarded", level="rho")
    response = web.get(url("budget-results", nickel))
    assert b"Upper limit 0.05" in response.content
    assert "Against the specification: fail" in page_text(response)


@pytest.mark.parametrize("mass", ["", "about 0.5", "0.5 wet", "n/a"])
def test_a_mass_that_cannot_be_read_is_never_replaced_by_the_budgets(web, page, mass):
    batch = stored(web, page, text=f"Sample\tAbs\tm (g)\nA\t0.07\t{mass}")
    assert results_of(batch)["A"]["status"] == "invalid"


def test_a_title_a_row_of_units_and_the_name_last_are_understood(web, page):
    text = "Monday's run\nAbs\tAbs\tm\tSample\n-\t-\tmg\n0.0702\t0.0711\t251.2\tA"
    assert results_of(stored(web, page, text=text))["A"]["U"] == pytest.approx(U_OF_A)


def test_a_batch_keeps_the_budgets_strict_limit(web, nickel):
    save(web, url("budget-reporting", nickel), upper="0.05", strict="on")
    address, text = url("budget-samples", nickel) + "?draft=1", "Sample\tResult\nA\t0.05"
    assert results_of(stored(web, address, text=text))["A"]["decision"]["verdict"] == "fail"
