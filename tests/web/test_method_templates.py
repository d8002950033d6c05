import pytest

from budgets.engine.problems import Invalid
from budgets.reference.method_templates import METHOD_TEMPLATES


def test_standards_come_from_a_stock_unless_others_are_chosen():
    assert METHOD_TEMPLATES["solid"].complete_options({"blank"}) == {"blank", "stock"}
    assert METHOD_TEMPLATES["solid"].complete_options({"pure"}) == {"pure"}
    assert METHOD_TEMPLATES["titration"].complete_options(set()) == set()


@pytest.mark.parametrize(
    ("template", "options"),
    [("water", {"dry_matter"}), ("titration", {"stock"}), ("solid", {"stock", "pure"})],
)
def test_options_that_do_not_go_with_the_template_are_refused(template, options):
    with pytest.raises(Invalid):
        METHOD_TEMPLATES[template].complete_options(options)


def test_a_molar_mass_makes_the_result_a_mass_concentration():
    titration = METHOD_TEMPLATES["titration"]
    assert titration.default_unit(set()) == "mol/L"
    assert titration.default_unit({"molar_mass"}) == "mg/L"
