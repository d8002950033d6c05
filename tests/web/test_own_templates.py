import json

import pytest

from budgets.models import (
    AuditEntry,
    Budget,
    Correlation,
    Glassware,
    OwnTemplate,
    Quantity,
    Source,
)
from budgets.models.choices import BudgetSettings
from budgets.services.drafting.own_templates import saving
from budgets.services.drafting.own_templates.figures import key_of
from budgets.services.drafting.saving import store_draft
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.loading import load_draft
from budgets.services.refusals import NotAllowed
from tests.api.lims import Lims, places, token_of
from tests.drafts import result_of, save_part, start, url
from tests.pages import fault_beside, fill, form_values, page_text, parse, save, send, text_of

LIMITS = {"half_width": 0.025, "distribution": "rectangular"}
REPLICATES = {"observations": [12.81, 12.95, 12.88], "averaged": 2, "relative": True}


@pytest.fixture
def protein(analyst):
    """w = 0.1021 × 14.43 × 14.007 × 6.25 × (50 / 25) / 1002.5 = 25.73 %."""
    budget = Budget(title="Protein", measurand="w", unit="%", notes="Of lot 7.")
    budget.equations = ["w = c * V_T * M * F * V / V_a / m * f_rep"]
    budget.measurand_description = "Protein in lot 7"
    BudgetSettings.change(budget, coverage={"k": 3}, claimed={"U": 0.7771})
    flask = Glassware.objects.create(code="F-50", kind="flask", nominal_ml=50, tolerance_ml=0.06)
    burette = Glassware.objects.create(
        code="B-25", kind="burette", nominal_ml=25, tolerance_ml=0.03
    )
    draft = Draft.new(budget)
    for symbol, role, value, unit, sources in [
        ("c", "other", 0.1021, "mol/L", [("expanded", {"U": 0.00024, "k": 2})]),
        ("V_T", "volume", 14.43, "mL", [burette, ("limits", LIMITS)]),
        ("M", "factor", 14.007, "g/mol", [("molar_mass", {"formula": "N"})]),
        ("F", "other", 6.25, "", []),
        ("V", "volume", None, "mL", [flask]),
        ("V_a", "volume", 25, "mL", [("limits", LIMITS), ("replicates", REPLICATES)]),
        ("m", "other", 1.0025, "g", []),
        ("f_rep", "replicates", 1, "", [("replicates", REPLICATES)]),
    ]:
        quantity = draft.add(
            Quantity(budget=budget, symbol=symbol, role=role, value=value, unit=unit)
        )
        for source in sources:
            if isinstance(source, Glassware):
                draft.add(Source(quantity=quantity, kind="glassware", glassware=source))
            else:
                draft.add(Source(quantity=quantity, kind=source[0], figures=source[1]))
    store_draft(draft, user=analyst)
    return budget


def saved(web, budget, **changes):
    save(web, url("template-new", budget), **{"name": "Ours"} | changes)
    return OwnTemplate.objects.latest("id")


def rows(budget):
    return {
        row.symbol: (row.role, row.value, [source.kind for source in row.source_list])
        for row in load_draft(budget.pk).quantities
    }


def test_it_keeps_what_belongs_to_the_method_and_no_measured_figure(web, protein):
    template = saved(web, protein)
    for figure in ("0.1021", "14.43", "1.0025", "12.81", "0.00024", "0.7771", "lot 7"):
        assert figure not in json.dumps(template.content)
    budget = start(web, template.choice_key)
    assert rows(budget) == {
        "c": ("factor", None, []),
        "V_T": ("volume", None, ["glassware", "limits"]),
        "M": ("factor", 14.007, ["molar_mass"]),
        "F": ("other", 6.25, []),
        "V": ("volume", None, ["glassware"]),
        "V_a": ("volume", None, ["limits"]),
        "m": ("factor", None, []),  # it was exact, and must not be so again unasked
        "f_rep": ("replicates", 1, []),
    }
    assert (budget.unit, budget.settings) == ("%", {"coverage": {"k": 3}})
    evaluation = evaluate_budget(budget.pk)
    assert evaluation.result is None
    assert evaluation.undecided == ["V_a: Replicates (counted in the template's original)"]


def test_with_the_same_measurements_it_gives_the_originals_result(web, protein, analyst):
    budget = start(web, saved(web, protein).choice_key)
    original = {row.symbol: row for row in load_draft(protein.pk).quantities}
    draft = load_draft(budget.pk)
    for row in draft.quantities:
        row.value = original[row.symbol].value
        draft.mark_changed(row)
        for source in original[row.symbol].source_list[len(row.source_list) :]:
            draft.add(Source(quantity=row, kind=source.kind, figures=source.figures))
    store_draft(draft, user=analyst)
    assert result_of(budget).value == pytest.approx(25.73, abs=0.005)
    assert result_of(budget).U == result_of(protein).U


def test_the_analyst_chooses_among_the_typed_figures(web, protein):
    boxes = parse(web.get(url("template-new", protein))).xpath("//input[@name='kept']")
    offered = {text_of(box.getparent()): box for box in boxes}
    assert {text: "checked" in box.attrib for text, box in offered.items()} == {
        "c = 0.1021 mol/L": False,
        "c: Expanded uncertainty, u = 0.00012 mol/L": False,
        "V_T: Limits, u = 0.0144 mL": True,
        "M = 14.007 g/mol": True,
        "F = 6.25": True,
        "V_a: Limits, u = 0.0144 mL": True,
        "m = 1.0025 g": False,
    }
    template = saved(web, protein, kept=[offered["c = 0.1021 mol/L"].get("value")])
    started = rows(start(web, template.choice_key))
    assert (started["c"], started["F"]) == (("factor", 0.1021, []), ("factor", None, []))


def test_a_measured_figure_or_an_unknown_field_is_not_kept_even_if_asked_for(protein, analyst):
    Source.objects.filter(kind="limits").update(figures=LIMITS | {"new_field": 1})
    draft = load_draft(protein.pk)
    everything = {key_of(row) for row in [*draft.quantities, *draft.sources]}
    template = saving.save_as_template(draft=draft, name="N", kept=everything, user=analyst)
    for text in ("14.43", "12.81", "half_width"):
        assert text not in json.dumps(template.content)


def test_a_figure_that_changed_while_the_form_was_open_is_shown_again(web, protein, analyst):
    values = form_values(web.get(url("template-new", protein)))
    factor = protein.quantities.get(symbol="F")
    factor.value = 5.7
    save_part(part=factor, user=analyst)
    page = page_text(send(web, url("template-new", protein), values))
    assert "has changed meanwhile" in page
    assert "F = 5.7" in page
    assert not OwnTemplate.objects.exists()


def test_it_outlives_its_original_and_names_the_records_that_are_gone(web, protein, analyst):
    first, second = protein.quantities.all()[:2]
    save_part(part=Correlation(budget=protein, first=first, second=second, r=0.5), user=analyst)
    template = saved(web, protein)
    protein.delete()
    Glassware.objects.filter(code="F-50").delete()
    Glassware.objects.filter(code="B-25").update(retired=True)
    budget = start(web, template.choice_key)
    assert (rows(budget)["V"][2], rows(budget)["V_T"][2]) == ([], ["limits"])
    reminders = evaluate_budget(budget.pk).undecided
    assert [text[:9] for text in reminders] == ["r(c, V_T)", "V_T: B-25", "V_a: Repl"]
    message = text_of(parse(web.get(url("budget", budget))).find_class("message warning")[0])
    assert "B-25" in message
    assert "F-50" in message


def test_an_example_keeps_its_equipment_and_wording_but_not_its_data(web, nickel):
    original = load_draft(nickel.pk)
    draft = load_draft(start(web, saved(web, nickel).choice_key).pk)
    equipment = [row for row in original.linked_rows() if hasattr(row, "certificates")]
    assert list(draft.linked_rows()) == equipment != []
    assert (draft.curves, draft.answers, draft.budget.method) == ([], [], None)
    assert [q.phrases for q in draft.quantities] == [q.phrases for q in original.quantities]
    for quantity in draft.quantities:
        assert "responses" not in quantity.settings
        if quantity.role == "weighing":
            assert quantity.value is None


def test_usual_sources_keep_their_quantities_and_reasons(web):
    original = start(web, "solid", recovery="on")
    original.checklist.filter(key="matrix").update(reason="Matched.")
    budget = start(web, saved(web, original).choice_key)
    fields = ("key", "reason", "covers", "quantity__symbol", "phrases")
    kept = list(budget.checklist.values_list(*fields))
    assert kept == list(original.checklist.values_list(*fields))
    assert budget.chosen.corrected_for_recovery


def test_a_top_down_template_asks_for_its_own_level(web):
    template = saved(web, start(web, "top_down", level="4.5"))
    page = fill(web, url("budget-new"), title="T", template=template.choice_key)
    assert fault_beside(page, "level")
    assert rows(start(web, template.choice_key, level="9")) == {"x": ("factor", 9, [])}


def test_renaming_and_deleting_are_audited_and_only_for_analysts(web, protein, user_with):
    template = saved(web, protein)
    assert fault_beside(fill(web, url("template-new", protein), name="Ours"), "name")
    with pytest.raises(NotAllowed):
        saving.delete_template(template=template, user=user_with("viewer"))
    save(web, url("template-rename", template), name="Kjeldahl")
    assert "Kjeldahl" in page_text(web.get(url("templates")))
    budget = start(web, template.choice_key)
    web.post(url("template-delete", template), {"opened_version": 2})
    entries = AuditEntry.objects.filter(kind="owntemplate").order_by("id")
    assert [entry.action for entry in entries] == ["created", "changed", "deleted"]
    assert "Ours" in page_text(web.get(url("audit"), {"owner": f"owntemplate:{template.pk}"}))
    assert budget.quantities.count() == 8


def test_the_api_starts_from_one_by_its_name(web, protein, analyst):
    template, lims = saved(web, protein), Lims(token_of(analyst))
    fields = {"title": "T", "own_template": "Ours"}
    created = lims.create("budgets", **fields, settings={"rounding": {"digits": 1}})
    assert created["settings"] == {"coverage": {"k": 3}, "rounding": {"digits": 1}}
    assert rows(Budget(pk=created["id"])) == rows(start(web, template.choice_key))
    for name, value in [("unit", "g/kg"), ("typical_result", 1), ("own_template", "None")]:
        assert places(lims.post("budgets/", fields | {name: value})) == [name]


def test_a_dilution_series_is_kept_whole_or_not_at_all(web, selenium):
    template = saved(web, selenium)
    original = next(row for row in load_draft(selenium.pk).quantities if row.step_list)
    kept = start(web, template.choice_key).quantities.get(symbol=original.symbol)
    assert list(map(str, kept.step_list)) == list(map(str, original.step_list))
    assert (kept.stock, kept.settings) == (None, original.settings)

    Glassware.objects.filter(pk=original.step_list[-1].flask_id).update(retired=True)
    budget = start(web, template.choice_key)
    assert not budget.quantities.get(symbol=original.symbol).steps.exists()
    assert budget.checklist.filter(label__startswith=f"{original.symbol}: ").exists()
