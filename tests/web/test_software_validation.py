import json
import shutil
from contextlib import nullcontext

import pytest
from django.core.management import CommandError, call_command

from budgets.engine import evaluate
from budgets.engine.sources import kinds
from budgets.software_validation import CASES, validate
from labunc import __version__
from tests.drafts import url
from tests.engine.documents import single, standard
from tests.engine.published import assert_as_expected
from tests.pages import page_text, pdf_text

pytestmark = pytest.mark.one_database


def test_the_page_reruns_every_shipped_case(web):
    assert f"All {len(list(CASES.rglob('*.json')))} cases agree" in page_text(
        web.get(url("validation"), {"run": ""})
    )


def test_the_command_reports_published_against_computed_with_versions(tmp_path):
    call_command("validate", cases=CASES / "papers", pdf=tmp_path / "report.pdf")
    text = pdf_text((tmp_path / "report.pdf").read_bytes())
    assert f"labunc {__version__}" in text
    assert "numpy" in text
    assert "u(rho) 0.046 0.045915730748" in text


def test_the_command_fails_on_a_figure_that_differs(tmp_path, capsys):
    folder = shutil.copytree(CASES / "papers", tmp_path / "papers")
    case = json.loads((folder / "nickel.json").read_bytes())
    case["expect"]["U"] *= 1 + 1e-7
    (folder / "nickel.json").write_text(json.dumps(case))
    with pytest.raises(CommandError, match="does not give the known answers"):
        call_command("validate", cases=folder, pdf=tmp_path / "report.pdf")
    assert "papers/nickel: U is" in capsys.readouterr().out
    assert "1 of 7 cases differ" in pdf_text((tmp_path / "report.pdf").read_bytes())


def test_a_fault_in_the_engine_is_found(monkeypatch):
    monkeypatch.setitem(kinds.SQUARED_DIVISORS, "triangular", 3)
    assert [outcome.name for outcome in validate(CASES / "papers").differing] == ["papers/nickel"]


def test_no_cases_are_no_pass(tmp_path):
    assert not validate(tmp_path).passes


@pytest.mark.parametrize(
    ("document", "expect", "agrees"),
    [
        (single(1, standard(0.1)), {"no_warnings": True}, True),
        (single(1, standard(0)), {"no_warnings": True}, False),
        (single(1, standard(-1)), {"no_warnings": True}, False),
        (single(1, standard(0.1)), {"value": 1, "or_warned": True}, True),
        (single(1, standard(0.1)), {"value": 2, "or_warned": True}, False),
        (single(1, standard(0)), {"value": 2, "or_warned": True}, True),
        (single(1, standard(-1)), {"value": 1, "or_warned": True}, False),
    ],
)
def test_a_case_may_forbid_warnings_or_take_one_for_its_figures(tmp_path, document, expect, agrees):
    (tmp_path / "case.json").write_text(json.dumps({"document": document, "expect": expect}))
    assert validate(tmp_path).passes == agrees
    with nullcontext() if agrees else pytest.raises(AssertionError):
        assert_as_expected(evaluate(document).to_dict(), expect)
