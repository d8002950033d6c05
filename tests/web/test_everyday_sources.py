"""The forms, reports and workbook for several days, ranges, U by level and molar masses."""

import math

import numpy as np
import pytest

from budgets.models import Run, Source
from budgets.reports.presentation import Presentation
from budgets.services.drafting.documents import import_document
from budgets.services.evaluating.plausibility import doubts_about
from tests.drafts import result_of, url
from tests.engine import documents
from tests.engine.documents import line, read_from, replicates, single
from tests.engine.test_everyday_sources import DAYS, LOADS, by_level, days
from tests.engine.test_molar_mass import molar_mass
from tests.pages import fault_beside, faults, fill, form_values, page_text, save

pytestmark = pytest.mark.one_database

S_OF_DAY_MEANS = np.std(np.mean(DAYS, axis=1), ddof=1)


def table(rows):
    return "\n".join("\t".join(map(str, row)) for row in rows)


def new_source(analyst, kind, value, unit):
    """Return a budget of one exact quantity, and the address that adds this kind of source."""
    budget = import_document(document=single(value, unit=unit), user=analyst)
    return budget, url("source-new", budget.quantities.get(), kind)


@pytest.mark.parametrize(
    ("layout", "text"),
    [
        ("groups", table(DAYS)),
        ("groups_in_columns", table([[f"Day {n}" for n in range(1, 6)], *zip(*DAYS, strict=True)])),
    ],
)
def test_days_are_pasted_in_rows_or_columns_and_it_is_asked_which(web, analyst, layout, text):
    budget, address = new_source(analyst, "intermediate_precision", 12.6, "%")
    assert "each row or each column" in str(
        faults(fill(web, address, paste__text=text, averaged="3"))
    )
    save(web, address, paste__text=text, paste__layout=layout, averaged="3")
    assert result_of(budget).u == pytest.approx(S_OF_DAY_MEANS)


def shown(source, value, unit):
    document = single(value, source, unit=unit)
    [component] = Presentation(document, documents.result_of(document)).inputs[0].components
    return component


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (days([[1, 3], [5, 7]]), "s is 1.41 g/mol within a day and 2.65 g/mol between days"),
        (days(excluded=[{"index": 3, "reason": "Spilt"}]), "Excluded: 12.7 (Spilt)"),
        (replicates(summaries=[{"s": 0.02, "n": 4}], relative=True), "s = 2 %, n = 4"),
        (replicates([1, 2, 4], estimator="range"), "(4 − 1) / 1.69 / √1"),
        (by_level(points=LOADS), "(0.08 + (0.12 − 0.08) × (35 − 20) / (50 − 20)) / 2 = 0.05"),
        (by_level(points=[[0.05, 0.001]], unit="kg/mol"), "50 g/mol: 0.001 kg/mol"),
        (by_level(a=0.1, b=0.002), "(0.1 + 0.002 × 35) / 2 = 0.085"),
        (molar_mass("NaCl"), "1 × 35.45 (Cl) = 58.439769 g/mol"),
    ],
)
def test_the_report_has_the_raw_data_and_the_working(source, text):
    component = shown(source, 35, "g/mol")
    assert text in " ".join([*component.data, component.row.working])


def test_days_have_a_picture_even_if_one_is_excluded():
    excluded = [{"index": 0, "reason": "Spilt"}]
    picture = shown(days([[99], *DAYS], excluded=excluded, dates=list("SMTWRF")), 12, "%").picture
    assert ">W</text>" in picture.svg
    assert "Open symbols" in picture.caption


def test_the_range_method_and_pooling_are_typed_in(web, analyst):
    budget, address = new_source(analyst, "replicates", 1, "")
    common = {"averaged": "1", "covers": "precision"}
    ten = fill(web, address, given="range", paste__text="5\n7\n" * 5, **common)
    assert "2 to 9" in fault_beside(ten, "given")
    swapped = fill(web, address, given="summaries", summaries="20\t1.5\n6\t2.5", **common)
    assert "s comes first" in fault_beside(swapped, "summaries")
    save(web, address, given="range", paste__text="0.772\n0.801\n0.815\n0.788", **common)
    save(web, address, given="summaries", summaries="1.5\t4\n2.5\t2", **common)
    sizes = [source.u for source in result_of(budget).quantities[0].sources]
    assert sizes == pytest.approx([0.043 / 2.06 / 0.794, math.sqrt((3 * 2.25 + 6.25) / 4) / 100])


def test_a_certificate_gives_loads_in_g_and_u_in_mg(web, analyst):
    budget, address = new_source(analyst, "by_level", 35, "g")
    save(web, address, given="table", points=table(LOADS), unit="mg", k="2")
    save(web, address, a="0.02", b="4×10⁻⁶", unit="mg", k="2")
    sizes = [source.u for source in result_of(budget).quantities[0].sources]
    assert sizes == pytest.approx([0.00005, 0.00008])
    values = form_values(web.get(url("source-edit", Source.objects.first())))
    assert (values["points"].split()[-2:], values["level_unit"]) == (["200", "0.4"], "g")


def test_a_formula_is_checked_beside_its_field(web, analyst):
    _budget, address = new_source(analyst, "molar_mass", 58.44, "g")
    assert "g/mol" in fault_beside(fill(web, address, formula="NaCl"), "formula")
    budget, address = new_source(analyst, "molar_mass", 58.44, "g/mol")
    assert "small L" in fault_beside(fill(web, address, formula="NaCI"), "formula")
    save(web, address, formula="NaCl")
    assert result_of(budget).u == pytest.approx(0.01 / math.sqrt(3))


def test_a_run_on_record_serves_as_days_or_by_its_range(web, analyst):
    for title, layout, rows in (("Days", "groups", DAYS), ("Four", "series", [[10, 11, 12, 11]])):
        fields = {"title": title, "unit": "%", "paste__layout": layout, "paste__text": table(rows)}
        save(
            web, url("record-new", "runs") + "?kind=replicates", conditions="intermediate", **fields
        )
    grouped, series = (Run.objects.get(title=title).pk for title in ("Days", "Four"))
    budget, address = new_source(analyst, "run", 1, "")
    common = {"averaged": "3", "covers": "precision"}
    assert "one series" in fault_beside(
        fill(web, address, run=series, scatter="days", **common), "scatter"
    )
    assert "2 to 9" in fault_beside(
        fill(web, address, run=grouped, scatter="range", **common), "scatter"
    )
    save(web, address, run=grouped, scatter="days", **common)
    save(web, address, run=series, scatter="range", **common)
    for source in Source.objects.all():
        save(web, url("source-edit", source))
    sizes = [source.u for source in result_of(budget).quantities[0].sources]
    assert sizes == pytest.approx([S_OF_DAY_MEANS / np.mean(DAYS), 2 / 2.06 / 11 / math.sqrt(3)])


def test_the_rarer_fields_survive_import_forms_and_export(web, analyst):
    excluded = [{"index": 4, "reason": "Spilt"}]
    sources = [
        days(dates=list("MTWRF"), excluded=excluded, covers=None, relative=True, unit="mg/kg"),
        replicates([1, 2, 4], estimator="range", times=2, unit="mg/mol"),
        replicates(summaries=[{"s": 0.0123, "n": 4}], relative=True),
        by_level(points=[[0.0301, 1e-5], [0.07, 2e-5]], unit="kg/mol", shared="one"),
        molar_mass("NaCl"),
    ]
    document = single(58.44, *sources, unit="g/mol")
    budget = import_document(document=document, user=analyst)
    for source in Source.objects.all():
        save(web, url("source-edit", source))
    assert web.get(url("budget-export", budget)).json()["quantities"][0]["sources"] == sources


@pytest.mark.parametrize(
    ("code", "faulty", "sound"),
    [
        ("unusual-certificate", by_level(points=LOADS), by_level(points=[[200, 0.0004]])),
        ("unusual-certificate", by_level(b=0.004), by_level(b=4e-6)),
        ("replicates-at-another-level", days(unit="mg"), days()),
    ],
)
def test_slips_in_the_units_are_doubted(code, faulty, sound):
    for source, expected in ((faulty, [code]), (sound, [])):
        document = single(12, source, unit="g")
        doubts = doubts_about(document, documents.result_of(document), is_a_content=False)
        assert [doubt.code for doubt in doubts] == expected


def test_r_is_shown_with_its_meaning(web, analyst):
    budget = import_document(document=read_from(line()), user=analyst)
    # S_xx is 20 and the residuals are ±0.01, so r² = 80 / 80.001.
    assert "r = 0.999993" in page_text(web.get(url("budget-results", budget)))
    document = read_from(line(fit="quadratic", weights="1/x"))
    [curve] = Presentation(document, documents.result_of(document)).curves
    assert curve.correlation.endswith("(weighted, of measured and fitted responses)")
