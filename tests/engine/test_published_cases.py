import pytest

from budgets.engine import evaluate
from tests.engine.published import assert_as_expected, load_cases

CASES = load_cases()


def test_no_case_has_gone_missing():
    assert len(CASES) == 133


@pytest.mark.parametrize("name", CASES)
def test_the_engine_gives_the_known_answer(name):
    assert_as_expected(evaluate(CASES[name]["document"]).to_dict(), CASES[name]["expect"])


@pytest.mark.parametrize(
    "wrong",
    [
        {"u": 0.00196363},
        {"reported.U": "0.0040"},
        {"quantities.V.u": {"near": 0.074, "within": 0.0001}},
        {"dof": None},
        {"findings": ["outlier"]},
        {"no_findings": ["repeatability-twice"]},
        {"refused": ["unit"]},
    ],
)
def test_the_comparison_notices_a_wrong_answer(wrong):
    with pytest.raises(AssertionError):
        assert_as_expected(evaluate(CASES["papers/nickel"]["document"]).to_dict(), wrong)


@pytest.mark.parametrize("name", ["nist-norris", "nist-noint1", "nist-pontius"])
def test_certified_fits_hold_to_nine_digits(name):
    case = CASES[f"calibration/{name}"]
    certified = {key: float(text) for key, text in case["published"].items()}
    [curve] = evaluate(case["document"]).curves
    names = [key for key in ("b0", "b1", "b2") if key in certified]
    expected = [certified[key] for key in [*names, *(f"u_{key}" for key in names), "s_res"]]
    found = [*curve.coefficients, *curve.standard_errors, curve.s]
    assert found == pytest.approx(expected, rel=1e-9, abs=0)
