import pytest

from budgets.examples import load_examples
from budgets.models import Budget, Glassware, Source
from budgets.services.record_kinds.usage import budgets_using
from tests.drafts import result_of, url
from tests.engine.published import load_cases
from tests.pages import page_text, save

CASES = {
    "gold": "gold-from-data",
    "nickel": "nickel",
    "selenium": "selenium-from-data",
    "lead": "lead-same-glassware",
}


@pytest.mark.parametrize("key", CASES)
def test_an_example_gives_the_figures_of_its_paper(examples, key):
    expected, result = load_cases()[f"papers/{CASES[key]}"]["expect"], result_of(examples[key])
    for name in ("value", "u", "dof", "k", "U"):
        assert getattr(result, name) == pytest.approx(expected[name], rel=1e-8)
    assert (result.reported.value, result.reported.U) == (
        expected["reported.value"],
        expected["reported.U"],
    )


def test_the_laboratorys_settings_do_not_move_an_example(as_role, nickel):
    save(
        as_role("administrator"), url("settings"), temperature_half_range="10", liquid="acetone@20"
    )
    assert pytest.approx(0.003927255382605, rel=1e-8) == result_of(nickel).U


def test_the_examples_rest_on_records(examples):
    materials = Source.objects.get(kind="certified_values").certified_values.all()
    assert [value.value for value in materials] == [0.5, 1.5, 5.3, 11.4, 21.5, 50, 100]
    assert list(budgets_using(Glassware.objects.get(code="Ni-F100"))) == [examples["nickel"]]


def test_selenium_shows_the_printed_figure_and_says_why_it_differs(web, examples):
    text = page_text(web.get(url("budget", examples["selenium"])))
    assert "(8.08 ± 0.15) µg/L" in text
    assert "is 1.3 µg/L" in text
    assert "standard error of the slope" in text


def test_loading_again_adds_only_what_is_missing(examples, analyst):
    assert load_examples(user=analyst) == []
    examples["gold"].delete()
    [gold] = load_examples(user=analyst)
    assert Budget.objects.count() == 5
    assert result_of(gold).reported.U == "1.5"
