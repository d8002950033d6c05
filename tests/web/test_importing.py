import hashlib
import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets.forms.import_choices import Positions
from budgets.forms.imported_samples import run_text
from budgets.models import (
    AuditEntry,
    Budget,
    CertifiedValue,
    ImportedFile,
    ReferenceMaterial,
    Run,
    SavedMapping,
)
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.signing.chain import alterations
from tests.drafts import result_of, row_of, url
from tests.imports import exports
from tests.pages import fault_beside, fill, form_values, page_text, parse, pdf_text, save, send

# Responses are about 100 per µg/L for Se, 200 for As and 50 for Sb.
THREE_ELEMENTS = "Sample,Analyte,Type,Nominal (µg/L),Response\n" + "".join(
    f"{name},{element},{role},{nominal},{response * gain}\n"
    for element, gain in (("Se", 1), ("As", 2), ("Sb", 0.5))
    for name, role, nominal, response in (
        ("Std 0", "standard", 0, 1),
        ("Std 1", "standard", 1, 99),
        ("Std 2", "standard", 2, 199),
        ("Std 3", "standard", 3, 301),
        ("00412", "sample", "", 150),
    )
)
CONTROL = "Sample,Concentration (mg/L),Dilution\nA,1.0,10\nA,5.1,2\nA,9.8,1\nB,<0.005,1\n"


def drop(web, content, name="export.csv", **target):
    """The address of the file's preview."""
    content = content.encode() if isinstance(content, str) else content
    query = "".join(f"?{key}={row.pk}" for key, row in target.items())
    return web.post(url("import") + query, {"file": SimpleUploadedFile(name, content)}).headers[
        "Location"
    ]


def plan_of(preview, *analytes, more=""):
    path, _mark, query = preview.partition("?")
    return f"{path}plan/?{query}{more}" + "".join(
        f"&analyte={number}" for number in analytes or [0]
    )


def test_a_preview_says_what_was_understood_and_left_out_and_saves_nothing(web):
    text = page_text(web.get(drop(web, exports.masshunter(), "run.xlsx")))
    assert "Agilent MassHunter" in text
    assert "75 -> 91 As [ O2 ]" in text
    assert "row 4" in text.partition("What was left out")[2]
    assert not any(model.objects.exists() for model in (Run, ImportedFile, AuditEntry))


def test_proposed_nominal_values_must_be_confirmed_and_the_instruments_fit_is_offered(web):
    address = plan_of(drop(web, exports.masshunter(), "run.xlsx"))
    assert "Reproduces the instrument's" in page_text(web.get(address))
    assert fault_beside(fill(web, address), "confirmed")
    save(web, address, confirmed="on")
    run = Run.objects.get()
    assert (run.analyte, run.unit, str(run.measured_on)) == ("As", "ug/l", "2024-03-05")
    assert sorted((r["x"], r["value"]) for r in run.readings) == [
        (0, 200.25),
        (1, 1200.25),
        (2, 2400.25),
    ]
    assert run.instrument_fit == {"fit": "blank"}


def test_a_corrected_nominal_value_is_refitted_before_it_is_saved(web):
    address = plan_of(drop(web, exports.masshunter()))
    response = fill(web, address, a0__nominal_7="2,5", refit="")
    assert "No fit reproduces" in page_text(response)
    assert not Run.objects.exists()
    send(web, address, form_values(response), confirmed="on")
    assert max(reading["x"] for reading in Run.objects.get().readings) == 2.5


def test_ppb_is_asked_about(web):
    address = plan_of(drop(web, exports.QTEGRA))
    assert fault_beside(fill(web, address, confirmed="on"), "unit_0")
    save(web, address, confirmed="on", unit_0="µg/L")
    assert Run.objects.get().unit == "µg/L"


def test_the_original_is_kept_with_its_hash_and_an_edit_is_told(web):
    save(web, plan_of(drop(web, THREE_ELEMENTS)))
    run = Run.objects.get()
    assert hashlib.sha256(THREE_ELEMENTS.encode()).hexdigest() in page_text(
        web.get(url("record", "runs", run))
    )
    assert web.get(url("imported-file", run.source_file)).getvalue() == THREE_ELEMENTS.encode()
    assert list(alterations()) == []
    assert "already been imported" in page_text(web.get(drop(web, THREE_ELEMENTS)))
    save(web, url("record-edit", "runs", run), title="Renamed")
    assert "Edited since" not in page_text(web.get(url("record", "runs", run)))
    save(web, url("record-edit", "runs", run), paste__text="0 1\n1 99\n2 199\n3 300")
    assert "Edited since" in page_text(web.get(url("record", "runs", run)))


def test_a_question_is_answered_by_a_link(web):
    preview = drop(web, "Sample;Concentration (mg/L)\nA;1,234\nA;1,250\n")
    page = web.get(preview)
    assert "Choose the analytes" not in page_text(page)
    [answer] = [link.get("href") for link in parse(page).iter("a") if link.text == "1.234"]
    save(web, plan_of(preview.partition("?")[0] + answer), a0__name="Pb", replicates=["1:A", "2:A"])
    assert [reading["value"] for reading in Run.objects.get().readings] == [1.234, 1.25]


def test_replicates_include_their_dilution_and_samples_keep_their_state(web):
    save(
        web,
        plan_of(drop(web, CONTROL)),
        a0__name="Pb",
        replicates=["1:A", "2:A", "3:A"],
        keep_samples="on",
    )
    assert [r["value"] for r in Run.objects.get(kind="replicates").readings] == [10, 10.2, 9.8]
    kept = Run.objects.get(kind="samples")
    assert [(s["concentration"], s["state"]) for s in kept.samples][-1] == (None, "below")
    assert "<0.005" in page_text(web.get(url("record", "runs", kept)))
    save(web, url("record-edit", "runs", kept), title="Monday")


def test_an_import_is_all_or_nothing_and_below_is_never_zero(web):
    response = fill(
        web,
        plan_of(drop(web, CONTROL)),
        a0__name="Pb",
        replicates=["1:A", "1:B"],
        keep_samples="on",
    )
    assert "Row 5, Pb: “<0.005” is no number" in page_text(response)
    assert [Run.objects.count(), ImportedFile.objects.count(), AuditEntry.objects.count()] == [
        0,
        0,
        0,
    ]


def test_a_hand_kept_sheet_is_mapped_and_the_mapping_serves_the_next(web):
    def sheet(*headings):
        return exports.workbook(
            {
                "Log": [
                    ["Control chart"],
                    list(headings),
                    ["Mon", 4.1, 4.3, 4.2],
                    ["Tue", 4.4, 4.2, 4.3],
                ]
            }
        )

    preview = drop(web, sheet("Shift", "Morning", "Evening", "Both"))
    assert "The layout is not recognised" in page_text(web.get(preview))
    assert "column's letter" in page_text(web.get(preview + "&map-replicates=B:?"))
    mapping = "&map-header_row=2&map-sample=A&map-replicates=B:C"
    mapping += "&map-fixed_analyte=Hg&map-fixed_unit=mg/kg"
    save(
        web,
        plan_of(preview, more=mapping),
        replicates=["1:Mon", "1:Tue"],
        replicates_as_groups="on",
        mapping_name="Chart",
    )
    assert Run.objects.get().document_fields() == {"groups": [[4.1, 4.3], [4.4, 4.2]]}

    saved = f"&saved={SavedMapping.objects.get().pk}"
    assert "Choose the analytes" in page_text(web.get(preview + saved))
    assert "Choose the analytes" not in page_text(
        web.get(drop(web, sheet("Shift", "Morning", "Both", "Evening")) + saved)
    )


def test_a_file_dropped_on_a_run_replaces_its_readings(web, selenium):
    run = selenium.curves.get().run
    save(web, plan_of(drop(web, THREE_ELEMENTS, run=run)))
    run.refresh_from_db()
    assert (run.title, [reading["value"] for reading in run.readings]) == (
        "Selenium standards",
        [1, 99, 199, 301],
    )


def test_a_file_dropped_on_a_budget_gives_its_curve_and_reading(web, selenium):
    address = plan_of(drop(web, THREE_ELEMENTS, budget=selenium))
    assert fault_beside(fill(web, address), "sample")
    save(web, address, sample="1:00412")
    # The line is y = 100 x, with s² = 4/2; at the centre, u = s/b × √(1 + 1/4).
    assert (row_of(selenium, "rho").value, row_of(selenium, "rho").u) == pytest.approx(
        (1.5, 2.5**0.5 / 100)
    )
    assert "export.csv, SHA-256" in pdf_text(web.get(url("budget-report", selenium)).content)


def test_each_analyte_gets_a_budget_and_none_keeps_the_old_analytes_data(web, selenium):
    stock = ReferenceMaterial.objects.get(code="GSB07-1253-2000")
    CertifiedValue.objects.create(
        material=stock, analyte="As", value=50, unit="µg/mL", spread=2, k=2
    )
    before = result_of(selenium).U
    response = save(
        web, plan_of(drop(web, THREE_ELEMENTS, budget=selenium), 1, 2), sample="1:00412"
    )
    arsenic, antimony = (Budget.objects.get(analyte=name) for name in ("As", "Sb"))
    assert [result_of(budget).value for budget in (arsenic, antimony)] == pytest.approx([1.5, 1.5])
    assert (row_of(arsenic, "c_std_0").value, row_of(arsenic, "c_std_0").u) == (50, 1)
    assert [gap.message for gap in evaluate_budget(antimony.pk).gaps] == [
        "Select the stock solution and the glassware."
    ]
    assert before == result_of(selenium).U

    table = page_text(web.get(response.headers["Location"]))
    assert table.index("As") < table.index("Sb") < table.index("8.08")
    assert "Unfinished" in table
    summary = pdf_text(web.get(url("method-summary", selenium.method)).content)
    assert "8.08 0.15 µg/L" in summary
    assert "not approved" in summary
    book = openpyxl.load_workbook(
        io.BytesIO(web.get(url("method-workbook", selenium.method)).content)
    )
    rows = list(book.active.iter_rows(min_row=5, values_only=True))
    assert [row[0] for row in rows] == ["As", "Sb", "Se"]
    assert rows[2][4:6] == pytest.approx((8.084700646725, 0.1485571159646))


def test_replicates_and_typed_figures_of_the_old_analyte_do_not_pass_for_the_new(web, nickel):
    save(
        web, plan_of(drop(web, THREE_ELEMENTS, budget=nickel), 1), sample="1:00412", for_each="each"
    )
    evaluation = evaluate_budget(Budget.objects.get(analyte="As").pk)
    assert {gap.row.symbol for gap in evaluation.gaps} == {"P", "f_rep"}
    assert evaluation.undecided == ["Copied from another analyte, to be checked: c_stock"]


def test_a_budget_that_cannot_take_the_data_leaves_nothing_behind(web, examples):
    runs = Run.objects.count()
    response = fill(web, plan_of(drop(web, THREE_ELEMENTS, budget=examples["lead"]), 0, 1))
    assert "reads one sample" in page_text(response)
    assert (Run.objects.count(), Budget.objects.count()) == (runs, len(examples))


@pytest.mark.parametrize(
    "content", [b"\0\1\2\xff" * 50, b"PK\x03\x04 broken", b"%PDF-1.4", b"a,b\n"]
)
@pytest.mark.parametrize(
    "query",
    ["", "&sheet=none&encoding=x&saved=9", "&map-sample=A&map-concentration=ZZ&map-header_row=99"],
)
def test_a_file_that_cannot_be_read_gets_a_page_that_says_so(web, content, query):
    preview = drop(web, content) + query
    assert parse(web.get(preview)).find(".//main/*[@role='alert']") is not None
    assert web.get(plan_of(preview)).status_code == 302


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        (["mg/L", "ug/L"], ["800", "0.8"]),
        (["ppm", "ppb"], ["800", "0.8"]),
        (["mg/L", "mmol/L"], ["800", "800 mmol/L"]),
        (["mg/Liter", "mg/Liter"], ["800", "800"]),
    ],
)
def test_imported_samples_reach_the_box_in_the_unit_of_its_heading(units, expected):
    common = {"sample": "A", "role": "sample", "response": None, "dilution": None, "state": "ok"}
    rows = [common | {"concentration": 800.0, "unit": unit} for unit in units]
    heading, *lines = run_text(Run(kind="samples", unit="mg/L", samples=rows)).splitlines()
    assert heading.endswith("(mg/L)")
    assert [line.split("\t")[1] for line in lines] == expected


def test_a_reversed_range_of_columns_is_not_dropped():
    assert Positions(several=True).clean("C, G:E") == (3, 5, 6, 7)
