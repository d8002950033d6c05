import pytest

from budgets.engine.problems import Invalid
from budgets.models import Budget, Certificate, Instrument, Method
from budgets.reference.method_templates import METHOD_TEMPLATES
from tests.api.lims import Lims, places, token_of
from tests.drafts import editor_of, result_of, start, url
from tests.pages import fill, page_text, parse, save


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


def test_the_page_and_the_api_start_the_same_budget(web, analyst):
    def content(budget):
        quantities = budget.quantities.values_list("symbol", "value", "unit")
        return budget.unit, budget.equations, list(quantities)

    lims = Lims(token_of(analyst))
    for template, typed, sent in [
        ("solid", {}, {}),
        ("titration", {"molar_mass": "on"}, {"options": ["molar_mass"]}),
        ("kjeldahl", {"liquid": "on"}, {"options": ["liquid"]}),
        ("top_down", {"level": "4.5"}, {"typical_result": 4.5}),
    ]:
        created = lims.create("budgets", title="T", template=template, **sent)
        on_the_page = start(web, template, **typed)
        assert content(Budget.objects.get(pk=created["id"])) == content(on_the_page)
    solid = {"title": "T", "template": "solid"}
    assert places(lims.post("budgets/", solid | {"typical_result": 1})) == ["typical_result"]


def test_a_budget_keeps_a_retired_method_but_cannot_take_one(analyst):
    lims, method = Lims(token_of(analyst)), Method.objects.create(name="M")
    fields = {"title": "T", "template": "solid", "method": method.pk}
    created = lims.create("budgets", **fields)
    Method.objects.update(retired=True)
    assert lims.patch(f"budgets/{created['id']}/", {"title": "U"}).status_code == 200
    assert places(lims.post("budgets/", fields)) == ["method"]


def test_a_title_is_enough_to_start_from_ones_own_formula(web):
    radios = parse(web.get(url("budget-new"))).xpath("//input[@name='template']/@value")
    assert (radios[0], set(radios)) == ("blank", set(METHOD_TEMPLATES))
    response = save(web, url("budget-new"), title="Ash")
    budget = Budget.objects.get()
    assert (response.url, budget.unit, budget.equations) == (url("budget", budget), "", [])


def test_a_liquid_sample_has_no_dry_matter(web):
    chosen = {"template": "gravimetry", "liquid": "on", "dry_matter": "on"}
    assert "needs a sample that is weighed" in page_text(
        fill(web, url("budget-new"), title="T", **chosen)
    )
    assert not Budget.objects.exists()


def test_a_level_that_the_api_is_sent_replaces_the_templates(analyst):
    fields = {"title": "T", "template": "kjeldahl"}
    lims = Lims(token_of(analyst))
    assert lims.create("budgets", **fields)["settings"] == {"level": "V_T"}
    assert lims.create("budgets", **fields, settings={"level": "m"})["settings"] == {"level": "m"}


def test_the_errors_of_weighings_by_difference_do_not_cancel(web):
    budget = start(web, "loss_on_drying")
    balance = Instrument.objects.create(code="B-1", kind="balance")
    Certificate.objects.create(instrument=balance, number="1", expanded_u=0.2, k=2, unit="mg")
    for symbol, grams in [("m_0", "20"), ("m_1", "22"), ("m_2", "21")]:
        save(web, editor_of(budget, symbol), value=grams, origin__instrument=balance.pk)
    # The sensitivities are 25, 25 and -50 %/g, and each weighing has u = 0.1 mg.
    assert result_of(budget).u == pytest.approx(0.0001 * (25**2 + 25**2 + 50**2) ** 0.5)
