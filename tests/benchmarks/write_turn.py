"""What a long write does to other users, on loopback: python -m tests.benchmarks.write_turn

It uses SQLite, or the empty PostgreSQL that DATABASE_URL names.
"""

import importlib
import json
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

from tests.benchmarks.load import p95, timed
from tests.conftest import PASSWORD
from tests.engine import large
from tests.engine.documents import standard
from tests.operations.installation import Installation, Visitor
from tests.pages import form_values, send

PENDING, EDITS = 20, 60
MOST_READ_MS, MOST_HOLD_SECONDS = 500, 5


def largest_document():
    """500 quantities with ten sources each, all correlated, in 200 equations."""
    pairs = [{"between": [f"x{a}", f"x{b}"], "r": 0.1} for a in range(500) for b in range(a)]
    document = large.many_quantities(500, lambda index: [standard(0.01)] * 10, correlations=pairs)
    return large.with_intermediates(document)


def longest_turn(is_done):
    """In seconds, as another connection sees it."""
    from django.db import connection

    from tests.operations.test_crashes import is_writing

    longest, free_at = 0, time.perf_counter()
    while not is_done():
        if is_writing():
            longest = max(longest, time.perf_counter() - free_at)
        else:
            free_at = time.perf_counter()
        time.sleep(0.02)
    connection.close()
    return longest


def beside(name, request, status, reader, addresses):
    """One client reads without pause until the request has been answered."""
    with ThreadPoolExecutor(2) as pool:
        job = pool.submit(timed, request)
        hold = pool.submit(longest_turn, job.done)
        reads = []
        for address in cycle(addresses):
            if job.done() and len(reads) > 1:
                break
            ms, response = timed(reader.get, address)
            assert response.status_code == 200, address
            reads.append(ms)
    ms, response = job.result()
    assert response.status_code == status, response.text[:500]
    print(f"{name}: {ms / 1000:.1f} s, of which {hold.result():.1f} s in the write turn", end="; ")
    print(f"{len(reads)} reads, p95 {p95(reads):.0f} ms, slowest {max(reads):.0f} ms")
    return response, hold.result() <= MOST_HOLD_SECONDS and p95(reads) <= MOST_READ_MS


def largest_import(server, token, budget):
    lims = Visitor(server, Authorization=f"Bearer {token}")
    reader = Visitor(server, Authorization=f"Bearer {token}").sign_in("analyst")
    addresses = ["/", "/budgets/", f"/budgets/{budget.pk}/", "/api/v1/budgets/", "/api/v1/runs/"]
    for address in addresses:
        reader.get(address)
    body = json.dumps({"document": largest_document()})

    def create():
        return lims.request("POST", "/api/v1/budgets/", data=body)

    response, is_met = beside("The largest import", create, 201, reader, addresses)
    address = f"/api/v1/budgets/{response.json()['id']}/"
    beside("Deleting it", lambda: lims.request("DELETE", address), 204, reader, addresses)
    return is_met


def edits_of_an_unused_flask(visitor, flask):
    address, taken = f"/glassware/{flask.pk}/edit/", []
    for edit in range(EDITS + 1):
        values = form_values(visitor.get(address))
        ms, response = timed(send, visitor, address, values, tolerance_ml=f"0.02{edit:03}1")
        assert response.status_code == 302
        taken.append(ms)
    return p95(taken[1:])


def unused_record(server, budget, analyst):
    from budgets.models import Glassware
    from budgets.services.drafting.drafts import copy_budget
    from tests.signing import answer_warnings, submit

    flask = Glassware.objects.create(code="Spare", kind="flask", nominal_ml=10, tolerance_ml=0.02)
    visitor = Visitor(server).sign_in("analyst")
    with_none = edits_of_an_unused_flask(visitor, flask)
    for _number in range(PENDING):
        copy = copy_budget(original=budget, title="Copy", analyte="", matrix="", user=analyst)
        answer_warnings(copy, analyst)
        submit(copy, analyst)
    with_many = edits_of_an_unused_flask(visitor, flask)
    print(f"Editing an unused flask: p95 {with_none:.0f} ms with no submission pending", end=", ")
    print(f"{with_many:.0f} ms with {PENDING}")
    return with_many <= 1.5 * with_none


def main(folder):
    from budgets.examples import load_examples
    from budgets.models import User
    from budgets.services.schema import update_database
    from tests.api.lims import token_of

    update_database()
    analyst = User.objects.create_user("analyst", password=PASSWORD, role="analyst")
    examples = {budget.example: budget for budget in load_examples(user=analyst)}
    variables, serving = {}, []
    if "DATABASE_URL" in os.environ:
        variables, serving = {"DATABASE_URL": os.environ["DATABASE_URL"]}, ["--workers", "2"]
    with Installation(folder, **variables).serve(*serving) as server:
        is_met = unused_record(server, examples["selenium"], analyst)
        return largest_import(server, token_of(analyst), examples["nickel"]) and is_met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        os.environ |= {"LABUNC_DATA_DIR": temporary, "DJANGO_SETTINGS_MODULE": "labunc.settings"}
        importlib.import_module("labunc.wsgi")  # starts Django as the server does
        sys.exit(0 if main(temporary) else "A target was missed.")
