"""Short ways to look into a draft budget."""

from django.urls import reverse

from budgets.models import Budget
from budgets.services.drafting.drafts import put_answer
from budgets.services.drafting.saving import save_edit
from budgets.services.evaluating.evaluation import evaluate_budget
from tests.pages import save


def result_of(budget):
    evaluation = evaluate_budget(budget.pk)
    assert evaluation.result, evaluation.gaps
    return evaluation.result


def row_of(budget, symbol):
    ready = evaluate_budget(budget.pk).ready_inputs.result
    [row] = [row for row in ready.quantities + ready.intermediates if row.symbol == symbol]
    return row


def sources_of(budget, symbol):
    return {source.label: source.u for source in row_of(budget, symbol).sources}


def editor_of(budget, symbol):
    return reverse("quantity-edit", args=[budget.quantities.get(symbol=symbol).pk])


def url(name, *rows):
    return reverse(name, args=[getattr(row, "pk", row) for row in rows])


def start(web, template, **options):
    save(web, url("budget-new"), **{"title": "A test budget", "template": template} | options)
    return Budget.objects.latest("id")


def with_model(web, equations, measurand="y", unit=""):
    budget = start(web, "blank")
    save(web, url("budget-model", budget), text=equations, measurand=measurand, unit=unit)
    return budget


def add(web, budget, role, symbol, **fields):
    save(web, f"{url('quantity-new', budget)}?role={role}&symbol={symbol}", **fields)
    return budget.quantities.get(symbol=symbol)


def save_part(*, part, user):
    part.version = save_edit(part.budget, lambda draft: draft.put(part), user=user).version


def save_answer(*, answer, user):
    answer.size = evaluate_budget(answer.budget_id).size_of(answer.code, answer.subject)
    save_edit(answer.budget, lambda draft: put_answer(draft, answer), user=user)
