import pytest

from budgets.imports.heading_units import name_and_unit
from budgets.imports.problems import Fault
from budgets.imports.sample_table import SampleTable
from budgets.imports.series import read_series, sheet_of_text


def table(text):
    return SampleTable.of(sheet_of_text(text))


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("m (mg)", "m", "mg"),
        ("m/mg", "m", "mg"),
        ("V/mL", "V", "mL"),
        ("w/%", "w", "%"),
        ("质量（g）", "质量", "g"),
        ("mg/L", "", "mg/L"),
        ("Result mg/L", "Result", "mg/L"),
        ("Result in mg/L", "Result", "mg/L"),
        ("Result ppb", "Result", "ppb"),
        ("Result (ppt)", "Result", "ppt"),
        ("m (mg) net", "m (mg) net", "mg"),
        ("Mass mg", "Mass", "mg"),
        ("MASS MG", "MASS", "mg"),
        ("volume_mL", "volume", "mL"),
        ("称样量g", "称样量", "g"),
        ("Result Mg", "Result Mg", None),
        ("Sample A", "Sample A", None),
        ("Ni 232 nm", "Ni 232 nm", None),
    ],
)
def test_a_heading_is_a_name_and_a_unit(heading, name, unit):
    assert name_and_unit(heading) == (name, unit)


def test_a_unit_without_brackets_is_converted_or_refused():
    roles, units = {1: "id", 2: "result"}, {"result": "mg/kg"}
    assert table("ID\tResult ppb\nA\t500").samples(roles, units, ".")[0]["result"] == 0.5
    with pytest.raises(Fault, match="ppt"):
        table("ID\tResult ppt\nA\t500").samples(roles, units, ".")
    with pytest.raises(Fault, match="not in the unit"):
        read_series(sheet_of_text("Date\tValue ppb\n2024-03-25\t500"), ("value",), unit="mg/kg")


def test_a_row_of_units_is_told_from_a_first_sample_that_was_not_detected():
    with_units = table("ID\tm\tResult\n-\t(mg)\tmg/L\nA\t250\t1")
    assert (with_units.name_and_unit(2), len(with_units.body)) == (("m", "mg"), 1)
    assert len(table("ID\tResult\tUnit\nA\tND\tmg/L\nB\t1\tmg/L").body) == 2
