import math

import pytest

from budgets.engine.result.rounding import as_given, figure, operand, percent, round_result
from tests.engine.documents import result_of, single, standard


@pytest.mark.parametrize(
    ("value", "expanded", "digits", "mode", "reported"),
    [
        (1.2345, 0.0125, 2, "nearest", "1.234 0.012"),
        (1.2355, 0.0135, 2, "nearest", "1.236 0.014"),
        (1.23451, 0.012501, 2, "nearest", "1.235 0.013"),
        (2.675, 0.1, 2, "nearest", "2.68 0.10"),  # the float is just below 2.675
        (1.2449, 0.149, 1, "nearest", "1.2 0.1"),  # once, not by way of 1.245 and 0.15
        (12.34, 0.0996, 2, "nearest", "12.34 0.10"),
        (12.34, 0.96, 1, "nearest", "12 1"),
        (123456, 2345, 2, "nearest", "123500 2300"),
        (1.23e-12, 4.56e-14, 1, "nearest", "0.00000000000123 0.00000000000005"),
        (-0.004, 0.5, 1, "nearest", "0.0 0.5"),
        (-1.26, 0.5, 1, "nearest", "-1.3 0.5"),
        (5.111, 0.101, 1, "up", "5.1 0.2"),
        (5, 0.1 + 0.2, 1, "up", "5.0 0.3"),
        (5, 0.105, 1, "five_percent", "5.0 0.1"),
        (5, 0.106, 1, "five_percent", "5.0 0.2"),
        (5, 0.294, "auto", "nearest", "5.00 0.29"),
        (5, 0.304, "auto", "nearest", "5.0 0.3"),
        (0.1 + 0.2, 0, 2, "nearest", "0.3 0"),
        (1200, 0, 2, "nearest", "1200 0"),
        (-0.0, 0, 2, "nearest", "0 0"),
    ],
)
def test_a_result_is_rounded_once_and_in_decimal(value, expanded, digits, mode, reported):
    assert " ".join(round_result(value, expanded, digits, mode)) == reported


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (figure(0.012345), "0.0123"),
        (figure(0.00001234), "0.0000123"),
        (figure(999.6), "1000"),
        (figure(123456.7), "123457"),
        (figure(-1.5), "−1.5"),
        (figure(1.5, keep_zeros=True), "1.50"),
        (figure(1.234e-7), "1.23×10⁻⁷"),
        (figure(math.inf), "∞"),
        (as_given(0.1 + 0.2), "0.3"),
        (as_given(2e9), "2×10⁹"),
        (percent(0.0818), "8.2 %"),
        (operand(-2), "(−2)"),
        (operand(2e-7), "(2×10⁻⁷)"),
    ],
)
def test_working_figures_are_written_as_a_chemist_would(text, expected):
    assert text == expected


def test_the_statement_names_k_and_where_it_came_from():
    fixed = single(10.123, standard(0.1, dof=4.6), unit="mg/L")
    assert result_of(fixed).statement == "y = (10.12 ± 0.20) mg/L, k = 2"
    from_t = result_of(fixed | {"coverage": {"probability": 0.95}})
    assert from_t.statement == "y = (10.12 ± 0.28) mg/L, k = 2.78 (p = 95 %, ν = 4)"
