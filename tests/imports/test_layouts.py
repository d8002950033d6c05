from datetime import date

import pytest

from tests.imports import exports
from tests.imports.exports import read, refusal, table, workbook

TEXTS = {
    "varian": exports.VARIAN,
    "winlab": exports.WINLAB,
    "icp-expert": exports.ICP_EXPERT,
    "qtegra": exports.QTEGRA,
    "horiba": exports.HORIBA,
    "method-blocks": exports.METHOD_BLOCKS,
    "shimadzu": exports.SHIMADZU,
}


@pytest.mark.parametrize("layout", TEXTS)
def test_a_layout_is_known_under_a_title_in_utf16_with_empty_rows(layout):
    saved = "Export of Tuesday\n\n" + TEXTS[layout].replace("\n", "\n\n")
    understood = read(saved.encode("utf-16"))
    assert understood.layout == layout
    assert understood.rows == read(TEXTS[layout]).rows != []


def test_varian_keeps_nominal_and_measured_apart_and_counts_calibrations():
    assert table(exports.VARIAN, "role nominal response concentration state calibration") == [
        ("blank", 0, 10.5, None, "ok", 1),
        ("standard", 2, 210.5, None, "ok", 1),
        ("standard", 4, 410.5, None, "ok", 1),
        ("sample", None, 135.5, 1.25, "ok", 1),
        ("sample", None, 9000.5, None, "over", 1),
        ("blank", 0, 12.5, None, "ok", 2),
        ("standard", 4, 420.5, None, "ok", 2),
        ("qc", None, 11.5, -0.01, "ok", 2),
    ]


def test_varian_gives_each_units_column_to_the_column_before_it():
    fields = "unit corrected_concentration corrected_unit dilution replicates date line"
    pond = table(exports.VARIAN, fields)[3]
    assert pond == ("mg/L", 12500, "ug/L", 10, [135, 136], date(2024, 3, 25), 5)


def test_varian_refuses_a_row_with_fewer_replicates_than_it_states():
    assert "Row 5, column L" in refusal(exports.VARIAN.replace("135,,136,", "135,,,"))


def test_an_export_that_breaks_off_is_refused():
    assert "Row 5: The file breaks off" in refusal(exports.WINLAB[:-13])


def test_winlab_takes_nominal_values_from_brackets_and_the_unrounded_concentration():
    assert table(exports.WINLAB, "sample role nominal concentration replicates fitted_as_zero") == [
        ("Zero", "blank", 0, None, [55, 56], True),
        ("Low", "standard", 0.5, None, [499, 501], False),
        ("High", "standard", 2, None, [1998, 2002], False),
        ("0071", "sample", None, 0.7315, [731, 732], False),
    ]


def test_shimadzu_proposes_a_nominal_value_in_the_unit_of_the_row():
    fields = "analyte role nominal proposed_nominal response concentration replicates flag"
    assert table(exports.SHIMADZU, fields) == [
        ("Zn 213.856", "blank", 0, None, 0.5, None, [0.25, 0.75], None),
        ("Zn 213.856", "standard", None, 0.5, 5.5, None, [5.25, 5.75], None),
        ("Zn 213.856", "sample", None, None, 0.25, -0.025, [0.125, 0.375], "L"),
    ]


def test_shimadzu_refuses_a_row_whose_fields_have_moved():
    assert "Row 3: A row of this export has 44" in refusal(exports.SHIMADZU.replace("2-24", "2\t4"))


def test_masshunter_gives_the_measured_solution():
    fields = "sample role nominal_from response concentration dilution state"
    assert table(exports.masshunter(), fields) == [
        ("1 ppb", "standard", "proposed", 1200.25, 0.926, 1, "ok"),
        ("Zero", "blank", "file", 200.25, 0, 1, "ok"),
        ("2 ppb", "standard", "proposed", 2400.25, 2.037, 1, "ok"),
        ("7", "sample", None, 1820.25, 1.5, 50, "ok"),
        ("Rinse", "qc", None, 150.25, None, 1, "below"),
    ]


def test_masshunter_says_what_it_left_out():
    understood = read(exports.masshunter())
    assert understood.analytes == ["75 -> 91 As [ O2 ]"]
    assert [str(remark) for remark in understood.left_out] == [
        "Sheet “Sheet1”, row 2, column J: 103 Rh ( ISTD ) [ O2 ] is an internal standard.",
        "Sheet “Sheet1”, row 4: “1 ppb” was rejected at the instrument.",
        "Sheet “ValueList_Helper”: The sheet is not used.",
    ]


def test_masshunter_takes_the_dilution_out_where_it_has_only_the_corrected_value():
    text = ",,9 Be [ He ]\nSample Name,Total Dil.,Conc. [ ppb ]\nSoil,20,50\n"
    assert table(text, "concentration corrected_concentration") == [(2.5, 50)]


def test_qtegra_prefers_the_corrected_intensity_and_drops_recoveries():
    assert table(exports.QTEGRA, "analyte role nominal_from nominal response unit") == [
        ("59Co (KED)", "blank", "file", 0, 20, "ppb"),
        ("59Co (KED)", "standard", "file", 1, 120, "ppb"),
        ("59Co (KED)", "standard", "file", 2, 240, "ppb"),
        ("59Co (KED)", "sample", None, None, 182, "ppb"),
        ("59Co (KED)", "blank", None, None, 25.4, "ppb"),
    ]


def test_syngistix_joins_sheets_and_follows_a_changed_header():
    assert table(exports.syngistix(), "sample analyte role nominal response concentration") == [
        ("Blank", "V 292.402", "blank", 0, 33.5, None),
        ("Std 1", "V 292.402", "standard", 1, 120, None),
        ("Std 2", "V 292.402", "standard", 2, 180, None),
        ("Std 1", "B 249.677", "standard", None, None, None),
        ("Std 1", "V 292.402", "qc", None, 109, 1.1),
        ("Ore", "B 249.677", "sample", None, 61.5, 0.25),
        ("Ore", "V 292.402", "sample", None, 145.9, 1.51),
    ]


def test_syngistix_on_icp_ms_never_takes_a_standards_concentration_as_nominal():
    content = exports.syngistix(("Net Intensities", "Unfactored Concentrations"), curves=False)
    assert table(content, "sample role nominal_from")[1] == ("Std 1", "standard", None)


def test_syngistix_refuses_sheets_that_disagree_on_a_run():
    header = [" ", "Sample Id", "V 292.402 (mg/L)"]
    sheets = {"Corrected Intensities": [header, [1, "A", 5]]}
    sheets["Conc. in Calib Units"] = [header, [1, "B", 2]]
    assert "Sheet “Conc. in Calib Units”, row 2" in refusal(workbook(sheets))


def test_icp_expert_pairs_intensity_and_concentration():
    assert table(exports.ICP_EXPERT, "sample analyte response concentration state")[2:5] == [
        ("Brine", "Sr Ax 407.771", 8020.5, None, "ok"),
        ("Brine", "Sr R 407.771", 904.5, 1.8, "ok"),
        ("Skipped", "Sr Ax 407.771", None, None, "missing"),
    ]


def test_horiba_reads_grouped_digits_under_a_misaligned_header():
    assert table(exports.HORIBA, "sample analyte response concentration state date") == [
        ("Tank 4", "Li 670.784", 2100300.5, 52.125, "ok", date(2024, 11, 4)),
        ("Tank 4", "Rb 780.023", 1200, None, "below", date(2024, 11, 4)),
        ("QC 5", "Li 670.784", 310.25, -0.002, "ok", date(2024, 11, 4)),
    ]


def test_pg_does_not_take_summaries_for_replicates():
    assert table(exports.pg(), "sample analyte concentration replicates date") == [
        ("Slag 2", "Ba455.403-A", 0.42, [0.41, 0.43], date(2024, 3, 25)),
        ("Slag 2", "Ti334.941-R", -0.015, [-0.02, -0.01], date(2024, 3, 25)),
    ]


def test_each_method_block_is_a_channel():
    assert table(exports.METHOD_BLOCKS, "sample analyte concentration state") == [
        ("E-1", "Ag niedrig (Flamme)", None, "over"),
        ("E-2", "Ag niedrig (Flamme)", 0.75, "ok"),
        ("E-1", "Ag hoch (Flamme)", 14, "ok"),
    ]


def test_a_total_added_under_an_export_is_no_sample():
    understood = read(exports.ICP_EXPERT + "Total,,8041,909,1.8\n")
    assert understood.rows == read(exports.ICP_EXPERT).rows
    assert "Row 5: Not a measurement" in str(understood.left_out[0])


def test_masshunter_tells_of_a_group_that_is_no_channel():
    understood = read(",9 Be [ He ],Sum\nSample Name,CPS,CPS\nSoil,20,50\n")
    assert [row.response for row in understood.rows] == [20]
    assert "Row 1, column C: “Sum” is not a channel's name." in map(str, understood.left_out)


def test_masshunter_refuses_values_that_come_before_any_channel():
    text = ",,9 Be [ He ]\nSample Name,CPS,Conc. [ ppb ]\nSoil,20,50\n"
    assert "Row 2, column B: The channel above this “CPS” has no name." in refusal(text)
