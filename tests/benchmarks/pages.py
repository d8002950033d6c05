"""How long an edit and a report take: python -m tests.benchmarks.pages

It uses SQLite, or the empty PostgreSQL that DATABASE_URL names.
"""

import importlib
import json
import os
import statistics
import sys
import tempfile
import threading
import time

from tests.benchmarks.timing import interleaved_medians

EDITS = 100


def thirty_quantities(web):
    """The nickel example and 22 more volumes, each on a flask of its own with three sources."""
    from budgets.examples import load_examples
    from budgets.models import Glassware
    from tests.drafts import add

    nickel = next(budget for budget in load_examples(user=None) if budget.example == "nickel")
    for number in range(22):
        flask = Glassware.objects.create(
            code=f"F-{number}", kind="flask", nominal_ml=10, tolerance_ml=0.02, filling_s_ml=0.005
        )
        add(
            web,
            nickel,
            "volume",
            f"V{number}",
            origin__glassware=flask.pk,
            operator="*/"[number % 2],
        )
    return nickel


def time_edits(web, budget, save):
    from tests.drafts import editor_of
    from tests.pages import form_values

    address, taken = editor_of(budget, "m"), []
    values = form_values(web.get(address))
    for edit in range(EDITS + 1):
        values = form_values(web.get(address)) if save else values
        changes = {"value": f"0.25{edit:03}"} | ({} if save else {"preview": "1"})
        start = time.perf_counter()
        response = web.post(address, values | changes, follow=True)
        taken.append(1000 * (time.perf_counter() - start))
        assert b"0.004" in response.content
        assert response.redirect_chain if save else b"not saved yet" in response.content
    return statistics.median(taken[1:]), statistics.quantiles(taken[1:], n=20)[-1]


def time_sheet_edits(web, budget, cell):
    """As the sheet's script sends them. Each is saved, and answered with the new result."""
    from tests.drafts import url
    from tests.sheet import fingerprints_in

    sheet = web.post(url("sheet-changes", budget)).json()
    shown, taken = fingerprints_in(sheet), []
    for edit in range(EDITS + 1):
        fields = {"part": "row m", "cell": "value", "text": f"0.25{edit + 1:03}"}
        if cell == "from":
            last = budget.quantities.get(symbol="V0").sources.last()
            slot = f"source-{last.pk}" if last.typed else "new"
            text = f"U = 0.01{edit:03} mL (k = 2)"
            fields = {"part": "row V0", "cell": "from", "slot": slot, "text": text}
        fields |= {"seen": json.dumps(sheet["tokens"]), "shown": json.dumps(shown)}
        start = time.perf_counter()
        sheet = web.post(url("sheet-edit", budget), fields).json()
        taken.append(1000 * (time.perf_counter() - start))
        assert sheet["undo"]
        assert "0.004" in sheet["side"]
        shown |= fingerprints_in(sheet)
    return statistics.median(taken[1:]), statistics.quantiles(taken[1:], n=20)[-1]


def while_simulating(budget, measure):
    from budgets import engine
    from budgets.services.evaluating.assembly import assemble
    from budgets.services.heavy_work import helpers

    document, stop = assemble(budget.pk).document, threading.Event()

    def simulate():
        while not stop.is_set():
            helpers.run(engine.evaluate, document, threads=1)

    helpers.run(int)  # so that its process has started
    thread = threading.Thread(target=simulate)
    thread.start()
    try:
        return measure()
    finally:
        stop.set()
        thread.join()


def edits(web):
    budget = thirty_quantities(web)

    def typing():
        return time_edits(web, budget, save=False)

    timings = [
        ("A value on the sheet", 100, time_sheet_edits(web, budget, "value")),
        ("A printed figure on the sheet", 100, time_sheet_edits(web, budget, "from")),
        ("A form's live result", 50, typing()),
        ("The same while Monte Carlo runs", 100, while_simulating(budget, typing)),
        ("A form's save, then the whole sheet", 100, time_edits(web, budget, save=True)),
    ]
    for name, target, (median, p95) in timings:
        print(f"{name}: median {median:.0f} ms, 95th percentile {p95:.0f} ms (target {target})")
    return all(p95 <= target for _name, target, (_median, p95) in timings)


def report(web, language):
    """Our whole request against WeasyPrint on the finished HTML, with the same warm fonts."""
    from django.utils import translation

    from budgets.models import Budget
    from budgets.reports.pdf import render_pdf, report_html
    from budgets.services.evaluating.evaluation import evaluate_budget
    from budgets.services.heavy_work import helpers
    from budgets.services.reporting.files import cover_for

    gold = Budget.objects.get(example="gold")
    with translation.override(language):
        evaluation = evaluate_budget(gold.pk)
        html = report_html(evaluation.shown, cover_for(evaluation, None, []))
    contenders = {
        "ours": lambda: web.get(f"/budgets/{gold.pk}/report.pdf?lang={language}"),
        "alone": lambda: helpers.run(render_pdf, html),
    }
    ours, alone = interleaved_medians(contenders, rounds=7).values()
    print(f"Report, {language}: {ours:.2f} s, WeasyPrint alone {alone:.2f} s", end=", ")
    print(f"ratio {ours / alone:.2f} (target 1.5)")
    return ours / alone <= 1.5


def main():
    from django.core.management import call_command
    from django.test import Client

    from budgets.models import User

    call_command("migrate", verbosity=0)
    web = Client(headers={"Host": "localhost"})
    web.force_login(User.objects.create_user("analyst", role="analyst"))
    return all([edits(web), report(web, "en"), report(web, "zh-hans")])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"LABUNC_DATA_DIR": folder, "DJANGO_SETTINGS_MODULE": "labunc.settings"}
        importlib.import_module("labunc.wsgi")  # starts Django as the server does
        sys.exit(0 if main() else "A target was missed.")
