from datetime import date

import pytest

from budgets.imports.choices import FileChoices, Mapping
from tests.imports.exports import read, refusal, table, workbook


@pytest.mark.parametrize(
    "header",
    [
        "Absorbance;Concentration (mg/L)",
        "吸光度;标准浓度（mg/L）",
        "EXTINKTION;Konzentration in mg/L",
        "Intensité;Concentration [mg/L]",
        "Señal;Concentración / mg/L",
    ],
)
def test_a_curve_with_usual_headings_needs_no_mapping(header):
    assert table(f"{header}\n0,002;0\n0,15;1,5\n", "role nominal response unit") == [
        ("blank", 0, 0.002, "mg/L"),
        ("standard", 1.5, 0.15, "mg/L"),
    ]


def test_nothing_in_place_of_a_result_is_zero():
    cells = ["", "<0.02", "ND", "未检出", "OVER", "#DIV/0!", "-", "−0.04", "０.５"]
    text = "Sample,Result\n" + "".join(f"0070,{cell}\n" for cell in cells)
    states = ["missing", "below", "below", "below", "over", "missing", "missing", "ok", "ok"]
    assert table(text, "sample state") == [("0070", state) for state in states]
    assert table(text, "concentration") == [(None,)] * 7 + [(-0.04,), (0.5,)]


def test_replicates_across_pass_over_gaps_and_summaries():
    text = "Conc,Abs 1,Abs 2,Abs 3,Mean,SD\n1,0.25,,0.75,9,9\n2,1,OVER,1,9,9\nMean,5,5,5,5,5\n"
    assert table(text, "nominal response replicates state") == [
        (1, 0.5, [0.25, 0.75], "ok"),
        (2, None, None, "over"),
    ]


def test_one_column_for_standards_and_samples_only_proposes_nominal_values():
    text = "Sample,Conc,Signal\nStd 1,2,20\nRiver,1.5,15\nStandard soil,1,10\n"
    assert table(text, "role nominal proposed_nominal") == [
        ("standard", None, 2),
        ("sample", None, None),
        ("sample", None, None),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Sample,Conc\nA,0.5\nB,O.7\n", "Row 3, column B: “O.7” is not a number."),
        ("Conc,Abs\n1,0.5\nl.5,O.7\n", "Row 3, column A"),
        ("Sample,Conc\nA,0,5\n", "Row 2, column C: This row has more cells"),
        ("Sample;Conc\nA;0,5\nB;0,6\nC;0.7\n", "Row 4, column B: “0.7” and “0,6”"),
        ("Sample,Conc (mg/L)\nA,5 µg/L\n", "Row 2, column B: “5 µg/L” has a unit"),
        ("Sample,Conc (mg/L),Unit\nA,5,µg/L\n", "Row 2: This row has two units"),
        ("Sample,Conc,Dilution\nA,5,0\n", "Row 2, column C: A dilution factor"),
        ("Sample,Conc,Use\nA,5,maybe\n", "Row 2, column C: “maybe” is neither"),
        ("Sample,Conc,Type\nA,5,Std\nB,5,Spike\n", "Row 3, column C: “Spike” is not"),
        ("Sample,Element,Conc\nA,Pb,5\nB,,6\n", "Row 3, column B: The analyte"),
        ("Sample,Conc\nA,5\nCadmium\nSample,Conc\nA,6\n", "Row 4: A second table"),
        ("Sample,Conc\n", "no measurements"),
    ],
)
def test_one_bad_cell_refuses_the_whole_file_and_is_named(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    "text",
    ["Sample,Conc,Conc\nA,1,2\n", "Sample,Rep 1,Rep 2\nA,1,2\n", "Flask,Mass\nA,1\n", "1,2\n3,4\n"],
)
def test_unclear_headings_ask_for_a_mapping_and_still_show_the_sheet(text):
    understood = read(text)
    assert [question.field for question in understood.questions] == ["mapping"]
    assert len(understood.book.sheets[0].lines) == 2
    assert not understood.rows


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_an_ambiguous_number_withholds_every_row_until_it_is_answered(cell, point, comma):
    text = f"Sample;Conc\nA;7\nB;{cell}\n"
    understood = read(text)
    [question] = understood.questions
    assert (question.field, question.remark.place, understood.rows) == ("decimal", ("", 3, 2), [])
    assert [option.value for option in question.options] == [".", ","]
    assert table(text, "concentration", decimal=".") == [(7,), (point,)]
    assert table(text, "concentration", decimal=",") == [(7,), (comma,)]


def test_a_name_is_no_evidence_of_the_decimal_mark():
    assert read("Sample;Conc\n0,5;1,234\n").questions[0].field == "decimal"


def test_an_ambiguous_date_withholds_only_the_dates():
    text = "Sample,Conc,Date\nA,7,03/04/2024\n"
    understood = read(text)
    assert [option.label for option in understood.questions[0].options] == [
        "2024-04-03",
        "2024-03-04",
    ]
    assert [(row.concentration, row.date) for row in understood.rows] == [(7, None)]
    assert table(text, "date", date_order="mdy") == [(date(2024, 3, 4),)]
    assert table(text + "B,8,13/04/2024\n", "date")[0] == (date(2024, 4, 3),)


def test_several_sheets_of_measurements_are_asked_about():
    content = workbook({name: [["Sample", "Conc"], ["A", len(name)]] for name in ("Pb", "Zinc")})
    [question] = read(content).questions
    assert (question.field, [o.value for o in question.options]) == ("sheet", ["Pb", "Zinc"])
    assert table(content, "sheet concentration", sheet="Zinc") == [("Zinc", 4)]


LOG = [
    ["Control chart", "U", 0.2],
    [],
    ["Day", "Keep", "first [mg/kg]", "second [mg/kg]", "avg"],
    ["01.02.2024", "yes", 4.5, 5.5, 5],
    ["---"],
    ["02.02.2024", "no", 9, 9, 9],
    ["05.02.2024", "x", None, 4.75, 4.75],
]
LOG_MAPPING = Mapping(
    sheet="Log", header_row=3, date=1, use=2, replicates=(3, 4), fixed_role="qc", fixed_analyte="Hg"
)


def test_a_mapping_survives_json_and_reads_a_hand_kept_sheet():
    choices = FileChoices.model_validate_json(FileChoices(mapping=LOG_MAPPING).model_dump_json())
    fields = "analyte role concentration replicates unit date line"
    assert table(workbook({"Log": LOG}), fields, mapping=choices.mapping) == [
        ("Hg", "qc", 5, [4.5, 5.5], "mg/kg", date(2024, 2, 1), 4),
        ("Hg", "qc", 4.75, [4.75], "mg/kg", date(2024, 2, 5), 7),
    ]


def test_a_saved_mapping_refuses_a_sheet_whose_columns_have_moved():
    saved = read(workbook({"Log": LOG}), mapping=LOG_MAPPING).mapping
    moved = [[*row[:2], None, *row[2:]] for row in LOG]
    message = refusal(workbook({"Log": moved}), mapping=saved)
    assert "Sheet “Log”, row 3, column C: The mapping expects “first [mg/kg]”" in message


def test_records_may_run_across_and_faults_keep_their_true_place():
    mapping = Mapping(orientation="columns", nominal=1, response=2, fixed_unit="ng/mL")
    assert table("x,1,2\ny,10,21\n", "nominal response unit", mapping=mapping) == [
        (1, 10, "ng/mL"),
        (2, 21, "ng/mL"),
    ]
    assert "Row 2, column C" in refusal("x,1,2\ny,10,2l\n", mapping=mapping)


def test_a_column_for_each_analyte():
    text = "ID,Pb (mg/L),Cd (µg/L)\nA,1.5,ND\n"
    assert table(
        text, "analyte concentration unit", mapping=Mapping(sample=1, analytes=(2, 3))
    ) == [
        ("Pb", 1.5, "mg/L"),
        ("Cd", None, "µg/L"),
    ]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sample": 1}, "Choose the column"),
        ({"sample": 1, "response": 1}, "two things"),
        ({"response": 9}, "ends before"),
        ({"response": 2, "sheet": "Other"}, "no sheet “Other”"),
    ],
)
def test_a_mapping_that_cannot_work_is_refused(fields, message):
    assert message in refusal(workbook({"Log": LOG}), mapping=Mapping(**fields))


def test_units_may_have_a_row_of_their_own_and_be_in_capitals():
    text = "CONC,SIGNAL\n(MG/L),cps\n---,---\n2,40\n"
    assert table(text, "nominal response unit") == [(2, 40, "mg/L")]


def test_a_single_column_is_not_split_at_its_decimal_commas():
    assert table("Absorbance\n0,25\n0,5\n", "response") == [(0.25,), (0.5,)]


def test_a_qualified_concentration_is_not_taken_for_the_measured_one():
    assert read("Sample,Conc (corrected)\nA,2\n").questions[0].field == "mapping"
