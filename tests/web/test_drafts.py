import itertools

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from budgets.models import Budget, Glassware, User
from budgets.services.evaluating import equations
from budgets.services.evaluating.evaluation import evaluate_budget
from tests.drafts import add, editor_of, result_of, row_of, start, url, with_model
from tests.pages import fault_beside, fill, form_values, page_text, parse, pdf_text, save, send


@pytest.mark.parametrize("key", ["solid", "addition", "titration", "ph", "blank"])
def test_an_unfinished_budget_opens_and_says_what_is_missing(web, key):
    budget = start(web, key, blank="on", dilution="on", recovery="on", dry_matter="on")
    for page in ("budget", "budget-results"):
        assert "Still to do" in page_text(web.get(url(page, budget)))
    for quantity, role in itertools.product(budget.quantities.all(), ["", "volume"]):
        assert (
            web.get(editor_of(budget, quantity.symbol), {"role": role or quantity.role}).status_code
            == 200
        )
    assert "no result to report" in page_text(web.get(url("budget-report", budget), follow=True))


def test_the_corrections_of_a_template_convert_their_own_percentages(web):
    budget = start(web, "solid", blank="on", dilution="on", recovery="on", dry_matter="on")
    typed = {
        "rho": ("1.1", "mg/L"),
        "rho_0": ("0.1", "mg/L"),
        "V": ("50", "mL"),
        "m": ("0.5", "g"),
        "D": ("10", ""),
        "w_dry": ("80", "%"),
        "R": ("125", "%"),
    }
    for symbol, (value, unit) in typed.items():
        save(web, editor_of(budget, symbol) + "?role=other", value=value, unit=unit)
    assert result_of(budget).value == pytest.approx(1 * 50 / 0.5 * 10 / 0.8 / 1.25)
    assert "Provisional" in page_text(web.get(url("budget", budget)))
    assert "not finished" in pdf_text(web.get(url("budget-report", budget)).content)
    assert (
        "Inhomogeneity of the sample" in web.get(url("budget-export", budget)).json()["undecided"]
    )


def test_a_titration_gives_the_hand_figure(web):
    budget = start(web, "titration", blank="on")
    typed = {
        "c_T": ("0.1", "mol/L"),
        "V_T": ("20.1", "mL"),
        "V_0": ("0.1", "mL"),
        "z": ("0.5", ""),
        "V_s": ("25", "mL"),
    }
    for symbol, (value, unit) in typed.items():
        save(web, editor_of(budget, symbol) + "?role=other", value=value, unit=unit)
    assert result_of(budget).value == pytest.approx(0.04)


def test_a_usual_source_is_included_or_left_out_with_a_reason(web):
    budget = start(web, "water")
    bias, precision = budget.checklist.get(key="bias"), budget.checklist.get(key="precision")
    web.post(url("checklist-include", bias))
    assert fault_beside(fill(web, url("checklist-dismiss", precision), reason=" "), "reason")
    save(web, url("checklist-dismiss", precision), reason="The curve holds it.")
    document = evaluate_budget(budget.pk).document
    assert document["equations"] == ["c = rho * f_std * f_bias"]
    assert [(entry["covers"], entry["reason"]) for entry in document["negligible"]] == [
        ("precision", "The curve holds it.")
    ]

    factor = budget.quantities.get(symbol="f_bias")
    save(web, url("source-new", factor, "standard"), u="2")
    assert [(source.u, source.covers) for source in row_of(budget, "f_bias").sources] == [
        (0.02, "bias")
    ]
    assert "already has sources" in page_text(
        fill(web, url("checklist-dismiss", bias), reason="No")
    )


@pytest.mark.parametrize(
    ("before", "symbol", "after"),
    [
        ("y = a * f / b", "f", "y = a / b"),
        ("y = a / f", "f", "y = a"),
        ("y = a / (f / 100) * b", "f", "y = a * b"),
        ("y = a * (f / 100)^2", "f", "y = a * (f / 100)^2"),
        ("y = a * f^2", "f", "y = a * f^2"),
        ("y = a * f2 + f", "f", "y = a * f2 + f"),
        ("y = a * exp(b) * exp", "exp", "y = a * exp(b)"),
    ],
)
def test_only_a_plain_factor_is_taken_out_of_an_equation(before, symbol, after):
    assert equations.without_factor([before], symbol) == [after]


def test_a_new_factor_multiplies_the_whole_of_a_sum(web):
    budget = with_model(web, "y = a - b")
    for symbol, value in (("a", "5"), ("b", "3"), ("f", "10")):
        add(web, budget, "other", symbol, value=value, operator="*")
    assert result_of(budget).value == 20


def test_renaming_a_quantity_follows_through_the_model_and_the_answers(web, examples):
    lead = examples["lead"]
    before = result_of(lead).U
    save(web, editor_of(lead, "m"), symbol="质量")
    assert before == result_of(lead).U
    assert [f.subject for f in result_of(lead).findings if f.answer] == ["质量"]


def test_removing_a_reading_removes_its_curve_but_not_its_run(web, nickel):
    run = nickel.curves.get().run
    save(web, url("quantity-remove", nickel.quantities.get(symbol="rho")))
    assert not nickel.curves.exists()
    run.refresh_from_db()
    assert "Say where this quantity comes from" in page_text(web.get(url("budget", nickel)))


def test_a_faulty_equation_is_named_by_its_line_and_kept(web, nickel):
    response = fill(web, url("budget-model", nickel), text="w = rho\nf = log(2)")
    assert "Line 2" in fault_beside(response, "text")
    assert form_values(response)["text"] == "w = rho\nf = log(2)"


def test_a_model_that_cannot_be_evaluated_is_saved_and_explained(web, nickel):
    save(web, url("budget-model", nickel), text="w = m + V")
    text = page_text(web.get(url("budget", nickel)))
    assert "cannot be added" in text
    assert "± 0.1 mL, triangular" in text


def test_a_preview_shows_the_new_result_and_saves_nothing(web, nickel):
    address = editor_of(nickel, "m")
    response = fill(web, address, value="0.125", preview="1")
    assert "(0.096 ± 0.008)" in response.content.decode()
    assert result_of(nickel).reported.value == "0.048"
    assert "(0.048 ± 0.004)" in fill(web, address, value="x", preview="1").content.decode()


def test_a_preview_of_a_new_quantity_leaves_no_trace(web, nickel):
    address = url("quantity-new", nickel) + "?role=other"
    response = fill(web, address, value="2", operator="*", preview="1")
    assert "(0.096 ± 0.008)" in response.content.decode()
    assert not nickel.quantities.filter(symbol="x").exists()
    assert result_of(nickel).reported.value == "0.048"


@pytest.mark.parametrize("edited", ["quantity", "record", "budget"])
def test_two_people_editing_one_thing_get_a_conflict(web, browser_of, nickel, edited):
    address, field = {
        "quantity": (editor_of(nickel, "m"), "label"),
        "record": (
            url("record-edit", "glassware", Glassware.objects.get(code="Ni-F100")),
            "location",
        ),
        "budget": (url("budget-description", nickel), "title"),
    }[edited]
    opened = form_values(web.get(address))
    save(
        browser_of(User.objects.create_user("colleague", role="analyst")),
        address,
        **{field: "theirs"},
    )

    response = send(web, address, opened, **{field: "mine"})
    assert "colleague changed this while you were editing" in page_text(response)
    assert "theirs" in page_text(response)
    assert form_values(web.get(address))[field] == "theirs"
    assert send(web, address, form_values(response)).status_code == 302
    assert form_values(web.get(address))[field] == "mine"


def test_what_was_typed_for_a_removed_quantity_is_shown(web, nickel):
    address = editor_of(nickel, "f_rep")
    opened = form_values(web.get(address))
    save(web, url("quantity-remove", nickel.quantities.get(symbol="f_rep")))
    assert "typed with care" in page_text(send(web, address, opened, label="typed with care"))


def test_every_finding_links_to_a_field_that_exists(web, examples):
    followed = 0
    for budget in examples.values():
        for link in parse(web.get(url("budget", budget))).iter("a"):
            if link.text == "Show where":
                address, _mark, anchor = link.get("href").partition("#")
                assert (
                    not anchor or parse(web.get(address)).find(f".//*[@id='{anchor}']") is not None
                )
                followed += bool(anchor)
    assert followed >= 5


def test_a_finding_can_be_answered_and_the_answer_withdrawn(web, nickel):
    address = url("budget-answer", nickel) + "?code=no-bias"
    save(web, address, text="Checked on a certified material.")
    assert [f.answer for f in result_of(nickel).findings if f.code == "no-bias"] == [
        "Checked on a certified material."
    ]
    save(web, address, text="")
    assert not nickel.answers.exists()


def test_an_old_figure_is_compared_where_it_is_claimed(web, nickel):
    save(web, url("budget-claim", nickel), claimed_U="0.008")
    save(web, editor_of(nickel, "V"), claimed_relative_u="0.074")
    assert [(claim.symbol, claim.differs) for claim in result_of(nickel).claims] == [
        ("w", True),
        ("V", False),
    ]


def test_a_copy_gives_the_same_result_and_changes_apart(web, examples):
    for original in (examples[key] for key in ("gold", "nickel", "selenium", "lead")):
        save(web, url("budget-copy", original), analyte="Cd")
        copy = Budget.objects.latest("id")
        assert result_of(copy).U == result_of(original).U
        assert evaluate_budget(copy.pk).document["method"]["analyte"] == "Cd"
    save(web, editor_of(copy, "m"), value="0.2")
    assert result_of(original).value == pytest.approx(2 * result_of(copy).value)


def test_a_budget_can_be_deleted_and_its_records_stay(web, examples):
    flasks = Glassware.objects.count()
    for budget in examples.values():
        save(web, url("budget-delete", budget))
    assert (Budget.objects.count(), Glassware.objects.count()) == (0, flasks)


def test_monte_carlo_runs_after_the_page_and_not_in_it(web, nickel):
    assert "Running…" in page_text(web.get(url("budget", nickel)))
    assert (
        "validates the first-order interval"
        in web.get(url("budget-simulation", nickel)).content.decode()
    )


def test_the_queries_of_an_edit_do_not_grow_with_the_quantities(web, nickel):
    def queries():
        values = form_values(web.get(editor_of(nickel, "m")))
        with CaptureQueriesContext(connection) as captured:
            web.post(editor_of(nickel, "m"), values, follow=True)
        return len(captured)

    few = queries()
    for number in range(22):
        item = Glassware.objects.create(code=number, kind="flask", nominal_ml=10, tolerance_ml=0.02)
        add(
            web,
            nickel,
            "volume",
            f"V{number}",
            origin__glassware=item.pk,
            operator="*/"[number % 2],
        )
    assert len(result_of(nickel).quantities) == 30
    assert queries() == few
