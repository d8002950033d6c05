import json
import shutil

import pytest
from django.core.management import CommandError, call_command

from budgets.engine import sources
from budgets.validation import CASES, validate
from labunc import __version__
from tests.drafts import url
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
    monkeypatch.setitem(sources.SQUARED_DIVISORS, "triangular", 3)
    assert [outcome.name for outcome in validate(CASES / "papers").differing] == ["papers/nickel"]


def test_no_cases_are_no_pass(tmp_path):
    assert not validate(tmp_path).passes
