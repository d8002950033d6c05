import io
import os
import shutil
import subprocess

import openpyxl
import pytest

from budgets import engine
from budgets.models import Quantity
from budgets.reports.presentation import Presentation
from budgets.reports.workbook import kragten_workbook
from tests.drafts import url
from tests.engine.documents import line, read_from, single
from tests.engine.published import load_cases, load_document
from tests.engine.test_everyday_sources import by_level
from tests.pages import save

pytestmark = pytest.mark.one_database

DOCUMENTS = {
    name: case["document"] for name, case in load_cases().items() if "refused" not in case["expect"]
}
DOCUMENTS["made-up/operators"] = {
    "format": 1,
    "measurand": "y",
    "equations": [
        "y = -a^2 + 2^-b^2 + ln(a) / log10(b) - abs(sin(a) - tan(b)) * exp(-a) + sqrt(b)"
    ],
    "quantities": [
        {"symbol": s, "value": v, "sources": [{"kind": "standard", "u": 0.01}]}
        for s, v in (("a", 1.5), ("b", 3))
    ],
}
DOCUMENTS["made-up/printed"] = DOCUMENTS["made-up/operators"] | {
    "unit": "mg/kg",
    "equations": [
        "z = lg(a) + log10(b) + asin(1 / a) - acos(1 / b) * atan(b) + |a - b| * 5 %",
        {"as_printed": "y = [z + √(a)]² × 10⁻³ / (b × 1 000) × 100%", "unit": "%"},
    ],
}
RECALCULATED = [
    "papers/nickel",
    "papers/lead-same-glassware",
    "propagation/quam-a1",
    "propagation/quam-a5",
    "propagation/gum-h2-r",
    "calibration/wide-range-weighted",
    "edges/celsius-difference",
    "edges/correlated-few-dof",
    "made-up/operators",
    "made-up/printed",
]


def workbook_of(document):
    result = engine.evaluate(document, monte_carlo=False)
    return result, io.BytesIO(kragten_workbook(Presentation(document, result), "Draft"))


def cell_of(book, symbol):
    return next(row[4] for row in book["Kragten"].iter_rows(min_row=7) if row[0].value == symbol)


def test_every_case_carries_its_kragten_figure_without_recalculation():
    for name, document in DOCUMENTS.items():
        result, file = workbook_of(document)
        stored = cell_of(openpyxl.load_workbook(file, data_only=True), "u_c").value
        assert stored == pytest.approx(result.kragten.u, rel=1e-7, abs=1e-12 * abs(result.value)), (
            name
        )


@pytest.mark.skipif(
    not (shutil.which("soffice") or os.environ.get("CI")), reason="needs LibreOffice"
)
def test_libreoffice_recalculates_our_kragten_figure(tmp_path):
    expected = {}
    for name in RECALCULATED:
        result, file = workbook_of(DOCUMENTS[name])
        expected[name.partition("/")[2]] = result.kragten.u
        # Saving through openpyxl drops the stored values, so LibreOffice has to calculate.
        openpyxl.load_workbook(file).save(tmp_path / f"{name.partition('/')[2]}.xlsx")
    expected["quam-a1"] = 0.86330364226  # QUAM prints 0.8633

    larger_flask = load_document("papers/nickel")
    book = openpyxl.load_workbook(workbook_of(larger_flask)[1])
    cell_of(book, "V").value = larger_flask["quantities"][1]["value"] = 250
    book.save(tmp_path / "edited.xlsx")
    expected["edited"] = engine.evaluate(larger_flask).kragten.u

    # A certificate's U follows the value, within its table and beyond each end.
    table = by_level(points=[[1000, 0.06], [20000, 0.08], [50000, 0.12]], unit="mg", times=2)
    for mass in (0.5, -35, 80):
        sources = table, by_level(a=0.00002, b=4e-6)
        book = openpyxl.load_workbook(workbook_of(single(10, *sources, unit="g"))[1])
        cell_of(book, "y").value = mass
        book.save(tmp_path / f"load{mass}.xlsx")
        expected[f"load{mass}"] = engine.evaluate(single(mass, *sources, unit="g")).u

    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        tmp_path / "out",
    ]
    subprocess.run(
        [*command, *tmp_path.glob("*.xlsx")], check=True, capture_output=True, timeout=240
    )
    found = {
        path.stem: cell_of(openpyxl.load_workbook(path, data_only=True), "u_c").value
        for path in (tmp_path / "out").iterdir()
    }
    assert found == pytest.approx(expected, rel=1e-8)


def test_a_printed_equation_stands_in_the_workbook_with_its_own_factors():
    document = load_document("papers/nickel") | {
        "equations": [{"as_printed": "w = rho * V × 10⁻⁶ / m × 100%", "unit": "%"}]
    }
    book = openpyxl.load_workbook(workbook_of(document)[1])
    rho, volume, mass = (cell_of(book, symbol).coordinate for symbol in ("rho", "V", "m"))
    assert cell_of(book, "w").value == f"=(((({rho}*{volume})*(10.0^(-6.0)))/{mass})*100.0)"


def test_each_curve_is_listed_with_its_r():
    book = openpyxl.load_workbook(workbook_of(read_from(line()))[1])
    # S_xx is 20 and the residuals are ±0.01, so r² = 80 / 80.001.
    assert [cell.value for cell in book["Curves"]["F"]] == ["r", "0.999993"]


def test_users_text_never_becomes_a_formula(web, nickel):
    save(web, url("budget-description", nickel), title="=1+1")
    Quantity.objects.update(label='=HYPERLINK("x")')
    book = openpyxl.load_workbook(io.BytesIO(web.get(url("budget-workbook", nickel)).content))
    typed = [
        cell
        for row in book["Kragten"].iter_rows()
        for cell in row
        if cell.value in ("=1+1", '=HYPERLINK("x")')
    ]
    assert [cell.data_type for cell in typed] == ["s"] * 9
