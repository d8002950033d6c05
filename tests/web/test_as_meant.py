"""Ordinary use in which a default or a guess could give a wrong figure. Figures are by hand."""

from math import hypot, sqrt

import pytest
from django.utils import translation
from pytest import approx  # noqa: PT013

from budgets.models import Certificate, Glassware, Instrument, Run
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.reporting.comparison import changes_between
from budgets.services.storage import store
from tests.drafts import add, editor_of, result_of, start, url, with_model
from tests.pages import fault_beside, fill, form_values, page_text, save, send

pytestmark = pytest.mark.one_database

SINGLE = {"origin__averaged": "1", "origin__covers": "precision"}
SPIKES = {"table": "88\n90\n92\n89\n91\n90", "u_spike": "1"}
# s = √2 of six spikes about 90 %, and 1 % for the amount added.
U_OF_RECOVERY = hypot(sqrt(2 / 6) / 90, 0.01)


def warnings(budget):
    remarks = evaluate_budget(budget.pk).remarks
    return {f.code for f, _row in remarks if f.severity == "warning" and not f.answer}


def new_quantity(budget, role, symbol=""):
    return f"{url('quantity-new', budget)}?role={role}&symbol={symbol}"


@pytest.fixture
def five_results(db):
    readings = [{"value": value} for value in (10.1, 10.3, 10.2, 10.4, 10.0)]
    return Run.objects.create(kind="replicates", title="Five results", readings=readings)


class TestPlaceholders:
    def test_replicates_give_the_only_input_its_value(self, web, five_results):
        budget = with_model(web, "y = x")
        add(web, budget, "replicates", "x", origin__run=five_results.pk, **SINGLE)
        assert result_of(budget).statement == "y = (10.20 ± 0.32), k = 2"

    def test_among_other_inputs_it_is_asked_what_they_give(self, web, five_results):
        budget = with_model(web, "y = 2 * x * rep")
        picked = {"origin__run": five_results.pk, **SINGLE}
        asked = fill(web, new_quantity(budget, "replicates", "x"), **picked)
        assert "changes the result" in fault_beside(asked, "origin-applies")
        add(web, budget, "replicates", "x", origin__applies="mean", **picked)
        add(web, budget, "replicates", "rep", value="1", origin__applies="relative", **picked)
        save(web, editor_of(budget, "rep"))
        result = result_of(budget)
        assert (result.value, result.u) == approx((20.4, 2 * sqrt(0.025) * sqrt(2)))
        assert "placeholder-value" not in warnings(budget)

    def test_a_typed_value_does_not_stand_in_for_the_mean(self, web, five_results):
        address = new_quantity(with_model(web, "y = x"), "replicates", "x")
        response = fill(web, address, value="1", origin__run=five_results.pk, **SINGLE)
        assert "already has a value" in fault_beside(response, "origin-applies")

    def test_a_factor_that_is_renamed_into_the_input_is_questioned(self, web, five_results):
        budget = with_model(web, "y = x")
        address = new_quantity(budget, "replicates")
        save(web, address, symbol="x", origin__run=five_results.pk, **SINGLE)
        assert "placeholder-value" in warnings(budget)

    @pytest.mark.parametrize("role", ["replicates", "instrument", "reference_set", "factor"])
    def test_only_what_is_named_like_a_factor_starts_as_1(self, web, role):
        budget = with_model(web, "y = pH")
        assert form_values(web.get(new_quantity(budget, role, "pH")))["value"] == ""
        assert form_values(web.get(new_quantity(budget, role)))["value"] == "1"

    def test_a_factor_of_1_does_not_become_a_gram(self, web):
        address = editor_of(start(web, "water"), "f_rep") + "?role=weighing"
        assert form_values(web.get(address))["value"] == ""

    def test_it_is_asked_whether_a_new_quantity_multiplies_or_divides(self, web):
        budget = with_model(web, "y = a")
        add(web, budget, "other", "a", value="9")
        asked = fill(web, new_quantity(budget, "other", "R"), value="0.9")
        assert "changes the result" in fault_beside(asked, "operator")
        add(web, budget, "other", "R", value="0.9", operator="/")
        assert result_of(budget).value == approx(10)


class TestRecovery:
    @pytest.fixture
    def water(self, web):
        budget = start(web, "water", recovery="on", unit="mg/L")
        for symbol in ("f_std", "f_rep"):
            save(web, url("quantity-remove", budget.quantities.get(symbol=symbol)))
        save(web, editor_of(budget, "rho") + "?role=other", value="0.18", unit="mg/L")
        return budget

    @pytest.mark.parametrize("typed", ["90", "95", "100", ""])
    def test_the_spikes_give_the_recovery_its_value(self, web, water, typed):
        save(web, editor_of(water, "R"), value=typed)
        address = url("source-new", water.quantities.get(symbol="R"), "recovery")
        assert "the spikes give it its value" in page_text(web.get(address))
        save(web, address, **SPIKES)
        result = result_of(water)
        assert result.statement == "c = (0.2000 ± 0.0048) mg/L, k = 2"
        assert result.u == approx(0.2 * U_OF_RECOVERY)
        assert warnings(water) == set()

    def test_so_does_a_series_of_them(self, web, water):
        entries = [{"percent": percent} for percent in (88, 90, 92, 89, 91, 90)]
        run = store(Run(kind="recovery", title="Spikes", entries=entries), user=None)
        address = url("source-new", water.quantities.get(symbol="R"), "series_recovery")
        save(web, address, runs=run.pk, u_spike="1")
        assert (result_of(water).value, result_of(water).u) == approx((0.2, 0.2 * U_OF_RECOVERY))
        assert evaluate_budget(water.pk).shown.evidence[0].record == "Spikes"

    def test_another_value_typed_over_theirs_is_questioned(self, web, water):
        save(web, url("source-new", water.quantities.get(symbol="R"), "recovery"), **SPIKES)
        save(web, editor_of(water, "R"), value="92")
        assert "replicates-at-another-level" in warnings(water)

    @pytest.mark.parametrize("model", ["y = x / R", "y = x / (R * 1)", "y = z\nz = x / R"])
    def test_in_a_model_of_ones_own_it_is_asked(self, web, model):
        budget = with_model(web, model)
        add(web, budget, "other", "x", value="0.18")
        recovery = add(web, budget, "factor", "R", value="0.9")
        address = url("source-new", recovery, "recovery")
        assert fault_beside(fill(web, address, **SPIKES), "correction")
        save(web, address, **SPIKES, correction="no")
        assert "recovery-twice" in warnings(budget)
        save(web, url("source-edit", recovery.sources.get()), correction="yes")
        assert (result_of(budget).value, result_of(budget).u) == approx((0.2, 0.2 * U_OF_RECOVERY))
        assert evaluate_budget(budget.pk).document["corrected_for_recovery"] is True

    def test_a_recovery_taken_as_complete_keeps_the_bias_in_u(self, web):
        budget = with_model(web, "y = 2 / R")
        recovery = add(web, budget, "factor", "R", value="1")
        save(web, url("source-new", recovery, "recovery"), **SPIKES, correction="no")
        rms_squared = sum(b * b for b in (0.12, 0.1, 0.08, 0.11, 0.09, 0.1)) / 6
        result = result_of(budget)
        assert (result.value, result.u) == approx((2, 2 * sqrt(rms_squared + 0.01**2)))
        assert "recovery-twice" not in warnings(budget)

    def test_the_bias_on_another_factor_of_a_corrected_result_is_questioned(self, web, water):
        save(web, editor_of(water, "R"), value="92")
        factor = add(web, water, "factor", "f_bias", value="1")
        save(web, url("source-new", factor, "recovery"), **SPIKES, correction="no")
        assert "recovery-twice" in warnings(water)

    def test_without_its_recovery_a_budget_no_longer_claims_to_correct(self, web, water):
        save(web, url("checklist-dismiss", water.checklist.get(key="bias")), reason="Small.")
        document = evaluate_budget(water.pk).document
        assert (document["equations"], "corrected_for_recovery" in document) == (["c = rho"], False)


class TestWhichItem:
    @pytest.fixture
    def three_dilutions(self, db):
        pipette = Glassware.objects.create(
            code="P", kind="one_mark_pipette", nominal_ml=10, tolerance_ml=0.02
        )
        flask = Glassware.objects.create(code="F", kind="flask", nominal_ml=100, tolerance_ml=0.1)
        steps = {f"origin__pipette_{n}": pipette.pk for n in (1, 2, 3)}
        steps |= {f"origin__flask_{n}": flask.pk for n in (1, 2, 3)}
        return steps | {"origin__purpose": "sample", "origin__temperature": "none"}

    def test_each_use_of_a_type_is_another_item(self, web, three_dilutions):
        for item in Glassware.objects.all():
            save(web, url("record-edit", "glassware", item), is_type="on")
        budget = with_model(web, "y = D")
        add(web, budget, "dilution", "D", **three_dilutions)
        assert result_of(budget).statement == "y = (1000.0 ± 4.5), k = 2"

    @pytest.mark.parametrize(
        ("pipettes", "flasks", "variance"),
        [
            ("separate", "separate", 3 * 2**2 + 3 * 1**2),
            ("same", "separate", 6**2 + 3 * 1**2),
            ("same", "same", 6**2 + 3**2),
        ],
    )
    def test_a_second_use_asks_whether_it_is_the_same_one(
        self, web, three_dilutions, pipettes, flasks, variance
    ):
        budget = with_model(web, "y = D")
        asked = fill(web, new_quantity(budget, "dilution", "D"), **three_dilutions)
        uses = [f"{kind}_{n}" for kind in ("pipette", "flask") for n in (1, 2, 3)]
        is_asked = [bool(fault_beside(asked, f"origin-same_{use}")) for use in uses]
        assert is_asked == [False, True, True] * 2
        answers = {f"origin__same_pipette_{n}": pipettes for n in (2, 3)}
        answers |= {f"origin__same_flask_{n}": flasks for n in (2, 3)}
        add(web, budget, "dilution", "D", **three_dilutions, **answers)
        assert result_of(budget).u == approx(sqrt(variance / 3))
        save(web, editor_of(budget, "D"))
        assert result_of(budget).u == approx(sqrt(variance / 3))

    def test_it_is_asked_across_quantities_too(self, web, three_dilutions):
        budget, flask = with_model(web, "y = V * D", unit="mL"), three_dilutions["origin__flask_1"]
        one_step = {name: part for name, part in three_dilutions.items() if name[-1] not in "23"}
        add(web, budget, "dilution", "D", **one_step)
        asked = fill(web, new_quantity(budget, "volume", "V"), origin__glassware=flask)
        assert fault_beside(asked, "origin-same_item")
        add(web, budget, "volume", "V", origin__glassware=flask, origin__same_item="same")
        assert form_values(web.get(editor_of(budget, "D")))["origin-same_flask_1"] == ["same"]

    @pytest.fixture
    def both_coded_1(self, web):
        balance = Instrument.objects.create(code="1", kind="balance", name="Balance")
        Certificate.objects.create(instrument=balance, number="C-1", max_error=0.1, unit="mg")
        flask = Glassware.objects.create(code="1", kind="flask", nominal_ml=100, tolerance_ml=0.1)
        budget = with_model(web, "y = m / V", unit="mg/L")
        add(web, budget, "weighing", "m", value="100", unit="mg", origin__instrument=balance.pk)
        add(web, budget, "volume", "V", origin__glassware=flask.pk)
        return budget

    def test_a_balance_and_a_flask_of_one_code_share_no_error(self, both_coded_1):
        assert result_of(both_coded_1).statement == "y = (1000.0 ± 1.9) mg/L, k = 2"

    def test_nor_do_they_share_an_answer(self, web, both_coded_1):
        Instrument.objects.update(retired=True)
        Glassware.objects.update(retired=True)
        save(web, url("budget-answer", both_coded_1) + "?code=record-retired&subject=1", text="Ok.")
        assert "record-retired" in warnings(both_coded_1)


@pytest.mark.parametrize(("meaning", "u"), [("reading", 0.012), ("points", 0.1)])
def test_a_certificates_per_cent_on_a_value_in_per_cent_is_asked_about(web, meaning, u):
    analyser = Instrument.objects.create(code="M", kind="other", name="Moisture analyser")
    Certificate.objects.create(instrument=analyser, number="C", expanded_u=0.2, k=2, unit="%")
    budget = with_model(web, "y = h", unit="%")
    typed = {"value": "12", "unit": "%", "origin__instrument": analyser.pk}
    asked = fill(web, new_quantity(budget, "instrument", "h"), **typed)
    assert fault_beside(asked, "origin-percent_of")
    add(web, budget, "instrument", "h", **typed, origin__percent_of=meaning)
    assert (result_of(budget).u, warnings(budget)) == (approx(u), set())
    budget.quantities.get().sources.update(figures={})
    assert warnings(budget) == {"percent-of-what"}


class TestAnswers:
    @pytest.fixture
    def above_the_curve(self, web):
        """Read 5 % above the top standard."""
        points = enumerate((0.101, 0.199, 0.302, 0.399, 0.501, 0.599), 1)
        readings = [{"x": x, "value": y} for x, y in points]
        run = Run.objects.create(kind="calibration", title="Standards", readings=readings)
        budget = with_model(web, "y = c")
        add(web, budget, "reading", "c", origin__run=run.pk, origin__paste__text="0.63")
        return budget

    def answer_page(self, budget):
        return url("budget-answer", budget) + "?code=outside-curve&subject=c"

    @pytest.mark.parametrize("has_its_size", [True, False])
    @pytest.mark.parametrize(
        ("response", "reopens"),
        [("0.93", True), ("0.095", True), ("0.631", False), ("0.61", False)],
    )
    def test_a_finding_that_has_grown_reopens(
        self, web, above_the_curve, response, reopens, has_its_size
    ):
        budget = above_the_curve
        save(web, self.answer_page(budget), text="Only just above.")
        if not has_its_size:
            budget.answers.update(size=None)
        save(web, editor_of(budget, "c"), origin__paste__text=response)
        assert ("outside-curve" in warnings(budget)) == reopens
        [finding] = [f for f in result_of(budget).findings if f.code == "outside-curve"]
        assert (finding.answer is None) == reopens
        assert (
            "has become larger since" in page_text(web.get(url("budget-approval", budget)))
        ) == reopens
        save(web, self.answer_page(budget))
        assert "outside-curve" not in warnings(budget)

    def test_an_answer_is_to_the_finding_that_was_on_the_page(self, web, above_the_curve):
        address = self.answer_page(above_the_curve)
        opened = form_values(web.get(address))
        save(web, editor_of(above_the_curve, "c"), origin__paste__text="0.93")
        assert send(web, address, opened, text="Only just above.").status_code == 302
        assert "outside-curve" in warnings(above_the_curve)

    def test_an_old_answer_does_not_cover_a_changed_run(self, web, above_the_curve):
        save(web, self.answer_page(above_the_curve), text="Only just above.")
        above_the_curve.answers.update(size=None)
        lower = "1 0.101\n2 0.199\n3 0.302\n4 0.399"
        save(web, url("record-edit", "runs", Run.objects.get()), paste__text=lower)
        assert "outside-curve" in warnings(above_the_curve)


class TestUsersText:
    @pytest.mark.parametrize("text", ["Polish", "May", "Purity", "Water"])
    def test_it_is_never_translated(self, web, text, five_results):
        budget = start(web, "blank", title=text)
        save(web, url("budget-model", budget), text="y = a")
        save(web, url("record-edit", "runs", five_results), title=text)
        picked = {"origin__run": five_results.pk, **SINGLE}
        quantity = add(web, budget, "replicates", "a", label=text, **picked)
        save(web, url("source-new", quantity, "standard"), label=text, u="0.1")
        save(web, url("checklist-new", budget), label=text, reason=text)
        with translation.override("zh-hans"):
            document = evaluate_budget(budget.pk).document
            translated = translation.gettext(text)
        assert translated != text
        assert str(document).count(f"'{text}'") == 7
        web.post(url("language"), {"language": "zh-hans"})
        for page in ("/runs/", "/budgets/", url("budget", budget), editor_of(budget, "a")):
            assert translated not in page_text(web.get(page)).split()
        assert form_values(web.get(editor_of(budget, "a")))["label"] == text

    def test_a_templates_phrase_is_translated_until_it_is_replaced(self, web):
        budget = start(web, "solution")
        purity = budget.quantities.get(symbol="P")
        with translation.override("zh-hans"):
            assert purity.local_label == "纯度"
        save(web, editor_of(budget, "P") + "?role=other", label="May", value="1")
        purity.refresh_from_db()
        with translation.override("zh-hans"):
            assert purity.local_label == "May"

    def test_nor_is_it_in_the_list_of_changes(self, web):
        budget = with_model(web, "y = a")
        add(web, budget, "other", "a", value="1", label="normal")
        before = evaluate_budget(budget.pk)
        save(web, editor_of(budget, "a"), label="pass")
        after = evaluate_budget(budget.pk)
        with translation.override("zh-hans"):
            [change] = changes_between(
                before.document, before.result.to_dict(), after.document, after.result.to_dict()
            )
        assert change.details[0].endswith("normal → pass")
