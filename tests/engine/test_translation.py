import ast
from pathlib import Path

import pytest

import budgets.engine
from budgets.engine import translation
from tests.engine.documents import errors_of, rectangular, result_of, single
from tests.engine.published import load_cases
from tests.engine.test_findings import EXAMPLES

CASES = load_cases()


@pytest.fixture
def bracketed(monkeypatch):
    # Registered first, so that the application's own translator is put back afterwards.
    monkeypatch.setattr(translation, "_translate", str)
    translation.install_translator(lambda message: f"«{message}»")


@pytest.mark.usefixtures("bracketed")
class TestWithATranslator:
    def test_every_finding_is_translated(self):
        for _expected, document, _sound in EXAMPLES.values():
            assert all(finding.message[0] == "«" for finding in result_of(document).findings)

    def test_every_refusal_is_translated(self):
        refused = [case["document"] for case in CASES.values() if "refused" in case["expect"]]
        assert {text[0] for document in refused for text in errors_of(document).values()} == {"«"}

    def test_advice_and_default_labels_are_translated(self):
        result = result_of(single(1, rectangular(1)))
        assert result.quantities[0].sources[0].label == "«Limits»"
        assert result.advice[0].message.startswith("««Halve")


def test_every_message_is_a_literal_that_a_catalogue_can_collect():
    arguments = [
        node.args[0]
        for path in Path(budgets.engine.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "_"
    ]
    assert {type(argument) for argument in arguments} == {ast.Constant}
