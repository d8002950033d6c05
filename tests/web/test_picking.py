"""Figures that follow from picked records. Expected values are worked by hand."""

from datetime import timedelta
from math import hypot, sqrt

import pytest
from django.utils import timezone
from pytest import approx  # noqa: PT013

from budgets.models import (
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    ReferenceMaterial,
    Run,
)
from tests.drafts import add, editor_of, result_of, row_of, sources_of, url, with_model
from tests.pages import fault_beside, fill, page_text, save

pytestmark = pytest.mark.one_database

NO_TEMPERATURE = {"origin__temperature": "none"}


def glassware(code, kind, size, tolerance, **fields):
    return Glassware.objects.create(
        code=code, kind=kind, nominal_ml=size, tolerance_ml=tolerance, **fields
    )


@pytest.fixture
def flask(db):
    return glassware("F", "flask", 100, 0.1, filling_s_ml=0.02, filling_count=10)


@pytest.fixture
def volume(web, flask):
    budget = with_model(web, "y = V", unit="mL")
    add(web, budget, "volume", "V", origin__glassware=flask.pk)
    return budget


def certified(**fields):
    material = ReferenceMaterial.objects.create(code="RM", name="Stock")
    return CertifiedValue.objects.create(material=material, analyte="Pb", **fields)


def test_a_flask_brings_its_tolerance_filling_and_temperature(volume):
    assert row_of(volume, "V").value == 100
    assert sources_of(volume, "V") == approx(
        {"Tolerance": 0.1 / sqrt(3), "Filling": 0.02, "Temperature": 100 * 4 * 0.00021 / sqrt(3)}
    )


def test_the_liquid_and_temperature_range_are_settings(as_role, volume):
    save(as_role("administrator"), url("settings"), temperature_half_range="2", liquid="ethanol@20")
    assert sources_of(volume, "V")["Temperature"] == approx(100 * 2 * 0.00108 / sqrt(3))


def test_a_changed_record_changes_the_budget(web, volume, flask):
    save(web, url("record-edit", "glassware", flask), tolerance_ml="0.2")
    assert sources_of(volume, "V")["Tolerance"] == approx(0.2 / sqrt(3))


def test_the_latest_certificate_replaces_the_tolerance(volume, flask):
    today = timezone.localdate()
    for days, expanded in ((-400, 0.08), (-30, 0.04), (10, 0.02)):
        Certificate.objects.create(
            glassware=flask,
            number=days,
            issued_on=today + timedelta(days),
            expanded_u=expanded,
            k=2,
            unit="mL",
        )
    sources = sources_of(volume, "V")
    assert sources["Calibration certificate"] == approx(0.02)
    assert "Tolerance" not in sources


def test_a_graduated_pipette_keeps_the_limit_of_its_full_size(web):
    pipette = glassware("G", "graduated_pipette", 10, 0.05)
    budget = with_model(web, "y = V", unit="µL")
    address = f"{url('quantity-new', budget)}?role=volume&symbol=V"
    assert "graduated" in fault_beside(fill(web, address, origin__glassware=pipette.pk), "value")
    assert "holds 10 mL" in fault_beside(
        fill(web, address, origin__glassware=pipette.pk, value="12"), "value"
    )
    add(
        web,
        budget,
        "volume",
        "V",
        origin__glassware=pipette.pk,
        value="2000",
        unit="µL",
        **NO_TEMPERATURE,
    )
    assert result_of(budget).u == approx(50 / sqrt(3))


def test_a_volume_that_the_record_no_longer_fits_stops_the_result(web, volume, flask):
    save(web, editor_of(volume, "V"), value="100")
    save(web, url("record-edit", "glassware", flask), nominal_ml="50")
    text = page_text(web.get(url("budget", volume)))
    assert "cannot measure 100 mL" in text
    assert "Combined standard uncertainty" not in text


def test_one_item_used_twice_shares_its_calibration_error_but_not_its_filling(web, flask):
    budget = with_model(web, "y = a + b", unit="mL")
    for symbol in "ab":
        picked = {"origin__glassware": flask.pk, "origin__same_item": "same"}
        add(web, budget, "volume", symbol, **picked, **NO_TEMPERATURE)
    assert result_of(budget).u == approx(hypot(2 * 0.1 / sqrt(3), sqrt(2) * 0.02))
    save(web, editor_of(budget, "b"), origin__same_item="separate")
    assert result_of(budget).u == approx(sqrt(2) * hypot(0.1 / sqrt(3), 0.02))


def test_a_weighing_by_difference_counts_the_certificate_twice(web):
    balance = Instrument.objects.create(
        code="B", kind="balance", name="Balance", readability_mg=0.1
    )
    budget = with_model(web, "y = m", unit="mg")
    weighing = {
        "value": "250",
        "unit": "mg",
        "origin__instrument": balance.pk,
        "origin__by_difference": "on",
    }
    refused = fill(web, f"{url('quantity-new', budget)}?role=weighing&symbol=m", **weighing)
    assert "no current certificate" in fault_beside(refused, "origin-instrument")

    certificate = Certificate.objects.create(
        instrument=balance,
        number="1",
        unit="g",
        expanded_u=0.0003,
        k=2,
        deviation=-0.0002,
        repeatability=0.0001,
    )
    add(web, budget, "weighing", "m", **weighing)
    assert sources_of(budget, "m") == approx(
        {
            "Calibration certificate": 0.15 * sqrt(2),
            "Error found, not corrected": 0.2 * sqrt(2),
            "Repeatability": 0.1,
            "Readability": 0.1 / sqrt(12) * sqrt(2),
        }
    )
    # Without the certificate there is no result, rather than one without the balance.
    web.post(
        url("record-retire", "certificates", certificate), {"opened_version": certificate.version}
    )
    assert "Combined standard uncertainty" not in page_text(web.get(url("budget", budget)))
    assert web.get(url("budget-export", budget)).status_code == 302


@pytest.mark.parametrize(
    ("printed", "relative_u"),
    [
        ({"spread": 7, "k": 2}, 0.0035),
        ({"spread": 0.7, "spread_is_percent": True, "k": 2}, 0.0035),
        ({"stated_as": "limits", "spread": 10}, 0.01 / sqrt(3)),
        ({"stated_as": "deviation", "spread": 20, "n": 16}, 0.005),
    ],
)
@pytest.mark.parametrize(
    ("typed", "value"), [({}, 1000), ({"unit": "mg/mL"}, 1), ({"value": "1"}, 1)]
)
def test_a_certified_value_counts_as_its_certificate_prints_it(
    web, printed, relative_u, typed, value
):
    budget = with_model(web, "y = c")
    add(
        web,
        budget,
        "reference",
        "c",
        origin__certified=certified(value=1000, unit="µg/mL", **printed).pk,
        **typed,
    )
    row = row_of(budget, "c")
    assert (row.value, row.u) == approx((value, value * relative_u))


def test_a_purity_is_rectangular_over_its_impurity(web):
    budget = with_model(web, "y = P")
    add(
        web,
        budget,
        "reference",
        "P",
        origin__certified=certified(value=99.9, unit="%", stated_as="purity").pk,
    )
    assert (result_of(budget).value, result_of(budget).u) == approx((0.999, 0.001 / sqrt(3)))


@pytest.mark.parametrize(
    ("purpose", "value", "with_stock"),
    [("concentration", 0.4, True), ("standard", 1, True), ("sample", 2500, False)],
)
def test_a_dilution_series_shows_each_step(web, purpose, value, with_stock):
    stock = certified(value=1000, unit="µg/mL", spread=4, k=2)
    pipette, flask = glassware("P", "one_mark_pipette", 2, 0.01), glassware("F", "flask", 100, 0.1)
    steps = {
        f"origin__{name}_{n}": item.pk
        for n in (1, 2)
        for name, item in (("pipette", pipette), ("flask", flask))
    }
    budget = with_model(web, "y = D")
    add(
        web,
        budget,
        "dilution",
        "D",
        origin__purpose=purpose,
        origin__stock=stock.pk,
        **steps,
        origin__same_pipette_2="same",
        origin__same_flask_2="same",
        **NO_TEMPERATURE,
    )
    one_step, of_stock = hypot(0.005, 0.001) / sqrt(3), 0.002 * with_stock
    first = row_of(budget, "c_D_1" if with_stock else "D_1")
    assert (first.value, first.relative_u) == approx(
        (20 if with_stock else 50, hypot(one_step, of_stock))
    )
    last = row_of(budget, "D")
    assert (last.value, last.relative_u) == approx((value, hypot(2 * one_step, of_stock)))


def test_the_nominal_concentration_follows_the_glassware(web, examples):
    selenium = examples["selenium"]
    save(
        web,
        editor_of(selenium, "f_std"),
        origin__flask_2=Glassware.objects.get(code="Se-F100").pk,
        origin__same_flask_2="same",
    )
    assert row_of(selenium, "c_std_2").value == approx(0.1)
    assert row_of(selenium, "f_std").value == approx(1)


def test_half_a_dilution_step_is_refused(web, examples):
    response = fill(web, editor_of(examples["selenium"], "f_std"), origin__flask_2="")
    assert "needs its pipette and its flask" in fault_beside(response, "origin-flask_2")


def test_the_number_averaged_is_asked_and_never_assumed(web):
    run = Run.objects.create(
        kind="replicates", title="R", unit="%", readings=[{"value": v} for v in (9, 10, 11)]
    )
    budget = with_model(web, "y = f")
    address = f"{url('quantity-new', budget)}?role=replicates&symbol=f"
    response = fill(web, address, origin__run=run.pk)
    assert fault_beside(response, "origin-averaged")
    assert fault_beside(response, "origin-covers")
    answers = {"origin__run": run.pk, "origin__averaged": "4", "origin__covers": "precision"}
    assert fault_beside(fill(web, address, **answers, value=""), "value")
    save(web, address, **answers)
    assert (result_of(budget).value, result_of(budget).u) == approx((1, 0.1 / 2))


def test_a_sample_and_its_blank_share_one_curve(web, nickel):
    add(
        web,
        nickel,
        "reading",
        "rho_0",
        origin__paste__text="0.003",
        origin__is_blank="on",
        operator="",
    )
    save(web, url("budget-model", nickel), text="w = rho - rho_0", unit="µg/mL")
    assert nickel.curves.count() == 1
    # s²/b² (1/2 + 1/1 + Δx²/Sxx): the intercept's error cancels. s² = 8.4767e-6, b = 0.0529.
    difference = 1.2 - (0.003 - 0.0018333333) / 0.0529
    assert result_of(nickel).u == approx(
        sqrt(8.476667e-6 * (1.5 + difference**2 / 15)) / 0.0529, rel=1e-6
    )
