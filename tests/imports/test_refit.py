import numpy as np
import pytest

from budgets.imports.calibrations import as_readings, calibrations_of
from budgets.imports.names import level_in_name
from budgets.imports.refit import refit
from tests.imports import exports


def first_calibration(content):
    return calibrations_of(exports.read(content).rows)[0]


def export(x, y, samples):
    standards = [f"Std,{a},{b}," for a, b in zip(x, y, strict=True)]
    unknowns = [f"U,,{response:.8f},{concentration}" for response, concentration in samples]
    return "\n".join(["Sample,Nominal,Signal,Conc", *standards, *unknowns])


@pytest.mark.parametrize(
    ("content", "coefficients"),
    [(exports.QTEGRA, [20, 108]), (exports.masshunter(), [200.25, 1080])],
    ids=["qtegra", "masshunter"],
)
def test_a_line_through_the_blank_is_found(content, coefficients):
    # For the first: (1 × 100 + 2 × 220) / (1² + 2²) = 108.
    found = refit(first_calibration(content))
    assert (found.fit, found.weights) == ("blank", None)
    assert found.match.coefficients == pytest.approx(coefficients)


def test_a_subtracted_blank_is_offered_as_zero():
    found = refit(first_calibration(exports.syngistix()))
    assert (found.fit, found.match.blank) == ("line", "zero")
    assert found.match.coefficients == pytest.approx([10, 90])
    assert as_readings(found.points) == [
        {"x": 0, "value": 0},
        {"x": 1, "value": 120},
        {"x": 2, "value": 180},
    ]


def test_the_blanks_replicates_keep_their_scatter_about_zero():
    points, _left_out = first_calibration(exports.WINLAB).points()
    assert [reading["value"] for reading in as_readings(points, replicates=True)] == [
        *(-0.5, 0.5, 499, 501, 1998, 2002)
    ]


@pytest.mark.parametrize(
    ("degree", "power", "fit", "weights"),
    [
        (1, 0, "line", None),
        (1, 1, "line", "1/x"),
        (1, 2, "line", "1/x2"),
        (2, 0, "quadratic", None),
    ],
)
def test_the_fit_and_weights_that_numpy_used_are_found(degree, power, fit, weights):
    x, y = np.array([1.0, 2, 5, 10, 20]), [11.3125, 20.1875, 52.4375, 98.0625, 190.8125]
    curve = np.polyfit(x, y, degree, w=x ** (-power / 2))
    samples = [(np.polyval(curve, level), level) for level in (1.2345, 7.6543, 17.1717)]
    found = refit(first_calibration(export(x, y, samples)))
    assert (found.fit, found.weights, found.compared) == (fit, weights, 3)
    assert found.match.largest_difference < 1e-6


def test_a_blank_that_the_instrument_took_as_zero_without_listing_it_is_added():
    # The line through (0, 0), (1, 120) and (2, 180) is y = 10 + 90x.
    found = refit(first_calibration(export([1, 2], [120, 180], [(145.9, 1.51), (32.5, 0.25)])))
    assert (found.fit, found.match.blank) == ("line", "added")
    assert [(point.nominal, point.response) for point in found.points] == [
        (0, 0),
        (1, 120),
        (2, 180),
    ]


def test_where_nothing_fits_a_plain_line_is_offered_and_the_failure_is_told():
    samples = [(12.5, 1.25), (17.5, 1.75), (22.5, 22.5)]  # the last was diluted tenfold
    found = refit(first_calibration(export([1, 2, 3], [10, 20, 30], samples)))
    assert (found.match, found.fit, len(found.points)) == (None, "line", 3)
    assert "No fit reproduces the instrument's 3 concentrations" in str(found)
    assert "gives 2 of them" in str(found)


def test_nominal_values_can_be_confirmed_corrected_and_dropped():
    calibration = first_calibration(exports.masshunter())
    assert not refit(calibration).confirmed
    assert refit(calibration, {5: 1, 7: 2}).confirmed
    corrected = refit(calibration, {5: 1, 7: 2.5})
    assert ([point.nominal for point in corrected.points], corrected.match) == ([1, 0, 2.5], None)
    dropped = refit(calibration, {7: None})
    assert "row 7: “2 ppb” has no nominal value" in str(dropped.left_out[0])
    assert [point.nominal for point in dropped.points] == [1, 0]


def test_each_calibration_has_its_own_standards_samples_and_qc():
    found = [
        [[row.sample for row in rows] for rows in (c.standards, c.samples, c.qc)]
        for c in calibrations_of(exports.read(exports.VARIAN).rows)
    ]
    assert found == [
        [["Zero", "Low", "High"], ["Pond", "Drain"], []],
        [["Zero", "High"], [], ["Mid"]],
    ]


@pytest.mark.parametrize(
    ("name", "unit", "level"),
    [
        ("Mix 70ppb", "ppm", (0.07, "ppm")),
        ("0,5 mg/L", "µg/L", (500, "µg/L")),
        ("2 µg/L", None, (2, "µg/L")),
        ("Std 3", "ppm", None),
        ("1 ppb + 50 ppb", "ppb", None),
        ("1,000 ppb", "ppb", None),
        ("5 ppm", "mmol/L", None),
    ],
)
def test_a_level_is_proposed_only_from_a_name_that_is_clear(name, unit, level):
    assert level_in_name(name, unit) == level
