import math

import pytest

from budgets.engine.document import limits
from budgets.engine.model.expressions import tokenize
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
        ("lg(50 * x) + log₁₀(5 * x)", 3),
        ("asin(1 / x)", math.pi / 6),
        ("arccos(1 / x)", math.pi / 3),
        ("atan(x / 2)", math.pi / 4),
        ("x × 10⁻⁶", 2e-6),
        ("8 / x² / 10⁺¹", 0.2),
        ("-x²", -4),
        ("x¹⁰", 1024),
        ("3^x²", 81),
        ("(1 + x)⁻¹ × 3", 1),
        ("１２．５ ＊ x － １", 24),
        ("{[(x + 1) × 2 — 1] ∙ 3} ∕ 【x + 3】", 3),
        ("x × 1 000 000 / 1\u2009000", 2000),
        ("x × 0.014 01 + 0.053 0", 0.08102),
        ("x / 8 × 100%", 0.25),
        ("x × (100 ％ - 12.5 %)", 1.75),
        ("|1 - |x - 7|| × 2", 8),
        ("√(x² + 5) / 3", 1),
        ("x\u200b + 1", 3),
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
        ("y = x⁰·⁵", "x^0.5"),
        ("y = x²^3", "not expected"),
        ("y = 10⁻ⁿ * x", "10^-n"),
        ("y = sin²(x)", "not expected"),
        ("y = x^2 100", "Write * for every multiplication"),
        ("y = x * 10 00", "Write * for every multiplication"),
        ("y = x * 1 0000", "Write * for every multiplication"),
        ("y = x * 0.5 100", "Write * for every multiplication"),
        ("y = x * 1,000", "a thousand as 1000"),
        ("y = [x + (1] * 2)", "“]” at character 12"),
        ("y = √x + 1", "Put brackets"),
        ("y = lg x", "Put brackets"),
        ("y = 10 % 3 * x", "not expected"),
        ("y = x * 100 ……(1)", "the number that follow a formula"),
        ("y = c(HCl) * x", "c_HCl"),
        ("y(Ni) = x", "w_Ni"),
        ("y/% = x", "no unit"),
        ("y = ｘ", "Did you mean “x”?"),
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


@pytest.mark.parametrize(
    ("function", "slope"),
    [("asin", 1.25), ("acos", -1.25), ("atan", 1 / 1.36), ("lg", 1 / (0.6 * math.log(10)))],
)
def test_a_function_has_the_slope_that_calculus_gives_it(function, slope):
    [row] = result_of(of_x(f"y = {function}(x)", 0.6)).quantities
    assert row.sensitivity == pytest.approx(slope)


def test_an_angle_from_an_inverse_function_is_converted_into_degrees():
    assert result_of(of_x("y = atan(x)", 1) | {"unit": "°"}).value == pytest.approx(45)


def test_tokens_point_into_the_text_as_typed():
    text = "ｗ ＝ ［V１ × 1 000］ × 10⁻⁶ / f² × 100 ％"
    typed = [text[token.start : token.end] for token in tokenize(text)]
    assert "|".join(typed) == "ｗ|＝|［|V１|×|1 000|］|×|10||⁻⁶|/|f||²|×|100 ％"
    # Whoever takes out “/ f” must see that a power follows it.
    assert [token.text for token in tokenize("f²")] == ["f", "^", "²"]
