"""Each template's model, against a published example or a calculation by hand."""

import itertools

import GTC
import pytest

from budgets import engine
from budgets.engine.problems import Invalid
from budgets.models import Budget, Quantity, Source
from budgets.reference.method_templates import METHOD_TEMPLATES
from budgets.reference.usual_sources import USUAL_SOURCES
from budgets.services.drafting.drafts import start_budget
from budgets.services.evaluating.evaluation import evaluate_draft
from budgets.services.evaluating.loading import load_draft
from budgets.services.evaluating.plausibility import looks_like_a_factor

WITH_A_MODEL = [key for key in METHOD_TEMPLATES if key not in ("top_down", "blank")]
# A reading takes the unit of its curve.
READ_IN = {"rho": "mg/L", "rho_0": "mg/L", "m_x": "µg", "m_0": "µg"}


def every_choice(template):
    for count in range(len(template.offered_options) + 1):
        for chosen in itertools.combinations(template.offered_options, count):
            try:
                if template.complete_options(set(chosen)) == set(chosen):
                    yield set(chosen)
            except Invalid:
                continue


@pytest.mark.one_database
@pytest.mark.parametrize("key", WITH_A_MODEL)
def test_with_any_options_the_units_agree_and_every_quantity_counts(key):
    template, models = METHOD_TEMPLATES[key], []
    for options in every_choice(template):
        model = template.build(options)
        quantities = []
        for number, row in enumerate(model.quantities, 2):
            unit = row.unit or READ_IN.get(row.symbol, "")
            source = {"kind": "standard", "u": 0.001}
            quantities.append(
                {"symbol": row.symbol, "value": number, "unit": unit, "sources": [source]}
            )
        document = {
            "format": 1,
            "measurand": template.measurand_with(options),
            "unit": template.default_unit(options),
            "equations": model.equations,
            "quantities": quantities,
            "level": template.varying_input,
        }
        outcome = engine.evaluate(document)
        assert isinstance(outcome, engine.Result), (options, outcome.errors)
        assert [f.code for f in outcome.findings if f.severity == "warning"] == [], options
        models.append(repr(model))
    assert len(set(models)) == len(models) > 0  # no option is without effect


@pytest.mark.parametrize("key", METHOD_TEMPLATES)
def test_nothing_is_filled_in_but_the_1_of_a_factor(key):
    template = METHOD_TEMPLATES[key]
    for options in every_choice(template):
        rows = template.build(options).quantities
        added = [USUAL_SOURCES[usual].factor for usual in template.usual_sources(options)]
        for row in rows + added:
            if row.value is not None:
                assert (row.value, row.unit) == (1, "")
                assert looks_like_a_factor(row.symbol)
                assert row.role != "other"
        exact = {row.symbol for row in rows if row.role == "other"}
        if key != "titration":  # as released, it takes the molar mass as exact
            assert exact <= {"z", "z_R", "F", "t_ref", "c_std"}


def test_an_option_takes_the_place_of_its_usual_source():
    conductivity = METHOD_TEMPLATES["conductivity"]
    assert "temperature" in conductivity.usual_sources(set())
    assert "temperature" not in conductivity.usual_sources({"temperature"})


# Template, options, each input with its u, and the formula as a standard would print it.
FACTORS = {"f_rep": (1, 0.004)}
CURVE = {"rho": (2.05, 0.02), "rho_0": (0.05, 0.01), "f_std": (1, 0.005), **FACTORS}
TITRE = {"c_T": (0.1021, 0.0001), "V_T": (10.42, 0.02), **FACTORS}
EXAMPLES = [
    (
        "external_point",
        "weighed_standard diluted_standard dilution",
        {"A": (1512736, 2140), "A_std": (1522248, 938), "m_std": (50.12, 0.014), "P": (99.8, 0.1)}
        | {"V_std": (100, 0.055), "D_std": (10, 0.015), "V": (200, 0.1), "m": (0.2413, 1.4e-5)}
        | {"D": (20, 0.03), **FACTORS},
        "A / A_std * m_std * P / 100 / V_std / D_std * V * D / m * 1000 * f_rep",
    ),
    (
        "external_point",
        "liquid",
        {"A": (980, 5), "A_std": (1000, 4), "c_std": (20, 0.1), "V": (50, 0.04), "V_s": (5, 0.01)}
        | FACTORS,
        "A / A_std * c_std * V / V_s * f_rep",
    ),
    (
        "external_curve",
        "blank recovery dry_matter",
        CURVE | {"V": (25, 0.02), "m": (2.003, 0.001), "R": (92, 1.5), "w_dry": (88, 0.1)},
        "(rho - rho_0) * V / m * 100 / R * 100 / w_dry * f_std * f_rep",
    ),
    (
        "internal_point",
        "weighed_standard aliquot",
        {"r": (0.951, 0.002), "r_std": (1.012, 0.002), "m_std": (25.1, 0.02), "P": (99.5, 0.2)}
        | {"V_is": (5, 0.01), "V_is_std": (10, 0.015), "V": (50, 0.04), "V_a": (10, 0.015)}
        | {"m": (0.5, 0.0001), **FACTORS},
        "(m_std * P / 100 / V_is_std / r_std) * r * V_is * V / V_a / m * 1000 * f_rep",
    ),
    (
        "internal_point",
        "liquid",
        {"r": (0.5, 0.002), "r_std": (1.0, 0.002), "c_std": (100, 0.5), "V_std": (2, 0.006)}
        | {"V_is": (1, 0.004), "V_is_std": (1, 0.004), "V_s": (10, 0.015), **FACTORS},
        "r * V_is / (r_std * V_is_std) * c_std * V_std / V_s * f_rep",
    ),
    (
        "internal_curve",
        "blank",
        CURVE | {"V": (10, 0.029), "m": (10, 0.005)},
        "(rho - rho_0) * V / m * f_std * f_rep",
    ),
    (
        "spectrophotometry",
        "liquid blank",
        CURVE | {"V_c": (50, 0.2), "V_s": (10, 0.015)},
        "(rho - rho_0) * V_c / V_s * f_std * f_rep",
    ),
    (
        "spectrophotometry",
        "mass_curve aliquot blank",
        {"m_x": (5.2, 0.06), "m_0": (0.1, 0.05), "V": (200, 0.1), "V_a": (40, 0.04)}
        | {"m": (5.01, 0.005), "f_std": (1, 0.005), **FACTORS},
        "(m_x - m_0) * 1000 / (m * V_a / V * 1000) * f_std * f_rep",
    ),
    (
        "gravimetry",
        "precipitate blank aliquot",
        {"m_1": (18.9421, 1e-4), "m_0": (18.4753, 1e-4), "m_b": (0.0006, 1.4e-4), "z": (1, 0)}
        | {"M": (96.06, 0.01), "M_p": (233.39, 0.01), "V": (250, 0.1), "V_a": (50, 0.04)}
        | {"m": (2.5, 1e-4), **FACTORS},
        "(m_1 - m_0 - m_b) * M / M_p / (m * V_a / V) * 100 * f_rep",
    ),
    (
        "gravimetry",
        "liquid",
        {"m_1": (0.1342, 1e-4), "m_0": (0.1218, 1e-4), "V_s": (100, 0.5), **FACTORS},
        "(m_1 - m_0) * 1e6 / V_s * f_rep",
    ),
    (
        "loss_on_drying",
        "",
        {"m_0": (23.1452, 6e-5), "m_1": (25.1478, 6e-5), "m_2": (24.8953, 6e-5), **FACTORS},
        "(m_1 - m_2) / (m_1 - m_0) * 100 * f_rep",
    ),
    (
        "standardisation",
        "aliquot blank",
        {"m": (1.3250, 1e-4), "P": (99.98, 0.01), "M": (105.988, 0.001), "z": (2, 0)}
        | {"V_a": (25, 0.02), "V": (250, 0.1), "V_T": (24.9, 0.02), "V_0": (0.04, 0.01), **FACTORS},
        "m * P / 100 * V_a / V * 1000 / ((V_T - V_0) * M / 2) * f_rep",
    ),
    (
        "direct_titration",
        "blank",
        TITRE | {"V_0": (0.05, 0.01), "z": (0.5, 0), "M": (90.03, 0.005), "m": (0.2, 1e-4)},
        "c_T * (V_T - V_0) / 1000 * M / 2 / m * 100 * f_rep",
    ),
    (
        "back_titration",
        "",
        TITRE
        | {"c_R": (0.25, 0.0003), "V_R": (25, 0.02), "z_R": (2, 0), "z": (0.5, 0)}
        | {"M": (100.09, 0.005), "m": (0.6, 1e-4)},
        "(c_R * V_R - c_T * V_T / 2) / 1000 * M / m * 100 * f_rep",
    ),
    (
        "back_titration",  # chemical oxygen demand
        "liquid blank_titration",
        TITRE | {"V_0": (24.6, 0.02), "z": (0.25, 0), "M": (32, 0.001), "V_s": (10, 0.015)},
        "c_T * (V_0 - V_T) * M * 250 / V_s * f_rep",
    ),
    (
        "kjeldahl",
        "excess_acid",
        TITRE
        | {"V_0": (24.85, 0.02), "z": (1, 0), "M": (14.007, 0.0005), "F": (6.25, 0)}
        | {"m": (1.0025, 1.4e-4)},
        "(V_0 - V_T) * c_T * M / 10 * 6.25 / m * f_rep",
    ),
    (
        "kjeldahl",
        "nitrogen aliquot",
        TITRE
        | {"V_0": (0.12, 0.01), "z": (2, 0), "M": (14.007, 0.0005), "m": (5, 1.4e-4)}
        | {"V": (100, 0.06), "V_a": (10, 0.015)},
        "(V_T - V_0) * 2 * c_T * M / 1000 / (m * V_a / V) * 100 * f_rep",
    ),
    (
        "ph",
        "",
        {"x": (7.42, 0.008), "d_buffer": (0, 0.005), "d_meter": (-0.01, 0.006)}
        | {"d_temp": (0, 0.003), "d_junction": (0, 0.01)},
        "x + d_buffer + d_meter + d_temp + d_junction",
    ),
    (
        "conductivity",
        "temperature",
        {"x": (512, 1.5), "f_std": (1, 0.0025), "alpha": (2.2, 0.1), "t": (21.3, 0.1)}
        | {"t_ref": (25, 0), **FACTORS},
        "x / (1 + alpha / 100 * (t - 25)) * f_std * f_rep",
    ),
]


def filled_in(key, options, inputs, user):
    """Start a budget and give each of its quantities a value and a standard uncertainty."""
    template = METHOD_TEMPLATES[key]
    options = template.complete_options(set(options.split()))
    budget = Budget(title=key, unit=template.default_unit(options))
    draft = load_draft(start_budget(budget=budget, template=key, options=options, user=user).pk)
    assert {quantity.symbol for quantity in draft.quantities} == set(inputs)
    for quantity in draft.quantities:
        quantity.value, u = inputs[quantity.symbol]
        if quantity.role == Quantity.Role.READING:
            quantity.unit = READ_IN[quantity.symbol]
        if quantity.role in (Quantity.Role.READING, Quantity.Role.DILUTION):
            quantity.role = Quantity.Role.FACTOR
        if u:
            draft.add(Source(quantity=quantity, kind="standard", figures={"u": u}))
    return evaluate_draft(draft)


@pytest.mark.one_database
@pytest.mark.parametrize(("key", "options", "inputs", "formula"), EXAMPLES)
def test_a_sound_budget_agrees_with_gtc_and_raises_no_warning(
    analyst, key, options, inputs, formula
):
    evaluation = filled_in(key, options, inputs, analyst)
    expected = eval(formula, {symbol: GTC.ureal(*given) for symbol, given in inputs.items()})
    assert evaluation.gaps == []
    assert evaluation.result.value == pytest.approx(expected.x)
    assert evaluation.result.u == pytest.approx(expected.u)
    assert evaluation.open_warnings == 0, evaluation.remarks

    if METHOD_TEMPLATES[key].varying_input:
        samples = [{"id": "same", "result": expected.x}, {"id": "less", "result": expected.x / 2}]
        same, less = engine.evaluate(evaluation.document | {"samples": samples}).samples
        assert (same.u, less.status) == (pytest.approx(expected.u), "ok")


def test_standardising_a_titrant_gives_the_figures_of_quam_a2(analyst):
    inputs = {"m": (0.3888, 0.00013), "P": (100, 0.029), "M": (204.2212, 0.0038), "z": (1, 0)}
    inputs |= {"V_T": (18.64, 0.013), "f_rep": (1, 0.0005)}
    result = filled_in("standardisation", "", inputs, analyst).result
    assert (round(result.value, 5), round(result.u, 5)) == (0.10214, 0.00010)
