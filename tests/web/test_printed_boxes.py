"""Figures typed as they are printed, into the boxes of forms and the cells of tables."""

import pytest
from django.http import QueryDict
from django.utils.http import urlencode

from budgets.forms.quantities import QuantityForm
from budgets.forms.records import CertificateForm, CertifiedValueForm, GlasswareForm
from budgets.forms.settings import ReportingForm
from budgets.forms.source_forms import source_forms
from budgets.imports.problems import Fault
from budgets.imports.sample_table import SampleTable
from budgets.imports.series import sheet_of_text
from budgets.models import (
    Budget,
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Quantity,
    ReferenceMaterial,
    Source,
)
from tests.drafts import url
from tests.pages import fault_beside, fill, page_text, save
from tests.web.test_certificates import FORMULA, TABLE, VERIFIED
from tests.web.test_record_rules import import_rows

pytestmark = [pytest.mark.django_db, pytest.mark.one_database]


def posted(**typed):
    return QueryDict(urlencode(typed))


def check(form, expected, figures=None):
    """`expected` is what is stored, or a field and a part of its complaint."""
    if isinstance(expected, tuple):
        name, complaint = expected
        assert complaint in " ".join(form.errors.get(name, [])), form.errors
        return
    assert form.errors == {}
    stored = figures() if figures else vars(form.instance)
    assert {name: stored.get(name) for name in expected} == expected


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (
            {"nominal_ml": "100 µL", "tolerance_ml": "±0.8μL"},
            {"nominal_ml": 0.1, "tolerance_ml": 8e-4},
        ),
        ({"filling_s_ml": "s = 0,02 mL", "filling_count": "n=10"}, {"filling_count": 10}),
        ({"tolerance_ml": "±0.8 %"}, ("tolerance_ml", "in %")),
        ({"tolerance_ml": "U = 0.1, k = 2"}, ("tolerance_ml", "does not fit")),
        ({"tolerance_ml": "100 ± 0.1"}, ("tolerance_ml", "does not fit")),
        ({"tolerance_ml": "±0.1 triangular"}, ("tolerance_ml", "does not fit")),
        ({"tolerance_ml": "±1,234"}, ("tolerance_ml", "1234")),
        ({"nominal_ml": "100 g"}, ("nominal_ml", "cannot be converted")),
        ({"nominal_ml": "±100"}, ("nominal_ml", "not a number")),
    ],
)
def test_a_box_with_a_unit_of_its_own(typed, expected):
    flask = {"code": "F", "kind": "flask", "nominal_ml": "100", "tolerance_ml": "0.1"}
    check(GlasswareForm(posted(**flask | typed)), expected)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ({"value": "0.5012g"}, {"value": 0.5012, "unit": "g"}),
        ({"value": "97.6％"}, {"value": 97.6, "unit": "%"}),
        ({"value": "501.2 mg", "unit": "kg"}, {"value": 0.0005012, "unit": "kg"}),
        ({"value": "50.12 mg", "unit": "mL"}, ("value", "cannot be converted")),
        ({"value": "20℃", "unit": "K"}, ("value", "all in °C or all in K")),
        ({"value": "1", "claimed_u": "2 %"}, ("claimed_u", "plain number")),
        ({"value": "5", "unit": "%", "claimed_u": "urel = 2 %"}, ("claimed_u", "no relative")),
    ],
)
def test_a_value_fills_or_follows_the_unit_box(typed, expected):
    quantity = Quantity(budget=Budget.objects.create(measurand="x"), symbol="x", role="other")
    check(QuantityForm(posted(symbol="x", **typed), instance=quantity), expected)


def test_a_typed_unit_replaces_one_that_was_only_suggested():
    quantity = Quantity(budget=Budget.objects.create(measurand="m"), symbol="m", unit="g")
    form = QuantityForm(posted(symbol="m", value="50.12 mg", unit="g"), instance=quantity)
    check(form, {"value": 50.12, "unit": "mg"})


@pytest.mark.parametrize(
    ("kind", "unit", "typed", "expected"),
    [
        ("expanded", "g", {"U": "U=0.2mg (k=2)"}, {"U": 0.2, "unit": "mg", "k": 2}),
        ("expanded", "g", {"U": "0.2 mg", "unit": "g", "k": "k=2"}, {"U": 0.0002, "k": 2}),
        ("expanded", "%", {"U": "Urel=0.8%(k=2)"}, {"U": 0.008, "relative": True}),
        ("expanded", "mg/kg", {"U": "0.8 %", "k": "2"}, {"U": 0.008, "relative": True}),
        ("expanded", "%", {"U": "0.8 %", "unit": "%", "k": "2"}, {"U": 0.8, "relative": None}),
        ("expanded", "%", {"U": "0.8 %", "k": "2"}, ("U", "percentage points")),
        ("expanded", "g", {"U": "0.2 mg", "scale": "percent", "k": "2"}, ("U", "in mg")),
        ("expanded", "g", {"U": "±0.2 (k=2)", "k": "3"}, ("U", "says 3")),
        ("expanded", "g", {"U": "0.2", "k": "2 %"}, ("k", "plain number")),
        ("verification", "g", {"e": "e=1mg", "accuracy_class": "I"}, {"e": 1, "unit": "mg"}),
        ("standard", "g", {"u": "U = 0.2", "type": "B"}, ("u", "does not fit")),
        ("limits", "g", {"half_width": "±0.5 triangular"}, {"distribution": "triangular"}),
        (
            "temperature",
            "mL",
            {"half_range": "(20±4)℃", "expansion": "2.1×10⁻⁴"},
            {"half_range": 4},
        ),
        ("temperature", "mL", {"half_range": "(25±3)℃"}, ("half_range", "Enter ± 8")),
    ],
)
def test_the_size_of_a_typed_source(kind, unit, typed, expected):
    quantity = Quantity(budget=Budget(), symbol="x", value=5, unit=unit)
    source = Source(quantity=quantity, kind=kind)
    data = posted(**{"scale": "absolute", "times": "1"} | typed)
    check(
        source_forms()[kind](data, instance=source, quantity=quantity),
        expected,
        lambda: source.figures,
    )


def test_limits_go_into_the_unit_of_the_budget():
    budget = Budget.objects.create(unit="mg/kg")
    usual = {"coverage": "k", "k": "k = 2", "digits": "2", "mode": "up", "rule": "simple"}
    assert ReportingForm(posted(upper="50 µg/kg", **usual), instance=budget).is_valid()
    assert budget.chosen.specification.upper == 0.05


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ({"as_printed": FORMULA}, {"expanded_u": 0.02, "u_slope": 4e-6, "k": 2, "unit": "mg"}),
        ({"as_printed": VERIFIED}, {"balance_class": "I", "verification_interval": 1}),
        ({"as_printed": TABLE}, {"u_by_load": [[1, 0.06], [20, 0.08], [50, 0.12], [200, 0.4]]}),
        ({"as_printed": "Urel=0.8%(k=2)"}, {"expanded_u": 0.8, "k": 2, "unit": "%"}),
        (
            {"as_printed": "U=0.2mg, k=2", "repeatability": "0.0001", "unit": "g"},
            {"expanded_u": 0.0002, "repeatability": 0.0001, "unit": "g"},
        ),
        ({"as_printed": "±0.5 mg"}, ("printed_kind", "Choose one")),
        ({"as_printed": "±0.5 mg", "printed_kind": "limits"}, {"max_error": 0.5}),
        ({"as_printed": "±0.5 mg", "printed_kind": "expanded"}, ("k", "never assumed")),
        ({"as_printed": "U = 0.2 mg ± 3"}, ("as_printed", "not clear")),
        ({"expanded_u": "0.2 mg", "k": "2", "max_error": "±1 g"}, {"max_error": 1000}),
        ({"max_error": "0.5 %", "repeatability": "0.1"}, ("max_error", "has no unit")),
        ({"max_error": "0.5 %", "unit": "mg"}, ("max_error", "in %")),
    ],
)
def test_a_certificate(typed, expected):
    certificate = Certificate(instrument=Instrument(kind="balance"))
    check(CertificateForm(posted(**typed), instance=certificate), expected)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (
            {"as_printed": "99.8 % ± 0.2 % (k = 2)"},
            {"value": 99.8, "unit": "%", "spread": 0.2, "k": 2, "spread_is_percent": False},
        ),
        (
            {"as_printed": "Urel=0.8%(k=2)", "value": "100μg/mL"},
            {"value": 100, "unit": "µg/mL", "spread": 0.8, "spread_is_percent": True},
        ),
        ({"as_printed": "(2.40±0.05)%, k=2"}, {"spread": 0.05, "spread_is_percent": False}),
        ({"as_printed": "2.4 % ± 5 % (k=2)"}, ("printed_percent", "Choose one")),
        (
            {"as_printed": "2.4 % ± 5 % (k=2)", "printed_percent": "relative"},
            {"spread": 5, "spread_is_percent": True},
        ),
        (
            {"as_printed": "U = 0.05 %, k=2", "value": "2.4", "printed_percent": "points"},
            {"value": 2.4, "unit": "%", "spread": 0.05, "spread_is_percent": False},
        ),
        (
            {
                "as_printed": "U = 0.05 %, k=2",
                "value": "2.4 mg/kg",
                "unit": "mg/kg",
                "printed_percent": "points",
            },
            {"spread": 0.05, "spread_is_percent": True},
        ),
        ({"as_printed": "≥99.5%"}, {"stated_as": "purity", "value": 99.5, "spread": None}),
        ({"as_printed": TABLE}, ("as_printed", "of an instrument")),
        ({"value": "80 mg/kg", "spread": "5%", "k": "2"}, {"spread": 5, "spread_is_percent": True}),
    ],
)
def test_a_certified_value(typed, expected):
    check(CertifiedValueForm(posted(stated_as="expanded", **typed)), expected)


def test_a_changed_text_takes_back_what_the_last_one_filled_in(web):
    def read(fields, text):
        fields = fields | {"part-as_printed": text}
        answer = web.post(f"{url('printed-figure', 'certificate')}?prefix=part", fields).json()
        return answer["said"], fields | answer["fields"]

    said, fields = read({}, "MPE ±0.5 g 合格")
    assert said == "Understood: limits of ± 0.5 g. Not recorded: 合格."
    assert (fields["part-max_error"], fields["part-unit"]) == ("0.5 g", "g")
    said, fields = read(fields, "U = 0.2 mg, k = 2")
    assert (fields["part-max_error"], fields["part-unit"]) == ("", "mg")

    # What the user then corrects by hand stands.
    page = url("record-new", "instruments")
    save(web, page, code="B", kind="balance", name="Balance", **fields | {"part-k": "2.05"})
    assert Certificate.objects.values_list("expanded_u", "k", "max_error").get() == (
        0.2,
        2.05,
        None,
    )
    response = fill(
        web, url("record-new", "reference-materials"), part__as_printed="1 g/L ± 2 mg/L"
    )
    assert fault_beside(response, "part-printed_kind") == "Choose one: it changes the result."
    assert not ReferenceMaterial.objects.exists()


def test_cells_of_the_register(web):
    pipette = {"code": "P", "kind": "piston_pipette", "nominal_ml": "100µL"}
    refused = page_text(import_rows(web, pipette | {"tolerance_ml": "0.8％"}))
    assert "Row 2, column D: Tolerance, ± mL: This figure is in %" in refused
    import_rows(web, pipette | {"tolerance_ml": "±0,8 µL"})
    assert Glassware.objects.values_list("nominal_ml", "tolerance_ml").get() == (0.1, 0.0008)
    material = {"code": "M", "name": "Salt", "value": "97.6％", "spread": "±0.2%", "k": "k=2"}
    import_rows(web, material)
    stored = CertifiedValue.objects.values_list("value", "unit", "spread", "spread_is_percent", "k")
    assert stored.get() == (97.6, "%", 0.2, False, 2)


def samples_in(text, *roles):
    units = {"values:m": "g", "values:w": "%", "values:f": "", "result": "mg/kg"}
    table = SampleTable.of(sheet_of_text(text))
    return table.samples(dict(enumerate(("id", *roles), 1)), units, None)


@pytest.mark.parametrize(
    ("text", "masses"),
    [
        ("A\t0.5012g\nB\t498.7 mg\nC\t0.5", [0.5012, 0.4987, 0.5]),
        ("A\t250mg\nB\t1g", [0.25, 1]),  # the first row is no heading
        ("Sample\tm (mg)\nA\t0.5012g\nB\t498.7", [0.5012, 0.4987]),
        ("Sample\tm\nA\t0,5012g\nB\t1,002g", [0.5012, 1.002]),
        ("Sample\tm\nA\t0.5 wet\nB\t<0.1 g", ["0.5 wet", "<0.1 g"]),
    ],
)
def test_cells_of_samples_go_into_the_unit_of_their_quantity(text, masses):
    assert [sample["values"]["m"] for sample in samples_in(text, "values:m")] == masses


def test_a_result_with_a_unit_in_its_cell_and_in_its_row_is_converted_once():
    [sample] = samples_in("Sample\tResult\tUnit\nA\t0.5 mg/kg\tµg/kg", "result", "unit")
    assert (sample["result"], sample["unit"]) == (500, "µg/kg")
    assert samples_in("A\t97.6％", "values:w")[0]["values"] == {"w": 97.6}


@pytest.mark.parametrize(
    ("cell", "role"), [("5 mL", "values:m"), ("97.6％", "values:f"), ("5 mg/L", "responses:c")]
)
def test_a_cell_whose_unit_does_not_fit_is_refused_with_its_place(cell, role):
    with pytest.raises(Fault, match="Row 3, column B"):
        samples_in(f"Sample\tx\nA\t1\nB\t{cell}", role)
