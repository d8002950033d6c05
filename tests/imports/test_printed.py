"""Figures as certificates print them."""

import pytest

from budgets.imports.numbers import Unreadable
from budgets.imports.printed.amounts import Amount, read_amount
from budgets.imports.printed.saying import in_words
from budgets.imports.printed.statements import Statement, read_statement, split_statements

A = Amount


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.5012g", A(0.5012, "g")),
        ("97.6％", A(97.6, "%")),
        ("4×10⁻⁶", A(4e-6)),
        ("10⁻³ mol/L", A(0.001, "mol/L")),
        ("０．５０１２　ｇ", A(0.5012, "g")),
        ("0,5012 g", A(0.5012, "g")),
        ("1 250 mL", A(1250, "mL")),
        ("−0.3 °C", A(-0.3, "°C")),
        ("100μg/mL", A(100, "µg/mL")),
        ("12 mg/100 g", A(12, "mg/100 g")),
        ("0.77mg/kg（干基）", A(0.77, "mg/kg（干基）")),
        ("1.2e-3g", A(0.0012, "g")),
    ],
)
def test_an_amount(text, expected):
    assert read_amount(text) == expected


@pytest.mark.parametrize("text", ["1,234 g", "5 gramz", "g", "1.2.3", "5-6 g", "1，5 g", "5 g 6 g"])
def test_a_doubtful_amount_is_refused(text):
    with pytest.raises(Unreadable):
        read_amount(text)


STATEMENTS = {
    "±0.5": {"spread": A(0.5)},
    "+/- 0.5 mL": {"spread": A(0.5, "mL")},
    "99.8 % ± 0.2 % (k = 2)": {
        "value": A(99.8, "%"),
        "spread": A(0.2, "%"),
        "kind": "expanded",
        "k": 2,
    },
    "Urel=0.8%(k=2)": {"spread": A(0.8, "%"), "kind": "expanded", "k": 2, "is_relative": True},
    "100μg/mL，Urel=0.8%（k=2）": {
        "value": A(100, "µg/mL"),
        "spread": A(0.8, "%"),
        "kind": "expanded",
        "k": 2,
        "is_relative": True,
    },
    "(20±4)℃": {"value": A(20, "°C"), "spread": A(4, "°C")},
    "(1000 ± 2) mg/L, k=2": {
        "value": A(1000, "mg/L"),
        "spread": A(2, "mg/L"),
        "kind": "expanded",
        "k": 2,
    },
    "100 ± 0.1 mL": {"value": A(100, "mL"), "spread": A(0.1, "mL")},
    "100 ± 0.5 %": {"value": A(100), "spread": A(0.5, "%")},
    "100 mL ± 0.10 triangular": {
        "value": A(100, "mL"),
        "spread": A(0.1, "mL"),
        "kind": "limits",
        "distribution": "triangular",
    },
    "2.4％，±0.1，均匀分布": {
        "value": A(2.4, "%"),
        "spread": A(0.1, "%"),
        "kind": "limits",
        "distribution": "rectangular",
    },
    "s = 4.1 mg, n = 20": {"spread": A(4.1, "mg"), "kind": "deviation", "n": 20},
    "602.4 mg, the mean of 20 tablets with s = 4.1 mg": {
        "value": A(602.4, "mg"),
        "spread": A(4.1, "mg"),
        "kind": "deviation",
        "n": 20,
        "is_mean": True,
        "words": "tablets with",
    },
    "RSD 1.2 %, n=6": {"spread": A(1.2, "%"), "kind": "deviation", "n": 6, "is_relative": True},
    "u = 0.005 g, ν = 9": {"spread": A(0.005, "g"), "kind": "standard", "dof": 9},
    "U = 0.3": {"spread": A(0.3), "kind": "expanded"},
    "±0.3, 95 % confidence": {"spread": A(0.3), "kind": "expanded", "probability": 0.95},
    "U = 0.3 (k = 2, p = 95 %)": {"spread": A(0.3), "kind": "expanded", "k": 2},
    "相对标准不确定度 0.6%": {"spread": A(0.6, "%"), "kind": "standard", "is_relative": True},
    "扩展不确定度U=0.02mg，k=2": {"spread": A(0.02, "mg"), "kind": "expanded", "k": 2},
    "允差±0.05mL": {"spread": A(0.05, "mL"), "kind": "limits"},
    "d = 0.01": {"spread": A(0.01), "kind": "resolution"},
    "U(m) = 0.2 mg (k=2), lot 12345": {"spread": A(0.2, "mg"), "kind": "expanded", "k": 2},
    "1000±3 mg/L (95%)": {
        "value": A(1000, "mg/L"),
        "spread": A(3, "mg/L"),
        "kind": "expanded",
        "probability": 0.95,
    },
    "99.95–100.05 %": {
        "value": A(100, "%"),
        "spread": A(0.05, "%"),
        "kind": "limits",
        "is_absolute": True,
    },
    "sr = 0.05 mg/kg at 2.3 mg/kg": {
        "value": A(2.3, "mg/kg"),
        "spread": A(0.05, "mg/kg"),
        "kind": "deviation",
    },
    "≥99.5%": {"value": A(99.5, "%"), "at_least": True},
    "End point ± 0.025 mL (rectangular)": {
        "spread": A(0.025, "mL"),
        "kind": "limits",
        "distribution": "rectangular",
        "words": "End point",
    },
    "Ⅰ级，e=1mg，合格": {
        "spread": A(1, "mg"),
        "kind": "verification",
        "accuracy_class": "I",
        "words": "合格",
    },
    "class II, e = 0.1 g": {"spread": A(0.1, "g"), "kind": "verification", "accuracy_class": "II"},
    "±0.5 % of 2000 µS/cm": {"spread": A(10, "µS/cm")},
    "±0.5 % FS, FS = 2000 µS/cm": {"spread": A(10, "µS/cm")},
    "±1.0%FS，量程 200 µS/cm": {"spread": A(2, "µS/cm")},
    "±(0.5 % + 0.02 mg/L)": {"spread": A(0.02, "mg/L"), "slope": 0.005},
    "U = 5×10⁻⁶·m, k = 2": {"spread": A(5e-6), "kind": "expanded", "k": 2, "is_relative": True},
}
for spelling in ("4×10⁻⁶·m", "4e-6 m", "4x10^-6*m", "0.0004 % × R", "0.004 mg/g × m"):
    STATEMENTS[f"U = 0.02 mg + {spelling}, k = 2"] = {
        "spread": A(0.02, "mg"),
        "slope": 4e-6,
        "kind": "expanded",
        "k": 2,
    }
for table in (
    "U (k = 2) by load: 1 g 0.06 mg; 20 g 0.08 mg",
    "Load (g)\tU (mg), k=2\n1\t0.06\n20\t0.08",
):
    STATEMENTS[table] = {
        "points": [(A(1, "g"), A(0.06, "mg")), (A(20, "g"), A(0.08, "mg"))],
        "kind": "expanded",
        "k": 2,
    }


@pytest.mark.parametrize("text", STATEMENTS)
def test_a_statement(text):
    assert read_statement(text) == Statement(**STATEMENTS[text])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("±0.5 ±0.2", "what 0.2"),
        ("U = 0.2 / 2", "what 2 "),
        ("5 mL ± 0.1 at 30 °C", "what 30 °C"),
        ("±0.2 mg, drift 0.1 mg", "what 0.1 mg"),
        ("±0.5 % FS", "full scale"),
        ("±(0.5 % + 1 digit)", "digits"),
        ("U = 0.2 mg + 0.1 mg, k = 2", r"a \+ b"),
        ("u = 0.2, k = 2", "go with U"),
        ("U = 0.2 rectangular", "Keep one"),
        ("±0.2 (k = 0.95)", "no coverage factor"),
        ("±0.2 triangular, rectangular", "two distributions"),
        ("s = 0.2, n = 1", "at least two"),
        ("±0.2mk", "not a unit"),
        ("±1,234", "1234"),
        ("< 0.5", "“<” belongs"),
    ],
)
def test_a_number_is_never_dropped_or_guessed(text, complaint):
    with pytest.raises(Unreadable, match=complaint):
        read_statement(text)


def test_several_figures_are_cut_apart_with_their_own_words():
    text = "burette ±0.03 (triangular); ± 3 °C; end point, ±0.025, rectangular, U = 0,2, k = 2"
    assert split_statements(text) == [
        "burette ±0.03 (triangular)",
        "± 3 °C",
        "end point, ±0.025, rectangular",
        "U = 0,2, k = 2",
    ]


def test_it_says_back_what_it_understood():
    said = in_words(read_statement("100μg/mL，Urel=0.8%(k=2)"))
    assert said == "value 100 µg/mL, expanded uncertainty 0.8 % of the value, k = 2"
