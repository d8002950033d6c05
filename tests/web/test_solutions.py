"""A stock solution with its dilution steps, as a record."""

from datetime import timedelta
from math import sqrt

import pytest
from django.utils import timezone
from GTC import ureal

from budgets.models import (
    CertifiedValue,
    Glassware,
    ReferenceMaterial,
    Revision,
    Solution,
)
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.loading import load_draft
from budgets.services.recording.records import save_record
from budgets.services.signing.staleness import stale_revisions
from tests.api.lims import approve
from tests.drafts import add, result_of, row_of, url, with_model
from tests.pages import fault_beside, fill, page_text, save
from tests.signing import answer_warnings, submit
from tests.web.test_certificates import ready_to_issue, remarks_on

pytestmark = pytest.mark.usefixtures("quick_reports")

RECTANGULAR = {"distribution": "rectangular", "half_range": "4"}
TEMPERATURE = 4 * 2.1e-4 / sqrt(3)


class Shelf:
    """Mercury at 100 µg/mL with Urel = 0.8 % (k = 2), a 1 mL pipette and a 100 mL flask."""

    def __init__(self, web, user, is_type):
        self.web, self.user = web, user
        self.stock = CertifiedValue(
            value=100, unit="µg/mL", spread=0.8, spread_is_percent=True, k=2
        )
        material = ReferenceMaterial(code="Hg", name="Mercury", lot="1")
        save_record(record=material, first_part=self.stock, user=user)
        self.pipette = self.item("P", "one_mark_pipette", 1, 0.007, is_type)
        self.flask = self.item("F", "flask", 100, 0.1, is_type)
        self.steps = {}
        for number in (1, 2):
            self.steps |= {f"pipette_{number}": self.pipette.pk, f"flask_{number}": self.flask.pk}
        save(web, url("record-new", "solutions"), code="S", stock=self.stock.pk, **self.steps)
        self.solution = Solution.objects.get()
        self.form = url("record-edit", "solutions", self.solution)

    def item(self, code, kind, size, tolerance, is_type=False):
        item = Glassware(
            code=code, kind=kind, nominal_ml=size, tolerance_ml=tolerance, is_type=is_type
        )
        save_record(record=item, user=self.user)
        return item

    def use(self, budget, symbol, value="1", unit="", **choices):
        quantity = add(self.web, budget, "other", symbol, value=value or "1", unit=unit)
        page = url("source-new", quantity, "solution")
        save(self.web, page, solution=self.solution.pk, **RECTANGULAR | choices)
        if not value:
            budget.quantities.filter(symbol=symbol).update(value=None)

    def budget(self):
        budget = with_model(self.web, "y = c", unit="µg/L")
        self.use(budget, "c", value="", unit="µg/L")
        return budget


@pytest.fixture
def items(web, analyst):
    return Shelf(web, analyst, is_type=False)


def warmth():
    return ureal(1, TEMPERATURE)


@pytest.mark.parametrize("is_type", [True, False])
def test_it_agrees_with_gtc_and_with_a_dilution_series(web, analyst, is_type):
    expected = ureal(100_000, 400)
    pipette, flask = ureal(1, 0.007 / sqrt(3)), ureal(100, 0.1 / sqrt(3))
    for _step in (1, 2):
        if is_type:
            pipette, flask = ureal(1, 0.007 / sqrt(3)), ureal(100, 0.1 / sqrt(3))
        expected = expected * pipette * warmth() / (flask * warmth())

    shelf = Shelf(web, analyst, is_type)
    series = with_model(web, "y = c", unit="µg/L")
    fields = shelf.steps | RECTANGULAR | {"purpose": "concentration", "stock": shelf.stock.pk}
    fields |= {"same_pipette_2": "same", "same_flask_2": "same"}
    add(web, series, "dilution", "c", **{f"origin__{name}": fields[name] for name in fields})
    for budget in (shelf.budget(), series):
        result = result_of(budget)
        assert (result.value, result.u) == pytest.approx((expected.x, expected.u))


def test_a_flask_that_serves_the_sample_too_acts_with_the_opposite_sign(web, items):
    budget = with_model(web, "y = f * V", unit="mL")
    items.use(budget, "f", temperature="none")
    choices = {"origin__distribution": "rectangular", "origin__temperature": "none"}
    add(web, budget, "volume", "V", origin__glassware=items.flask.pk, **choices)
    pipette, flask = ureal(1, 0.007 / sqrt(3)), ureal(100, 0.1 / sqrt(3))
    expected = ureal(1, 0.004) * (100 * pipette / flask) ** 2 * flask
    assert result_of(budget).u == pytest.approx(expected.u, rel=1e-9)


def test_two_uses_are_one_error_unless_one_is_independent(web, items):
    budget = with_model(web, "y = a / b")
    items.use(budget, "a", value="3")
    items.use(budget, "b")
    assert result_of(budget).u == pytest.approx(0, abs=1e-15)
    alone = row_of(budget, "b").u
    save(web, url("source-edit", budget.quantities.get(symbol="b").sources.get()), independent="on")
    assert result_of(budget).u == pytest.approx(3 * alone * sqrt(2))


def test_every_term_has_its_own_label_and_the_evidence_gives_the_steps(web, items):
    save(web, url("record-edit", "glassware", items.flask), filling_s_ml="0.02", filling_count="10")
    save(
        web,
        url("part-new", "glassware", items.pipette),
        expanded_u="2",
        u_slope="0.001",
        k="2",
        unit="µL",
    )
    budget = items.budget()
    sources = {source.label: source.u for source in row_of(budget, "c").sources}
    assert len(sources) == 1 + 2 * (2 + 3)
    certificate = "Pipette, dilution 2: Calibration certificate (3 µL / 1 mL)"
    assert sources[certificate] == pytest.approx(10 * 0.003 / 2)
    assert sources["Flask, dilution 1: Filling (0.02 mL / 100 mL)"] == pytest.approx(10 * 0.0002)
    evidence = evaluate_budget(budget.pk).shown.evidence
    assert [entry.record for entry in evidence] == ["S", "Hg (1)", "P", "F"]
    assert evidence[0].description == (
        "Hg (1) · 100 µg/mL; 1 mL → 100 mL: 1 µg/mL; 1 mL → 100 mL: 0.01 µg/mL"
    )


def test_a_step_that_cannot_be_made_is_refused_and_a_lower_mark_is_taken(web, items):
    tube = items.item("T", "colorimetric_tube", 50, 0.4)
    for changes, box, complaint in [
        ({"volume_1": "2"}, "volume_1", "has one mark"),
        ({"flask_2": ""}, "flask_2", "needs its pipette and its flask"),
        ({"flask_2": tube.pk, "made_up_2": "60"}, "made_up_2", "cannot measure 60 mL"),
        ({"flask_2": tube.pk, "made_up_2": "0.5"}, "volume_2", "more than the flask holds"),
    ]:
        assert complaint in fault_beside(fill(web, items.form, **changes), box)
    save(web, items.form, flask_2=tube.pk, made_up_2="25")
    assert "0.04 µg/mL" in page_text(web.get(url("records", "solutions")))
    assert "1 mL → 25 mL" in page_text(web.get(url("record", "solutions", items.solution)))


def test_its_stock_and_glassware_are_in_use_and_their_edits_outdate_a_draft(web, items):
    budget = items.budget()
    for slug, record in [("glassware", items.flask), ("reference-materials", items.stock.material)]:
        assert budget.number in page_text(web.get(url("record", slug, record)))
        draft = load_draft(budget.pk)
        save(web, url("record-edit", slug, record), notes="Moved.")
        assert draft.is_outdated()
    web.post(url("record-delete", "solutions", items.solution), {"opened_version": 1})
    assert Solution.objects.exists()
    assert "1 mL → 100 mL" in page_text(web.get(url("audit")))


def test_an_edit_behind_it_makes_a_revision_stale_until_it_is_undone(web, items, user_with):
    def causes():
        stale = stale_revisions(Revision.objects.all())
        return [reason.split()[0] for entry in stale for reason in entry.reasons]

    approve(ready_to_issue(web, items.budget()), user_with)
    save(web, items.form, notes="In the fridge.")
    assert causes() == []
    third_step = {"pipette_3": items.pipette.pk, "flask_3": items.flask.pk}
    for edited, page, edit, undo in [
        ("F", url("record-edit", "glassware", items.flask), {"tolerance_ml": 0.2}, 0.1),
        ("Hg", url("value-edit", items.stock), {"spread": 1}, 0.8),
        ("S", items.form, third_step, ""),
    ]:
        save(web, page, **edit)
        assert causes() == [edited]
        save(web, page, **dict.fromkeys(edit, undo))
        assert causes() == []


def test_an_edit_of_its_glassware_voids_a_submission(web, items, analyst):
    pending = ready_to_issue(web, items.budget())
    answer_warnings(pending, analyst)
    submit(pending, analyst)
    save(web, items.form, notes="In the fridge.")
    assert pending.current_status() == "submitted"
    save(web, url("record-edit", "glassware", items.pipette), tolerance_ml=0.01)
    assert pending.current_status() == "draft"


def test_its_own_expiry_and_that_of_its_stock_are_warnings(web, items):
    yesterday = timezone.localdate() - timedelta(1)
    save(web, items.form, expires_on=yesterday)
    save(web, url("record-edit", "reference-materials", items.stock.material), expires_on=yesterday)
    assert [found.message for found in remarks_on(items.budget(), "certificate-expired")] == [
        f"The solution S expired on {yesterday}. Prepare a new one.",
        f"The certificate of Hg (1) expired on {yesterday}. Record its renewal.",
    ]
