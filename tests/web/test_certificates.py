"""Certificates whose figures follow the load, and records that have only the least they need."""

from math import sqrt

import pytest

from budgets.engine.problems import Invalid
from budgets.imports.printed.statements import read_statement
from budgets.models import Certificate, Glassware, Instrument, ReferenceMaterial, Revision
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.recording.as_printed import certificate_from, certified_value_from
from budgets.services.recording.records import save_record
from budgets.services.signing.staleness import stale_revisions
from tests.api.lims import Lims, approve, places, token_of
from tests.drafts import add, result_of, save_part, url, with_model
from tests.pages import fault_beside, fill, page_text, save
from tests.web.test_record_rules import import_rows

pytestmark = pytest.mark.usefixtures("quick_reports")

FORMULA = "U = 0.02 mg + 4×10⁻⁶·m, k = 2"
LOADS = "1 g 0.06 mg; 20 g 0.08 mg; 50 g 0.12 mg; 200 g 0.40 mg"
TABLE = f"U (k = 2) by load: {LOADS}"
VERIFIED = "Ⅰ级，e=1mg，合格"


def balance_with(printed, user):
    balance = Instrument(code="B-1", kind="balance", name="Balance")
    save_record(record=balance, first_part=certificate_from(read_statement(printed)), user=user)
    return balance


def weighing(web, balance, grams, **choices):
    budget = with_model(web, "y = m", unit="mg")
    add(
        web,
        budget,
        "weighing",
        "m",
        value=grams,
        unit="g",
        origin__instrument=balance.pk,
        **choices,
    )
    return budget


def ready_to_issue(web, budget):
    save(web, url("budget-reporting", budget), corrected="no")
    budget.checklist.update(reason="Negligible.")
    return budget


def remarks_on(budget, code):
    return [found for found, _row in evaluate_budget(budget.pk).remarks if found.code == code]


@pytest.mark.parametrize(
    ("printed", "grams", "u_mg"),
    [
        (FORMULA, "50", (0.02 + 0.2) / 2),
        (TABLE, "35", 0.10 / 2),
        # OIML R 76-1, table 6
        (VERIFIED, "50.001", 1 / sqrt(3)),
        ("ⅢⅠ级 e = 5 g", "251", 5000 / sqrt(3)),
    ],
)
def test_the_uncertainty_follows_the_load(web, analyst, printed, grams, u_mg):
    budget = weighing(web, balance_with(printed, analyst), grams, origin__by_difference="on")
    assert result_of(budget).u == pytest.approx(u_mg * sqrt(2))


@pytest.mark.parametrize(
    ("printed", "described"),
    [
        (FORMULA, "Balance, U = 0.02 mg + 0.000004 × reading, k = 2"),
        (TABLE, f"Balance, U by load: {LOADS.removesuffix('0 mg')} mg, k = 2"),
        (VERIFIED, "Balance, verified as class I, e = 1 mg"),
    ],
)
def test_the_evidence_and_the_page_give_the_figures(web, analyst, printed, described):
    balance = balance_with(printed, analyst)
    [quantity] = evaluate_budget(weighing(web, balance, "1").pk).document["quantities"]
    assert quantity["sources"][0]["evidence"] == [{"record": "B-1", "description": described}]
    page = page_text(web.get(url("record", "instruments", balance)))
    assert described.removeprefix("Balance, ") in page


def test_a_certificate_made_in_place_is_completed_and_then_renewed(web, analyst, user_with):
    balance = balance_with(TABLE, analyst)
    budget, first = weighing(web, balance, "20"), balance.certificate
    [note] = remarks_on(budget, "record-incomplete")
    assert note.severity == "note"
    assert "lacks: certificate number, date of issue" in note.message
    assert note.message in page_text(web.get(url("record", "certificates", first)))

    save(web, url("record-edit", "certificates", first), number="C-1")
    assert "lacks: date of issue" in remarks_on(budget, "record-incomplete")[0].message
    assert result_of(budget).u == pytest.approx(0.04)
    approve(ready_to_issue(web, budget), user_with)

    renewal = {"number": "C-2", "issued_on": "2020-01-01", "expanded_u": "0.2", "k": "2"}
    save(web, url("part-new", "instruments", balance), unit="mg", **renewal)
    assert result_of(budget).u == pytest.approx(0.1)
    assert remarks_on(budget, "record-incomplete") == []
    [stale] = stale_revisions(Revision.objects.all())
    assert stale.reasons == ["B-1 · Balance has a new certificate."]


@pytest.mark.parametrize(
    ("last", "typed", "complaint"),
    [
        (FORMULA, {"expanded_u": "0.02", "u_slope": "4e-4", "k": "2"}, "far from it"),
        (FORMULA, {"u_by_load": LOADS, "k": "2"}, ""),
        (TABLE, {"u_by_load": LOADS.replace(" g", " kg"), "k": "2"}, "far from it"),
        (TABLE, {"max_error": "0.5"}, "will lose that source"),
        (VERIFIED, {"max_error": "0.5"}, ""),
        (VERIFIED, {"balance_class": "I", "verification_interval": "1", "unit": "g"}, "far from"),
    ],
)
def test_a_renewal_unlike_the_last_is_questioned(web, analyst, last, typed, complaint):
    page = url("part-new", "instruments", balance_with(last, analyst))
    response = fill(web, page, **{"issued_on": "2020-01-01", "unit": "mg"} | typed)
    if complaint:
        assert complaint in fault_beside(response, "checked")
    else:
        assert response.status_code == 302


def test_a_table_keeps_its_size_when_the_unit_is_changed(web, analyst):
    certificate = balance_with(TABLE, analyst).certificate
    save(web, url("record-edit", "certificates", certificate), unit="g")
    certificate.refresh_from_db()
    assert certificate.u_by_load == [[1, 6e-5], [20, 8e-5], [50, 1.2e-4], [200, 4e-4]]


def test_the_register_and_the_api_take_them(web, analyst):
    balance = {"kind": "balance", "name": "Balance"}
    import_rows(
        web,
        balance | {"code": "B-1", "u_by_load": LOADS, "k": 2},
        balance | {"code": "B-2", "balance_class": "Ⅱ", "verification_interval": 10, "unit": "mg"},
    )
    lims = Lims(token_of(analyst))
    table, verified = sorted(lims.read("certificates/")["results"], key=lambda c: c["id"])
    assert (table["u_by_load"][1], table["load_unit"], table["unit"]) == ([20, 0.08], "g", "mg")
    assert (verified["balance_class"], verified["verification_interval"]) == ("II", 10)

    for certificate, change, place in [
        (table, {"u_by_load": [[20, 0.08], [1, 0.06]]}, "u_by_load"),
        (table, {"u_by_load": [[1, 0.06], [20, 0]]}, "u_by_load"),
        (table, {"expanded_u": 0.1}, "u_by_load"),
        (table, {"load_unit": "mL"}, "load_unit"),
        (table, {"k": None}, "k"),
        (table, {"u_by_load": [], "load_unit": "", "k": None}, "number"),
        (verified, {"max_error": 5}, "max_error"),
        (verified, {"balance_class": ""}, "balance_class"),
        (verified, {"unit": "%"}, "unit"),
    ]:
        assert places(lims.patch(f"certificates/{certificate['id']}/", change)) == [place]
    assert Certificate.objects.count() == 2


def test_a_colorimetric_tube_measures_either_mark(web, analyst):
    tube = Glassware(code="T", kind="colorimetric_tube", nominal_ml=50, tolerance_ml=0.4)
    save_record(record=tube, user=analyst)
    budget = with_model(web, "y = V", unit="mL")
    choices = {"origin__distribution": "rectangular", "origin__temperature": "none"}
    volume = add(web, budget, "volume", "V", value="25", origin__glassware=tube.pk, **choices)
    assert (result_of(budget).value, result_of(budget).u) == pytest.approx((25, 0.4 / sqrt(3)))
    volume.value = None
    save_part(part=volume, user=analyst)
    assert result_of(budget).value == 50


def test_a_material_needs_only_a_code_a_name_and_a_value(web, analyst):
    value = certified_value_from(read_statement("100μg/mL，Urel=0.8%(k=2)"))
    material = ReferenceMaterial(code="Hg", name="Stock")
    save_record(record=material, first_part=value, user=analyst)
    budget = with_model(web, "y = c", unit="mg/L")
    add(web, budget, "reference", "c", origin__certified=value.pk)
    assert (str(value), result_of(budget).u) == ("Hg · 100 µg/mL", pytest.approx(0.4))
    assert "lot, certificate number, expiry" in remarks_on(budget, "record-incomplete")[0].message
    save(web, url("record-edit", "reference-materials", material), lot="7")
    assert remarks_on(budget, "record-incomplete") == []


def filled_fields(row, names):
    return {name: getattr(row, name) for name in names.split() if getattr(row, name)}


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("±0.5 mg", {"max_error": 0.5, "unit": "mg"}),
        ("Urel=0.8%(k=2)", {"expanded_u": 0.8, "k": 2, "unit": "%"}),
        ("U = 5×10⁻⁶·m, k = 2", {"expanded_u": 0.0005, "k": 2, "unit": "%"}),
        ("u = 0.1 mg", {"expanded_u": 0.1, "k": 1, "unit": "mg"}),
        ("±0.3 mg, 95 % confidence", {"expanded_u": 0.3, "k": 1.96, "unit": "mg"}),
        ("s = 0.04 mg", {"repeatability": 0.04, "unit": "mg"}),
    ],
)
def test_a_certificate_from_its_statement(printed, expected):
    certificate = certificate_from(read_statement(printed))
    assert filled_fields(certificate, "expanded_u k max_error repeatability unit") == expected


@pytest.mark.parametrize(
    ("printed", "stated_as", "expected"),
    [
        ("99.8 % ± 0.2 % (k = 2)", "expanded", {"spread": 0.2, "k": 2}),
        ("1.0000 ± 0.0005, rectangular", "limits", {"spread": 0.0005}),
        ("1000 mg/kg ± 0.5 %", "limits", {"spread": 0.5, "spread_is_percent": True}),
        ("1 g/L, U = 4 mg/L, k = 2", "expanded", {"spread": 0.004, "k": 2}),
        ("2.4 mg/kg, s = 0.2, n = 8", "deviation", {"spread": 0.2, "n": 8}),
        ("≥99.5%", "purity", {}),
    ],
)
def test_a_certified_value_from_its_statement(printed, stated_as, expected):
    value = certified_value_from(read_statement(printed))
    assert (value.stated_as, filled_fields(value, "spread spread_is_percent k n")) == (
        stated_as,
        expected,
    )


@pytest.mark.parametrize(
    ("make", "printed", "complaint"),
    [
        (certificate_from, "U = 0.2 mg", "never assumed"),
        (certificate_from, "±0.2", "Give the unit"),
        (certificate_from, "Urel = 0.8, k = 2", "per cent sign"),
        (certificate_from, "e = 1 mg", "Give the class"),
        (certificate_from, "±(0.5 % + 0.02 mg/L)", "only as a U"),
        (certificate_from, "0.5 g", "no figure"),
        (certified_value_from, "Urel=0.8%(k=2)", "certified value too"),
        (certified_value_from, "100 mg/L", "uncertainty too"),
        (certified_value_from, "100 mg/L ± 1 mL", "cannot be converted"),
        (certified_value_from, "100 mg/L ± 1, triangular", "rectangular"),
        (certified_value_from, "100 mg/L, s = 1", "number of results"),
    ],
)
def test_a_statement_that_no_record_can_hold_is_refused(make, printed, complaint):
    with pytest.raises(Invalid, match=complaint):
        make(read_statement(printed))
