"""Each figure of a record reaches the result. Expected values are worked by hand."""

from math import hypot, sqrt

import pytest
from pytest import approx  # noqa: PT013

from budgets.models import Certificate, CertifiedValue, ReferenceMaterial, Run
from budgets.services.storage import store
from tests.drafts import add, result_of, row_of, sources_of, start, url, with_model
from tests.pages import save
from tests.web.test_exchange import exported, imported
from tests.web.test_picking import NO_TEMPERATURE, glassware

pytestmark = pytest.mark.one_database


def with_volume(web, item, **choices):
    budget = with_model(web, "y = V", unit="mL")
    add(web, budget, "volume", "V", origin__glassware=item.pk, **NO_TEMPERATURE, **choices)
    return budget


def material(code, **figures):
    lot = ReferenceMaterial.objects.create(code=code, name="Stock")
    return CertifiedValue.objects.create(material=lot, analyte="Pb", unit="mg/L", **figures)


def control(unit, *values, month=1):
    entries = [{"date": f"2025-{month:02}-{day:02}", "value": v} for day, v in enumerate(values, 1)]
    return store(Run(kind="control", title="Control", unit=unit, entries=entries), user=None)


def on_the_level(budget, kind):
    return url("source-new", budget.quantities.get(), kind)


def test_a_certificate_brings_its_degrees_of_freedom(web):
    flask = glassware("F", "flask", 100, 0.1)
    Certificate.objects.create(glassware=flask, number="1", expanded_u=0.1, k=2, dof=8, unit="mL")
    assert result_of(with_volume(web, flask)).dof == approx(8)


def test_a_limit_of_filling_is_rectangular(web):
    flask = glassware("F", "flask", 100, 0.1, filling_limit_ml=0.03)
    assert sources_of(with_volume(web, flask), "V")["Filling"] == approx(0.03 / sqrt(3))


def test_a_certificate_replaces_the_filling_and_takes_the_chosen_distribution(web):
    flask = glassware("F", "flask", 100, 0.1, filling_s_ml=0.02)
    figures = {"max_error": 0.06, "repeatability": 0.01, "unit": "mL"}
    Certificate.objects.create(glassware=flask, number="1", **figures)
    assert sources_of(with_volume(web, flask, origin__distribution="triangular"), "V") == approx(
        {"Maximum permissible error": 0.06 / sqrt(6), "Repeatability": 0.01}
    )


def test_a_set_of_materials_takes_limits_as_rectangular(web):
    values = [
        material("A", value=10, spread=0.3, stated_as="limits"),
        material("B", value=100, spread=4, k=2),
    ]
    budget = with_model(web, "y = f")
    add(web, budget, "reference_set", "f", origin__certified=[value.pk for value in values])
    assert result_of(budget).u == approx(sqrt((0.03**2 / 3 + 0.02**2) / 2))


def test_one_certified_value_used_twice_has_one_error(web):
    stock, budget = (
        material("A", value=100, spread=4, k=2),
        with_model(web, "y = a + b", unit="mg/L"),
    )
    for symbol in "ab":
        add(web, budget, "reference", symbol, origin__certified=stock.pk)
    assert result_of(budget).u == approx(4)


def test_a_stated_correlation_keeps_its_sign(web):
    budget = with_model(web, "y = a + b")
    a, b = (add(web, budget, "factor", symbol, value="5") for symbol in "ab")
    for quantity in (a, b):
        save(web, url("source-new", quantity, "standard"), u="1")
    save(web, url("correlation-new", budget), first=a.pk, second=b.pk, r="0.5")
    assert result_of(budget).u == approx(sqrt(3))


def test_a_step_takes_the_volume_that_was_typed(web):
    pipette, flask = (
        glassware("P", "graduated_pipette", 10, 0.05),
        glassware("F", "flask", 100, 0.1),
    )
    step = {"origin__pipette_1": pipette.pk, "origin__volume_1": "4", "origin__flask_1": flask.pk}
    budget = with_model(web, "y = D")
    add(web, budget, "dilution", "D", origin__purpose="sample", **step, **NO_TEMPERATURE)
    row = row_of(budget, "D")
    assert (row.value, row.relative_u) == approx((25, hypot(0.05 / 4, 0.001) / sqrt(3)))


def test_a_period_starts_where_it_is_said_to(web):
    budget, run = start(web, "top_down", level="100"), control("mg/L", 50, 98, 100, 102)
    save(web, on_the_level(budget, "series_control"), runs=run.pk, averaged="1", start="2025-01-02")
    assert result_of(budget).u == approx(2)


def test_levels_are_brought_into_one_unit_and_leave_out_what_is_excluded(web):
    """s = 3 at 0 and 5 at 100 is s₀ = 3 and s₁ = 0.04."""
    low, high = control("mg/L", -3, 0, 3), control("g/L", 0.095, 0.1, 0.105, 0.2)
    high.entries[-1]["excluded"] = "Spiked twice"
    store(high, user=None)
    budget = start(web, "top_down", level="100")
    save(web, on_the_level(budget, "series_levels"), runs=[low.pk, high.pk], averaged="1")
    detail = result_of(budget).quantities[0].sources[0].detail
    assert (detail.s0, detail.s1) == approx((3, 0.04))


def test_an_excluded_spike_is_not_in_the_recovery(web):
    budget = with_model(web, "y = 1 / R")
    recovery = add(web, budget, "factor", "R", value="")
    address = url("source-new", recovery, "recovery")
    save(web, address, table="79\n81\n50", u_spike="0", correction="yes")
    source = recovery.sources.get()
    source.figures["excluded"] = [{"index": 2, "reason": "Spilt"}]
    source.save()
    for same in (budget, imported(web, exported(web, budget))):
        assert (result_of(same).value, result_of(same).relative_u) == approx((1.25, 1 / 80))
