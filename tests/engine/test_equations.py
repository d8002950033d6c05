import math

import pytest

from budgets.engine import limits
from tests.engine.documents import budget, errors_of, quantity, result_of, standard


def of_x(equations, value=2):
    return budget(equations, quantity("x", value, standard(0.001)))


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-x^2", -4),
        ("x^3^2", 512),
        ("x**-1", 0.5),
        ("8 / x / 2", 2),
        ("8 / x * 2", 8),
        ("8 - x - 1", 5),
        ("8 − (x − 1) × 3 ÷ 2", 6.5),
        ("（x＋1）＊.5e1", 15),
        ("--x + +x", 4),
        ("(-x)^3", -8),
        ("pi * x", 2 * math.pi),
        ("ln(exp(x)) + log10(1e3) + sqrt(abs(-16))", 9),
    ],
)
def test_an_expression_is_read_as_in_mathematics(expression, value):
    assert result_of(of_x(f"y = {expression}")).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("equation", "advice"),
    [
        ("y = log(x)", "ln or log10"),
        ("y = 2x", "Write * for every multiplication"),
        ("y = x(1 + x)", "not a function"),
        ("y = x²", "x^2"),
        ("y = 0,5 * x", "0.5"),
        ("y = (x", "ends too early"),
        ("y = x)", "character 6"),
        ("y = x = 2", "not expected"),
        ("y = X", "Did you mean “x”?"),
        ("y = 1e999 * x", "1e100"),
        ("y = 1e-999 + x", "1e-100"),
        ("y = __import__('os')", "not a function"),
        ("y = x + y", "circle"),
        ("y = x / 0", "division by zero"),
        ("y = x / (1 / 0)", "division by zero"),
        ("y = x * sqrt(-1)^0", "negative number"),
        ("y = (-x)^0.5", "negative number"),
        ("y = x^9^9^9", "huge power"),
        ("y = sqrt(x - 2)", "no finite sensitivity"),
        ("y = \ud800", "broken character"),
    ],
)
def test_a_faulty_equation_is_refused_with_what_to_do(equation, advice):
    assert advice in errors_of(of_x(equation))["equations[0]"]


def test_only_the_first_equation_that_fails_is_blamed():
    assert list(errors_of(of_x(["y = 2 * z", "z = 1 / (x - 2)"]))) == ["equations[1]"]


def test_the_deepest_equation_allowed_is_evaluated():
    expression, value = "x", 0.1
    for _level in range(limits.NESTING):
        expression, value = f"x+x*sin({expression})^2", 0.1 + 0.1 * math.sin(value) ** 2
    assert result_of(of_x(f"y = {expression}", 0.1)).value == pytest.approx(value)


def test_a_long_sum_is_not_deep():
    assert result_of(of_x("y = x" + "+x" * 1999)).value == 4000


def test_an_exact_input_without_a_finite_sensitivity_does_no_harm():
    result = result_of(budget("y = x^n", quantity("x", -3, standard(0.01)), quantity("n", 2)))
    assert (result.u, result.quantities[1].sensitivity) == (pytest.approx(0.06), None)
