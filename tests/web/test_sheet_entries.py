"""What is typed into a row, against figures that are worked out here by hand."""

from math import hypot, sqrt
from statistics import mean, stdev

import pytest

from budgets.models import Glassware, Instrument, ReferenceMaterial, Run
from tests.drafts import editor_of, url
from tests.pages import save
from tests.sheet import Sheet

R3, R6 = sqrt(3), sqrt(6)
WARM = 4 * 2.1e-4 / R3  # the laboratory's default: ± 4 °C, on an aqueous solution
READINGS = [10.1, 10.3, 10.2, 10.6]

# The value, the text, the answers that it needs, and then the row's value and u.
ENTRIES = [
    ("5", "±0.5", ["Limits, rect"], 5, 0.5 / R3),
    ("5", "±0.5", ["U with k"], 5, 0.25),
    ("5", "0.5", ["A standard"], 5, 0.5),
    ("5", "U = 0.3", ["k = 3"], 5, 0.1),
    ("5", "tolerance ±0.6", ["Triangular"], 5, 0.6 / R6),
    ("5 mg/L", "±20 µg/L, 95 % confidence", [], 5, 0.02 / 1.959964),
    ("5 mg/L", "±2 % (k=2)", [], 5, 0.05),
    ("5 mg/L", "Urel=0.8%(k=2)", [], 5, 0.02),
    ("5 mg/L", "urel = 0.8", ["0.8 %"], 5, 0.04),
    ("", "99.8 % ± 0.2 % (k = 2)", [], 99.8, 0.1),
    ("99.8 % ± 0.2 % (k = 2)", "", [], 99.8, 0.1),
    ("2.4％", "±0.1，均匀分布", [], 2.4, 0.1 / R3),
    ("12 %", "u = 0.5 %", ["Percentage points"], 12, 0.5),
    ("12 %", "u = 0.5 %", ["A per cent of"], 12, 0.06),
    ("", "≥99.5%", ["99.75"], 99.75, 0.25 / R3),
    ("", "1.0000 ± 0.0005, rectangular", [], 1, 0.0005 / R3),
    ("10 µg/mL", "(1000 ± 4) µg/mL, k=2", ["Keep 10"], 10, 0.02),
    ("10 µg/mL", "(1 ± 0.004) mg/mL, k=2", ["Make it"], 1000, 2),
    ("602.4 mg", "s = 4.1 mg, n = 20", ["The mean of all"], 602.4, 4.1 / sqrt(20)),
    ("602.4 mg", "s = 4.1 mg", ["20", "One"], 602.4, 4.1),
    ("7.02 pH", "d = 0.01", [], 7.02, 0.01 / sqrt(12)),
    ("200 µS/cm", "±(0.5 % + 1 µS/cm), rectangular", [], 200, 2 / R3),
    ("", "10.1, 10.3, 10.2, 10.6", ["The mean of all"], 10.3, stdev(READINGS) / 2),
    ("10.1 10.3 10.2 10.6 mL", "", ["One"], 10.3, stdev(READINGS)),
    ("", "10.1、10.3、10.2、10.6，日常报告两次测定的平均值", [], 10.3, stdev(READINGS) / sqrt(2)),
    ("", "range method: 10.1, 10.3, 10.2, 10.6", ["One"], 10.3, 0.5 / 2.06),
    ("5", "10.1, 10.3, 10.2, 10.6", ["In proportion", "One"], 5, 5 * stdev(READINGS) / 10.3),
    ("", "21 23 / 25 27", ["One material", "One"], 24, 3),  # u² = 2 + (16 − 2)/2
    (
        "4",
        "21\t25\n23\t27",
        ["Different samples, one in each column", "As it is", "One"],
        4,
        sqrt(2),
    ),
    ("50 g", "U = 0.2 mg (k = 2)", ["Two"], 50, 1e-4 * sqrt(2)),
    ("50 g", "U = 0.2 mg (k = 2)", ["This figure is not"], 50, 1e-4),
    ("50 g", "U = 0.02 mg + 4×10⁻⁶·m, k = 2, single reading", [], 50, 1.1e-4),
    ("35 g", "U (k = 2) by load: 20 g 0.08 mg; 50 g 0.12 mg", ["One"], 35, 0.5e-4),
    ("0.5012g", "Ⅰ级，e=1mg，合格", ["Two"], 0.5012, 5e-4 / R3 * sqrt(2)),
    (
        "1 g",
        "balance ±0.1 mg rectangular; d = 0.1 mg",
        ["Two"],
        1,
        1e-4 * sqrt(2 / 3 + 2 / 12),
    ),
    ("", "100 mL flask ± 0.10", [], 100, hypot(0.1 / R3, 100 * WARM)),
    ("", "250 mL flask, class A, ISO 1042", [], 250, hypot(0.15 / R3, 250 * WARM)),
    ("100 mL", "flask, class A", ["± 0.08"], 100, hypot(0.08 / R3, 100 * WARM)),
    ("", "50mL 比色管，±0.40，三角分布，(20±2)℃", [], 50, hypot(0.4 / R6, 25 * WARM)),
    ("", "50 mL flask ±0.05, (25±3)°C", ["± 8"], 50, hypot(0.05 / R3, 100 * WARM)),
    ("", "10 mL flask ±0.02, methanol", [], 10, hypot(0.02 / R3, 40 * 0.00118 / R3)),
    ("", "10 mL flask ±0.02, 1×10⁻³/°C", [], 10, hypot(0.02 / R3, 0.04 / R3)),
    ("", "10 mL flask ±0.02, no temperature term", [], 10, 0.02 / R3),
    ("200 µL", "200 µL micropipette ±0.8 %", [], 200, hypot(1.6 / R3, 200 * WARM)),
    ("2 mL", "5 mL pipette, class A, JJG 196", [], 2, hypot(0.025 / R3, 2 * WARM)),
    ("18.64 mL", "±0.03", ["The tolerance"], 18.64, hypot(0.03 / R3, 18.64 * WARM)),
    (
        "20 mL",
        "burette ±0.03 (triangular); ± 3 °C; end point ±0.025 (rectangular)",
        [],
        20,
        hypot(0.03 / R6, 15 * WARM, 0.025 / R3),
    ),
    (
        "",
        "5 mL (±0.015) → 50 mL (±0.05)",
        [],
        10,
        10 * hypot(0.003 / R3, 0.001 / R3, WARM, WARM),
    ),
    (
        "",
        "1000 mg/L, U = 4 mg/L (k=2); 10 mL (±0.02) → 100 mL (±0.1)",
        [],
        100,
        100 * hypot(0.002, 0.002 / R3, 0.001 / R3, WARM, WARM),
    ),
    (
        "6 mL",
        "burette ±0.02; drop size 0.06 mL",
        ["The smallest"],
        6,
        hypot(0.02 / R3, 6 * WARM, 0.03 / R3),
    ),
    ("6 mL", "burette 10 mL ±0.02 mL, read twice", [], 6, hypot(0.02 / R3 * sqrt(2), 6 * WARM)),
    (
        "",
        "titres 5.9 6.1 mL; 10 mL burette ±0.02",
        ["One"],
        6,
        hypot(0.02 / R3, 6 * WARM, sqrt(0.02)),
    ),
    ("", "25mL大肚移液管A级", [], 25, hypot(0.03 / R3, 25 * WARM)),
    ("", "100 µg/mL; Urel=0.8%; k=2", [], 100, 0.4),
    ("", "纯度99.95%~100.05%，均匀分布", [], 100, 0.05 / R3),
    ("", "Ash (g/100 g)\n1.0\n1.2", ["One"], 1.1, sqrt(0.02)),
    ("", "1230,1236", ["1230 · 1236", "One"], 1233, sqrt(18)),
    ("5/2", "exact", [], 2.5, 0),
    ("", "500 mg, 常数", [], 500, 0),
]


@pytest.mark.one_database
@pytest.mark.parametrize(("value", "text", "answers", "expected", "u"), ENTRIES)
def test_a_row_takes_what_is_printed(web, value, text, answers, expected, u):
    sheet = Sheet.new(web, "y = 2 * x in 1")
    sheet.fill("x", value, text, *answers)
    row = sheet.row("x")
    assert float(row.value or row.found_value) == pytest.approx(expected)
    assert row.u == pytest.approx(u, rel=1e-6)
    assert not row.gaps


def test_a_formula_gives_its_molar_mass(web):
    sheet = Sheet.new(web, "y = M in g/mol")
    sheet.fill("M", "", "Na2CO3")
    assert sheet.result.value == pytest.approx(2 * 22.990 + 12.011 + 3 * 15.999, abs=0.002)


def test_an_open_question_leaves_no_result_and_loses_nothing(web):
    sheet = Sheet.new(web, "y = x in mg")
    sheet.fill("x", "5 mg", "RSD = 1 %, n = 6", "One")
    sheet.edit("row x", "from", "±0.5 ± 0.2", slot="new")
    assert sheet.evaluation.result is None
    _sound, faulty = Sheet(web, sheet.budget).row("x").boxes
    assert (faulty.text, faulty.fault) == (
        "±0.5 ± 0.2",
        "It is not clear what 0.2 stands for here. Write one figure at a time.",
    )
    sheet.edit("row x", "from", "", slot=faulty.slot)
    assert sheet.result.u == pytest.approx(0.05)


def test_a_figure_in_per_cent_waits_for_the_value(web):
    sheet = Sheet.new(web, "y = x in mg")
    sheet.edit("row x", "from", "u = 2 %", slot="new")
    assert "value and its unit first" in sheet.row("x").boxes[0].fault
    sheet.fill("x", "5 mg")
    assert sheet.result.u == pytest.approx(0.1)


RESULTS = "9.8, 10.0, 10.2 mg/L"
SPIKES = [0.925, 0.971, 0.943]
U_OF_RECOVERY = hypot(stdev(SPIKES) / R3 / mean(SPIKES), 0.006)
# On a result of exactly 10 mg/L: the usual source, its text and answers, and the result with its u.
FACTORS = [
    ("precision", RESULTS, ["The mean of two"], 10, 0.2 / sqrt(2)),
    ("precision", "RSD 2 %, n = 6", ["One"], 10, 0.2),
    ("precision", "s = 0.1 mg/L, n = 6", ["It holds at one", "5 mg/L", "One"], 10, 0.2),
    ("precision", "s = 100 µg/L, n = 6", ["100 µg/L at any", "One"], 10, 0.1),
    ("precision", "9/11, 18/22", ["Different", "One"], 10, sqrt(2)),
    ("precision", "Run\tResult\n1\t9\n2\t11\nMean\t10", ["One"], 10, sqrt(2)),
    ("precision", "Day\tResult\n1\t21\n\t23\n2\t25\n\t27", ["One material", "One"], 10, 30 / 24),
    ("precision", "r = 0.28 mg/L", ["0.28 mg/L at any", "The mean of two"], 10, 0.1 / sqrt(2)),
    ("precision", "CV 2 %", ["That is not", "One"], 10, 0.2),
    ("bias", "Recovery at 50 mg/kg (%)\n96\n104", ["Negligible", "No"], 10, 0.4),
    ("bias", "Added (mg/L)\tFound (mg/L)\n2\t1.92\n5\t5.2", ["Negligible", "No"], 10, 0.4),
    (
        "bias",
        "加标回收率: 92.5％、97.1％、94.3％; 加标量的相对标准不确定度 0.6%",
        ["Yes"],
        10 / mean(SPIKES),
        10 / mean(SPIKES) * U_OF_RECOVERY,
    ),
    (
        "bias",
        "2.85, 2.942, 2.886 mg/L",
        ["Amounts found", "2", "1", "0.6 %", "Yes"],
        10 / mean(SPIKES),
        10 / mean(SPIKES) * U_OF_RECOVERY,
    ),
    ("bias", "96 %, 104 %", ["Recoveries", "Negligible", "No"], 10, 0.4),
    ("bias", "80 %, s = 4 %, n = 4", ["Yes"], 12.5, 12.5 * 2 / 80),
    ("bias", "96 % ± 2.88 % (k=1)", ["No"], 10, 10 * hypot(0.04, 0.03)),
    (
        "bias",
        RESULTS,
        ["Results on a", "10.5 ± 0.42 (k=2)"],
        10,
        10 * hypot(0.5 / 10.5, 0.02 / R3, 0.02),
    ),
]


@pytest.mark.one_database
@pytest.mark.parametrize(("key", "text", "answers", "value", "u"), FACTORS)
def test_a_usual_source_takes_the_laboratory_s_data(web, key, text, answers, value, u):
    sheet = Sheet.new(web, "y = x in mg/L")
    sheet.fill("x", "10 mg/L", "exact")
    sheet.edit(f"usual {key}", "include")
    symbol = {"precision": "f_rep", "bias": "f_bias"}[key]
    sheet.fill(symbol, "", text, *answers)
    assert (sheet.result.value, sheet.result.u) == pytest.approx((value, u))
    assert f"no-{key}" not in [finding.code for finding in sheet.result.findings]


def test_an_absolute_term_leaves_the_formula_with_its_row(web):
    sheet = Sheet.new(web, "y = 2 * x in mg/L")
    sheet.edit("usual precision", "include")
    sheet.fill("f_rep", "", "u = 0.1 mg/L", "0.1 mg/L at any")
    assert sheet.evaluation.budget.equations == ["y = 2 * x + δ_rep"]
    sheet.edit("row δ_rep", "remove")
    assert sheet.evaluation.budget.equations == ["y = 2 * x"]


LINE = "0: 0.00, 0.02; 1: 0.10, 0.12; 2: 0.20, 0.22"  # y = 0.01 + 0.1 x, with s² = 6 × 0.01²/4


def test_a_sample_and_its_blank_are_read_from_one_curve(web):
    sheet = Sheet.new(web, "y = c - c0 in mg/L")
    sheet.fill("c", "", LINE, "mg/L")
    assert sheet.row("c").gaps == ["Enter the responses of this solution."]
    sheet.fill("c", "", "0.16, 0.16")
    sheet.fill("c0", "", "0.02", "Read them")
    # The intercept cancels: u² = (s/b)² × (1/2 + 1/1 + 1.4²/4).
    assert sheet.result.value == pytest.approx(1.4)
    assert sheet.result.u == pytest.approx(sqrt(1.5e-4) / 0.1 * sqrt(1.5 + 1.4**2 / 4))
    assert "a blank" in sheet.row("c0").boxes[1].said
    assert "r =\xa00.99" in sheet.row("c").boxes[0].said
    assert "Calibration standards" in sheet.evaluation.undecided

    sheet.fill("c", "", "0: 0.00, 0.04; 1: 0.20, 0.24; 2: 0.40, 0.44", slot="curve")
    assert sheet.result.value == pytest.approx(0.7)  # the blank has followed
    sheet.undo()
    assert sheet.result.value == pytest.approx(1.4)


def test_responses_may_come_before_their_curve_and_a_concentration_in_their_place(web):
    sheet = Sheet.new(web, "y = c + d in mg/L")
    sheet.fill("c", "", "0.15, 0.17", "They are responses")
    sheet.fill("c", "", f"Curve (mg/L): {LINE}")
    sheet.fill("d", "500 µg/L", "Standards for", "3")
    assert sheet.result.value == pytest.approx(2)
    assert Run.objects.count() == 1


def test_records_are_made_once_and_found_again(web):
    sheet = Sheet.new(web, "y = m / n * V / W in 1")
    sheet.fill("m", "1 g", "B-02: U = 0.2 mg, k = 2", "One")
    sheet.fill("n", "1 g", "b-02", "One", "Yes")
    sheet.fill("V", "", "100 mL flask ±0.1, triangular; ± 3 °C")
    sheet.fill("W", "", "100 mL flask")
    assert (Instrument.objects.get().code, Glassware.objects.get().is_type) == ("B-02", True)
    # The one balance's error cancels. The flasks are two, and the second follows the first.
    assert sheet.result.u == pytest.approx(sqrt(2) * hypot(0.001 / R6, 0.75 * WARM))

    sheet.edit("volumes", "volumes", "rectangular, no temperature term")
    # V keeps what its own box states.
    assert sheet.result.u == pytest.approx(hypot(0.001 / R6, 0.75 * WARM, 0.001 / R3))
    found = web.get(f"/budgets/{sheet.budget.pk}/sheet/find/?text=25 fl").json()["matches"]
    assert found[0]["text"] == "25 mL volumetric flask, class A"


def test_a_second_use_of_a_balance_is_asked_about_once(web):
    sheet = Sheet.new(web, "y = a - b + c in g")
    sheet.fill("a", "3 g", "U = 2 mg, k = 2", "One")
    sheet.edit("row b", "value", "2 g")
    sheet.edit("row b", "from", "Balance", slot="new")
    sheet.answer("b", "One")
    sheet.fill("b", "", "", "No")
    sheet.fill("c", "1 g", "Balance", "One")
    assert sheet.result.u == pytest.approx(0.001 * R3)

    slot = sheet.row("a").boxes[0].slot
    sheet.fill("a", "", "U = 4 mg, k = 2", "One", "For them too", slot=slot)
    assert sheet.result.u == pytest.approx(0.002 * R3)


def test_an_unknown_name_becomes_a_record(web):
    sheet = Sheet.new(web, "y = c in mg/L")
    sheet.fill("c", "", "GBW(E)080124", "A reference", "100 µg/mL, Urel=0.8%(k=2)")
    assert (sheet.result.value, sheet.result.u) == pytest.approx((100, 0.4))
    assert ReferenceMaterial.objects.get().code == "GBW(E)080124"


def test_a_stock_may_be_weighed_in_the_row_of_the_standards(web):
    sheet = Sheet.new(web, "y = f_std in 1")
    text = "100 mg (purity 99.7 ± 0.3 %), ±0.1 mg, tare and gross, in 500 mL flask ±0.25 mL"
    sheet.fill("f_std", "", text, "Limits, rect", "Limits, rect")
    terms = (0.3 / 99.7 / R3, 0.001 * sqrt(2) / R3, 0.0005 / R3, WARM)
    assert (sheet.result.value, sheet.result.u) == pytest.approx((1, hypot(*terms)), rel=1e-5)


def test_the_same_burette_is_one_item_if_its_error_is_the_same(web):
    sheet = Sheet.new(web, "y = V + W in mL")
    sheet.fill("V", "5 mL", "10 mL burette ±0.03, no temperature term")
    sheet.fill("W", "5 mL", "same burette; end point ±0.03, rectangular", "Yes")
    assert sheet.result.u == pytest.approx(hypot(0.06, 0.03) / R3)


def test_a_value_goes_with_the_text_that_gave_it_and_no_other(web):
    sheet = Sheet.new(web, "y = V + W in mL")
    sheet.fill("V", "", "10mL刻度吸管，A级，取5.00mL")
    sheet.fill("V", "", "50mL比色管，允差±0.40mL", slot=sheet.row("V").boxes[0].slot)
    sheet.fill("W", "6.42 mL", "10 mL burette ±0.02")
    sheet.fill("W", "", "25 mL burette ±0.04", slot=sheet.row("W").boxes[0].slot)
    assert sheet.result.value == pytest.approx(56.42)


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("2.31\nND\n2.28", "“ND” is not a number"),
        ("2.31, 2.28, <0.1", "“<0.1” is not a number"),
        ("0.335、0.338，空白0.022、0.024", "Words stand between"),
        ("1\t100\t5010\n2\t210\t5000\n4\t405\t4990", "headings or sizes differ"),
        ("y = 0.1x + 0.002", "needs its points"),
        ("burette ±0.02; ±0.1 mL, drift 0.2 mL", "what 0.2 mL stands for"),
        ("1.0079(2)", "what 2 stands for"),
    ],
)
def test_what_would_be_misread_stays_in_its_box(web, text, complaint):
    sheet = Sheet.new(web, "y = x in 1")
    sheet.edit("row x", "from", text, slot="new")
    [box] = sheet.row("x").boxes
    assert box.text == text
    assert complaint in box.fault


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("block", "answers"),
    [
        ("Level\tConc (mg/100 mL)\tArea\n1\t0\t1\n2\t5\t11\n3\t10\t21", []),
        ("Area\tConc (mg/100 mL)\n1\t0\n11\t5\n21\t10", []),
        ("c (mg/100 mL)\tA220\tA275\n0\t1\t0\n5\t11\t1\n10\t21\t1", ["A220"]),
        ("c (mg/100 mL)\tArea\tIS area\n0\t9\t9\n5\t88\t8\n10\t210\t10", ["Area ÷"]),
        ("管号\t1\t2\t3\t4\n含量（mg/100 mL）\t0\t5\t5\t10\n吸光度\t1\t11\t11\t21", []),
    ],
)
def test_a_curve_s_columns_are_told_by_their_headings(web, block, answers):
    sheet = Sheet.new(web, "y = c in mg/100 mL")
    sheet.edit("row c", "from", block, slot="new", is_block="on")
    sheet.fill("c", "", "", *answers)
    sheet.fill("c", "", "15")
    assert sheet.result.value == pytest.approx(7)


def test_a_formula_may_use_the_slope_and_intercept_itself(web):
    """It must agree with reading the net response from the curve (QUAM E.4), plus the blank."""
    sheet = Sheet.new(web, "ρ = (As − Ab − a) / (b × V) in mg/L")
    sheet.fill("b", "", LINE, "µg")
    sheet.fill("As", "", "0.18, 0.18, 0.18", "Responses", "One")
    sheet.fill("Ab", "", "0.02, 0.02", "Responses")
    sheet.fill("V", "2 mL", "exact")
    u = sqrt(1.5e-4) / 0.1 * sqrt(1 + 1 / 2 + 1 / 6 + 0.5**2 / 4)
    assert (sheet.result.value, sheet.result.u, sheet.result.dof) == pytest.approx((0.75, u / 2, 4))
    assert (sheet.row("b").unit, sheet.row("a").found_value) == ("1/µg", pytest.approx(0.01))
    assert web.get(url("budget-results", sheet.budget)).status_code == 200
    for symbol in ("a", "b", "As"):  # their forms keep what the sheet stored
        save(web, editor_of(sheet.budget, symbol))
    assert sheet.result.u == pytest.approx(u / 2)


def test_one_pipette_used_twice_has_one_error(web):
    sheet = Sheet.new(web, "y = f_std in 1")
    steps = "1 mL (±0.01) → 10 mL (±0.02), twice, no temperature term"
    sheet.fill("f_std", "", steps, "None", "One and the same")
    assert (sheet.result.value, sheet.result.u) == pytest.approx((1, 2 * hypot(0.01, 0.002) / R3))
