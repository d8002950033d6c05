"""Four budgets as a laboratory brings them, from an empty laboratory, each fact typed once.

The data are made up. The answers were calculated with GTC 1.5.2, for k = 2.
"""

import pytest
from playwright.sync_api import expect

from budgets.models import Budget, Instrument
from budgets.services.evaluating.evaluation import evaluate_budget
from tests.browser.sheet import SheetPage
from tests.signing import issue

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.one_database]


def test_tablet_assay_by_hplc(at_bench):
    sheet = SheetPage(at_bench, "Tablet assay by HPLC")
    sheet.head(
        "formula",
        "Assay = A_smp / A_std × W_std × P / 100 / V1 × p1 / V2 × V3 / W_smp × V4 / p2 × W_avg / LC"
        " × 100     in % LC",
    )
    areas = "1522367, 1518904, 1525110, 1520876, 1524453, 1521780"
    sheet.fill("A_std", "", areas, "The mean of all")
    sheet.fill("A_smp", "", "1513160, 1508842, 1516207", "The mean of all")
    sheet.fill("W_std", "50.12 mg", "U = 0.02 mg + 4×10⁻⁶·m, k = 2", "Two")
    sheet.fill("W_smp", "241.3 mg")
    sheet.pick("W_smp", "bal", "Balance", "Two", "No")
    sheet.fill("P", "", "99.8 % ± 0.2 % (k = 2)")
    sheet.fill("LC", "500 mg")
    sheet.click(sheet.part("row LC").get_by_role("button", name="It is exact"))
    sheet.fill("W_avg", "", "602.4 mg, the mean of 20 tablets with s = 4.1 mg", "The mean of all")
    sheet.fill("V1", "", "flask 100 mL ± 0.10")
    sheet.fill("V4", "", "flask 100 mL")
    sheet.fill("V2", "", "flask 50 mL ± 0.06")
    sheet.fill("V3", "", "flask 200 mL ± 0.15")
    sheet.fill("p1", "", "pipette 5 mL ± 0.015")
    sheet.pick("p2", "5 pip", "5 mL ±0.015")
    sheet.head("volumes", "Triangular; ± 3 °C")

    sheet.expect_result("99.27", "0.635")
    assert sheet.entries <= 45
    assert sheet.loads <= 4


def test_mercury_in_soil_in_chinese(at_bench):
    with at_bench.page.expect_navigation():
        at_bench.page.locator(".language button").click()
    sheet = SheetPage(at_bench, "原子荧光法测定土壤中总汞")
    sheet.head(
        "formula",
        "w = (ρ − ρ0) × V2 × V / (V1 × m × (1 − f/100) × 1000)"
        "     单位 mg/kg（干基），结果用回收率修正",
    )
    sheet.fill(
        "ρ",
        "",
        "标准曲线 (ug/L, 荧光强度): 0: 3.2，5.1; 0.20: 168.4，171.9; 0.40: 341.0，335.6; "
        "0.80: 672.8，681.3; 1.20: 1019.5，1008.2; 1.60: 1342.7，1356.0; 2.00: 1690.4，1679.8.",
    )
    sheet.fill("ρ", "", "1230，1236")
    sheet.fill("ρ0", "", "21.5，23.1", "从曲线")
    sheet.fill("m", "0.5012g", "Ⅰ级，e=1mg，合格", "两次")
    sheet.fill("V", "", "50mL 比色管，±0.40")
    sheet.fill("V1", "", "5mL 单标线吸量管，±0.015")
    sheet.fill("V2", "", "25mL 容量瓶，±0.03")
    sheet.head("volumes", "均匀分布，(20±4)℃")
    sheet.fill("f", "2.4％", "±0.1，均匀分布")
    sheet.include("standards")
    sheet.fill(
        "f_std",
        "",
        "标准溶液 100μg/mL，Urel=0.8%(k=2)，两次稀释，"
        "每次 1mL（±0.007）→100mL（±0.10），各用一套量器",
    )
    sheet.fill(
        "R",
        "",
        "加标回收率: 92.5％、97.1％、94.3％、98.6％、93.0％、95.7％; 加标量的相对标准不确定度 0.6%",
    )
    sheet.include("precision")
    sheet.fill(
        "f_rep",
        "",
        "全过程重复性（按相对值计），极差法: 0.772、0.801、0.815、0.788 mg/kg. "
        "日常报告两次测定的平均值",
    )

    sheet.expect_result("0.772", "0.0373")
    assert evaluate_budget(Budget.objects.get().pk).result.value == pytest.approx(0.7725, abs=5e-5)
    expect(sheet.part("row ρ")).to_contain_text("r = 0.9999")
    expect(sheet.cell("R", "value")).to_have_attribute("placeholder", "95.2")
    expect(sheet.part("row R")).to_contain_text("1.13")
    assert sheet.loads <= 4


def test_a_titrant_feeds_the_protein_budget(at_bench, user_with, quick_reports):
    burette = "burette ± 0.03 mL (triangular); ± 3 °C; end point ± 0.025 mL (rectangular)"
    sheet = SheetPage(at_bench, "Sodium hydroxide titrant")
    sheet.head("formula", "c = 1000 × m_KHP × P / (M × V_T)     in mol/L")
    sheet.fill("m_KHP", "0.3888 g", "U = 0.2 mg (k = 2)", "Two")
    sheet.fill("P", "", "1.0000 ± 0.0005, rectangular")
    sheet.fill("M", "", "KHC8H4O4")
    sheet.fill("V_T", "18.64 mL", burette)
    sheet.include("precision")
    sheet.fill("f_rep", "", "0.10210, 0.10219, 0.10208, 0.10215 mol/L", "The mean of all")
    sheet.expect_result("0.10214", "0.000245")
    assert sheet.loads <= 4
    titrant = _finish(sheet, user_with)

    sheet = SheetPage(at_bench, "Protein by Kjeldahl")
    sheet.head("formula", "w = (V0 − V) × c × 1.4007 × 6.25 / m     in %", "As the standard")
    sheet.fill("V0", "24.85 mL", burette)
    sheet.fill("V", "10.42 mL", burette)
    sheet.fill("m", "1.0025 g")
    sheet.pick("m", "bal", "Balance", "Two")
    sheet.pick("c", "sodium", "Sodium hydroxide titrant", "No")
    sheet.include("precision")
    sheet.fill("f_rep", "", "12.81, 12.95, 12.88, 12.79, 12.92, 12.86 %", "The mean of two")
    sheet.expect_result("12.87", "0.106")
    assert sheet.loads <= 4
    protein = _finish(sheet, user_with)

    at_bench.go(f"/instruments/{Instrument.objects.get().pk}/add/")
    at_bench.page.get_by_label("As the certificate prints it").fill("U = 0.8 mg (k = 2)")
    at_bench.save({"Date of issue": "2026-01-15"})
    at_bench.go(f"/budgets/{protein.pk}/")
    expect(at_bench.page.locator(".stale")).to_contain_text("On account of “Sodium hydroxide")
    at_bench.go(f"/budgets/{titrant.pk}/")
    at_bench.press("Start a new revision")
    sheet.expect_result("0.10214", "0.000378")
    issue(titrant, user_with, "A new certificate")
    at_bench.go(f"/budgets/{protein.pk}/")
    at_bench.press("Start a new revision")
    sheet.expect_result("12.87", "0.113")


def _finish(sheet, user_with):
    sheet.leave_out("bias", "The method defines the measurand.")
    sheet.click(sheet.page.get_by_role("button", name="Not corrected"))
    budget = Budget.objects.latest("id")
    issue(budget, user_with)
    return budget


def test_loss_on_drying(at_bench):
    sheet = SheetPage(at_bench, "Loss on drying")
    sheet.head("formula", "w = (m1 − m2) / (m1 − m0) × 100     in %")
    sheet.paste(sheet.cell("m1", "label"), "m0\t23.1452 g\nm1\t25.1478 g\nm2\t24.8953 g\n")
    by_load = "U (k = 2) by load: 1 g 0.06 mg; 20 g 0.08 mg; 50 g 0.12 mg; 200 g 0.40 mg"
    sheet.fill("m0", "", by_load, "One")
    sheet.pick("m1", "bal", "Balance", "One", "No")
    sheet.pick("m2", "bal", "Balance", "One")
    sheet.include("precision")
    sheet.fill(
        "f_rep",
        "",
        "One material on five days, in %: 12.58 12.61 12.55 / 12.70 12.66 12.72 / 12.52 12.57 12.54"
        " / 12.63 12.60 12.66 / 12.49 12.55 12.51. A routine result is the mean of two on one day.",
    )
    # Five days give too few degrees of freedom for k = 2 to cover 95 %.
    sheet.expect_result("12.61", "0.14", warnings=["effective degrees of freedom"])
    assert pytest.approx(0.143, rel=0.005) == evaluate_budget(Budget.objects.get().pk).result.U
    assert sheet.loads <= 4
