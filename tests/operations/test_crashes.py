"""SIGKILL in the middle of approvals and imports.

In full: pytest tests/operations/test_crashes.py -s --kills 50
"""

import hashlib
import io
import random
import sqlite3
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

import requests
from django.db import connection

from budgets.models import AuditEntry, ImportedFile, Revision, Submission
from budgets.services.drafting import drafts
from budgets.services.signing.chain import alterations
from tests.conftest import PASSWORD
from tests.drafts import url
from tests.operations.installation import Installation, Visitor, wait_until
from tests.pages import form_values, send
from tests.signing import answer_warnings, reviewed
from tests.web.test_importing import THREE_ELEMENTS, plan_of


def is_writing():
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT 1 FROM pg_locks JOIN pg_database ON database = pg_database.oid "
                "WHERE locktype = 'advisory' AND datname = current_database()"
            )
            return bool(cursor.fetchone())
    with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=0)) as probe:
        try:
            probe.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False


def helpers_of(server):
    children = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    return [pid for listed in children for pid in listed.read_text().split()]


def has_ended(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    return True


class Laboratory:
    """What its two busy users were told has been saved."""

    def __init__(self):
        self.approved, self.imported, self.numbers = set(), set(), count()

    def approve(self, visitor, submission):
        address = url("budget-approval", submission.budget_id)
        values = form_values(visitor.get(address))
        assert send(visitor, address, values, reviewed__password=PASSWORD).status_code == 302
        self.approved.add(submission.pk)

    def go_on_importing(self, visitor):
        while True:
            content = THREE_ELEMENTS.replace("00412", f"S{next(self.numbers)}").encode()
            preview = visitor.post(url("import"), {"file": io.BytesIO(content)})
            address = plan_of(preview.headers["Location"], 0, 1, 2)
            values = form_values(visitor.get(address))
            assert send(visitor, address, values, keep_samples="on").status_code == 302
            self.imported.add(hashlib.sha256(content).hexdigest())

    def check(self):
        assert list(alterations()) == []
        files = list(ImportedFile.objects.all())
        assert self.imported <= {file.sha256 for file in files}
        assert {file.runs.count() for file in files} <= {6}  # a curve and samples for each element
        recorded = Counter(AuditEntry.objects.values_list("kind", flat=True))
        assert (recorded["importedfile"], recorded["revision"]) == (
            len(files),
            Revision.objects.count(),
        )
        assert self.approved <= set(Revision.objects.values_list("submission", flat=True))
        for submission in Submission.objects.all():
            editions = [
                e for r in Revision.objects.filter(submission=submission) for e in r.editions.all()
            ]
            whole = [bytes(edition.pdf).rstrip().endswith(b"%%EOF") for edition in editions]
            found = submission.state, submission.signatures.count(), whole
            assert found in (("reviewed", 2, []), ("approved", 3, [True, True]))


def wait_for_a_turn(done, least_seconds):
    """Until a transaction has been open for so long, which counting a password is not."""
    since = time.monotonic()
    while not done.done() and time.monotonic() - since < least_seconds:
        time.sleep(0.001)
        since = since if is_writing() else time.monotonic()


def test_no_kill_loses_an_acknowledged_write_or_leaves_half_of_one(
    transactional_db, selenium, user_with, request
):
    selenium.settings.pop("monte_carlo", None)
    drafts.save_budget(budget=selenium, user=None)
    user_with("approver")
    installation, laboratory, chance = (
        Installation.on_the_tests_database(),
        Laboratory(),
        random.Random(1),
    )
    kills, in_a_transaction = request.config.getoption("--kills"), 0

    for number in range(kills):
        if not Submission.objects.filter(state="reviewed").exists():
            names = {"title": f"Copy {number}", "analyte": "", "matrix": ""}
            copy = drafts.copy_budget(original=selenium, user=user_with("analyst"), **names)
            answer_warnings(copy, user_with("analyst"))
            reviewed(copy, user_with)
        submission = Submission.objects.get(state="reviewed")
        with ThreadPoolExecutor(2) as pool, installation.serve() as server:
            laboratory.check()
            approver, analyst = (Visitor(server).sign_in(name) for name in ("approver", "analyst"))
            jobs = [pool.submit(laboratory.approve, approver, submission)]
            # In turn: inside the approval's own transaction, and inside an import's after it.
            if number % 2:
                jobs.append(pool.submit(laboratory.go_on_importing, analyst))
                jobs[0].result()
            else:
                wait_until(lambda server=server: helpers_of(server))  # it is making the reports
            helpers = helpers_of(server)
            wait_for_a_turn(jobs[-1], chance.uniform(0.004, 0.02))
            in_a_transaction += is_writing()
            server.kill()
            for job in jobs:
                with suppress(requests.RequestException):
                    job.result()
            wait_until(lambda helpers=helpers: all(map(has_ended, helpers)), 30)

    with installation.serve() as server:
        laboratory.check()
        assert Visitor(server).sign_in("approver").get("/").status_code == 200
    assert laboratory.approved
    assert laboratory.imported
    print(
        f"\n{connection.vendor}: {kills} kills, {in_a_transaction} in an open transaction; "
        f"{len(laboratory.approved)} approvals and {len(laboratory.imported)} imports answered, "
        f"{Revision.objects.count()} and {ImportedFile.objects.count()} stored."
    )
