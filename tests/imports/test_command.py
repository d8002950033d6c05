import json
from argparse import ArgumentParser

import pytest

from budgets.imports import command
from tests.imports import exports


@pytest.fixture
def run(tmp_path):
    def run(text, *flags):
        path = tmp_path / "export.xlsx"  # the name says nothing of the content
        if text:
            path.write_text(text, encoding="utf-8")
        parser = ArgumentParser()
        command.add_arguments(parser)
        printed, status = command.run(vars(parser.parse_args([str(path), *flags])))
        return json.loads(printed) if "--json" in flags else printed, status

    return run


def test_json_has_rows_and_refits(run):
    data, status = run(exports.QTEGRA, "--json")
    assert (status, data["layout"], data["separator"], "errors" in data) == (
        0,
        "qtegra",
        ";",
        False,
    )
    expected = {"sample": "Well", "analyte": "59Co (KED)", "role": "sample", "nominal": None}
    expected |= {"response": 182, "concentration": 1.5, "dilution": None, "unit": "ppb"}
    expected |= {"replicates": None, "state": "ok", "line": 8}
    assert data["rows"][3].items() >= expected.items()
    assert data["calibrations"][0]["fit"] == "blank"


def test_plain_text_marks_proposed_values(run):
    printed, status = run(exports.SHIMADZU)
    assert status == 0
    assert "Layout: Shimadzu ICPE" in printed
    assert " 0.5? " in printed


def test_an_open_question_fails_until_its_flag_answers_it(run):
    text = "Sample;Conc\nA;1,234\n"
    data, status = run(text, "--json")
    assert (status, data["rows"], data["errors"][0]["field"]) == (1, [], "decimal")
    assert "--decimal '.' (1234) | ',' (1.234)" in run(text)[0]
    data, status = run(text, "--json", "--decimal", ",")
    assert (status, data["rows"][0]["concentration"]) == (0, 1.234)


def test_a_mapping_is_given_as_json(run):
    data, status = run("a\n2\n", "--json", "--mapping", '{"response": 1}')
    assert (status, data["rows"][0]["response"]) == (0, 2)
    printed, status = run("a\n2\n", "--mapping", '{"response": 0}')
    assert (status, "In the mapping: response" in printed) == (1, True)


def test_a_missing_file_is_an_error(run):
    data, status = run(None, "--json")
    assert (status, data["errors"][0]["message"][:11]) == (1, "Cannot read")
