"""A large laboratory under load, on loopback: python -m tests.benchmarks.load SHARE [FOLDER]

SHARE is 1 for ten years. The laboratory is grown on SQLite, in FOLDER if it is to be kept. If
DATABASE_URL names an empty PostgreSQL, a backup takes it there and all is measured again.
"""

import json
import os
import random
import re
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.engine.published import load_document
from tests.operations.installation import Installation, Visitor
from tests.pages import form_values, parse, send

TARGET_MS, CLIENTS, SECONDS = 200, 20, 60
KINDS = ["budgets", "runs", "methods", "instruments", "glassware", "certificates"]
PAGES = {
    "Home": ["/"],
    "Lists": [f"/{kind}/" for kind in (*KINDS, "reference-materials", "audit")]
    + ["/budgets/?status=approved&page=20", "/runs/?page=300", "/budgets/2/samples/"]
    + ["/audit/?kind=run", "/audit/?user=9", "/audit/?owner=budget:7", "/audit/?until=2020-01-01"],
    "Search": [f"/{kind}/?q={word}" for kind in KINDS for word in ("0", "zzz")]
    + ["/budgets/?q=Cd+土壤", "/runs/?q=Pb+export-17"]
    + [f"/audit/?q={word}" for word in ("e", "zzz", "export-177", "Cd", "flask")],
    "A record under a third of all budgets": ["/glassware/5/"],
    "API lists": [f"/api/v1/{kind}/" for kind in ("budgets", "runs", "batches", "audit")],
}
EVERYDAY = ["/", "/budgets/", "/runs/", "/budgets/?q=Cd", "/audit/"]


def p95(milliseconds):
    return statistics.quantiles(milliseconds, n=20, method="inclusive")[-1]


def timed(request, *arguments, **options):
    start = time.perf_counter()
    response = request(*arguments, **options)
    return 1000 * (time.perf_counter() - start), response


def times_of(visitor, address, count):
    taken = [timed(visitor.get, address) for _ in range(count)]
    assert {response.status_code for _ms, response in taken} == {200}, address
    return [ms for ms, _response in taken]


def first_visit_of_the_day(visitor):
    start = time.perf_counter()
    page, rounds = visitor.get("/"), 0
    while b"to go." in page.content:
        page, rounds = visitor.get("/stale/"), rounds + 1
        assert rounds < 1000
    print(
        f"  The day's check of revisions: {time.perf_counter() - start:.1f} s in {rounds} requests"
    )
    figures = [part.get("hx-get") for part in parse(visitor.get("/")).findall(".//*[@hx-get]")]
    taken = [ms for address in figures for ms in times_of(visitor, address, 4)]
    print(f"  {len(figures)} figures that follow the home page: p95 {p95(taken):.0f} ms each")


def one_at_a_time(visitor):
    is_met = True
    for name, addresses in PAGES.items():
        slowest = {address: p95(times_of(visitor, address, 41)[1:]) for address in addresses}
        for address in sorted(slowest, key=slowest.get, reverse=True)[:3]:
            print(f"  {name}: p95 {slowest[address]:.0f} ms, {address}")
        is_met &= name not in ("Home", "Lists", "Search") or max(slowest.values()) <= TARGET_MS
    return is_met


def work_like_an_analyst(server, number, token, start_together):
    """With no pause between requests, on a draft of their own."""
    chance, visitor = random.Random(number), Visitor(server).sign_in(f"analyst{number}")
    lims = Visitor(server, Authorization=f"Bearer {token}")
    copied = send(visitor, "/budgets/2/copy/", form_values(visitor.get("/budgets/2/copy/")))
    budget = copied.headers["Location"]
    editor = chance.choice(re.findall(r'"(/quantities/\d+/)"', visitor.get(budget).text))
    values, log = form_values(visitor.get(editor)), []
    samples = {"samples": [{"id": str(n), "result": 0.048} for n in range(50)]}

    def note(kind, expected, request, *arguments, **options):
        ms, response = timed(request, *arguments, **options)
        log.append((kind, ms, response.status_code, response.status_code == expected))
        return response

    start_together.wait()
    end = time.monotonic() + SECONDS
    while time.monotonic() < end:
        action = chance.choice(["read"] * 4 + ["preview"] * 3 + ["save", "evaluate", "batch"])
        if action == "read":
            note(action, 200, visitor.get, chance.choice([*EVERYDAY, budget]))
        elif action == "preview":
            note(action, 200, send, visitor, editor, values, preview="1")
        elif action == "save":
            note(action, 302, send, visitor, editor, values, label=f"Edit {len(log)}")
            values = form_values(note("read", 200, visitor.get, editor))
        elif action == "evaluate":
            note(action, 200, lims.request, "POST", "/api/v1/budgets/2/evaluate/", json=samples)
        else:
            batch = samples | {"budget": 2, "title": "Under load"}
            note(action, 201, lims.request, "POST", "/api/v1/batches/", json=batch)
    return log


def many_at_once(server, token):
    together = threading.Barrier(CLIENTS, timeout=120)
    with ThreadPoolExecutor(CLIENTS) as pool:
        jobs = [
            pool.submit(work_like_an_analyst, server, n, token, together) for n in range(CLIENTS)
        ]
        log = [line for job in jobs for line in job.result()]
    by_kind = defaultdict(list)
    for kind, ms, _status, _is_expected in log:
        by_kind[kind].append(ms)
    faults = Counter((kind, status) for kind, _ms, status, is_expected in log if not is_expected)
    locked = server.log.count("database is locked")
    print(f"  {CLIENTS} clients for {SECONDS} s: {len(log)} requests", end=", ")
    print(f"unexpected answers {dict(faults) or 0}, “database is locked” {locked}")
    print("    p95 in ms:", {kind: round(p95(taken)) for kind, taken in sorted(by_kind.items())})
    is_preview_quick = p95(by_kind["preview"]) <= 1.5 * p95(by_kind["read"])
    return not faults and not locked and is_preview_quick and p95(by_kind["save"]) <= 1000


def beside_heavy_work(server, visitor, token):
    stop, done = threading.Event(), Counter()

    def go_on(kind):
        lims = Visitor(server, Authorization=f"Bearer {token}")
        document = json.dumps(load_document("papers/nickel") | {"monte_carlo": {}})
        while not stop.is_set():
            if kind == "reports":
                response = lims.get("/api/v1/budgets/2/report.pdf?draft=true")
            else:
                response = lims.request("POST", "/api/v1/evaluate/", data=document)
            assert response.status_code == 200, response.text
            done[kind] += 1

    with ThreadPoolExecutor(4) as pool:
        jobs = [pool.submit(go_on, kind) for kind in ["reports", "simulations"] * 2]
        try:
            slowest = {address: p95(times_of(visitor, address, 60)) for address in EVERYDAY}
        finally:
            stop.set()
        for job in jobs:
            job.result()
    print(f"  Beside {dict(done)}, p95 in ms:", {a: round(ms) for a, ms in slowest.items()})
    return max(slowest.values()) <= TARGET_MS


def measure(installation, *serving):
    token = installation.run("create-token", "analyst").stdout.splitlines()[-1]
    with installation.serve(*serving) as server:
        visitor = Visitor(server, Authorization=f"Bearer {token}").sign_in("analyst0")
        first_visit_of_the_day(visitor)
        met = [one_at_a_time(visitor), beside_heavy_work(server, visitor, token)]
        return all([*met, many_at_once(server, token)])


def grow(folder, share):
    os.environ |= {"LABUNC_DATA_DIR": str(folder), "DJANGO_SETTINGS_MODULE": "labunc.settings"}
    import django

    from labunc.data_folder import prepare_data_folder

    prepare_data_folder()
    django.setup()
    from budgets.services.schema import update_database
    from tests.benchmarks import large_laboratory

    update_database()
    large_laboratory.grow(share)


def run_timed(installation, *command):
    ms, done = timed(installation.run, *command)
    assert done.returncode == 0, done.stderr
    print(f"  {command[0]}: {ms / 1000:.0f} s. {done.stdout.splitlines()[0]}")


def main(share, folder):
    postgresql, archive = os.environ.pop("DATABASE_URL", None), folder / "backup.zip"
    on_sqlite = Installation(folder / "sqlite")
    print("SQLite, one process")
    if not archive.exists():
        grow(folder / "sqlite", share)
        run_timed(on_sqlite, "backup", archive)
    print(f"  The backup has {archive.stat().st_size / 1e6:.0f} MB")
    is_met = measure(on_sqlite)
    if postgresql:
        print("PostgreSQL, two workers")
        on_postgresql = Installation(folder / "postgresql", DATABASE_URL=postgresql)
        run_timed(on_postgresql, "restore", archive)
        is_met &= measure(on_postgresql, "--workers", "2")
    return is_met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        kept = Path(sys.argv[2] if sys.argv[2:] else temporary)
        sys.exit(0 if main(float(sys.argv[1]), kept) else "A target was missed.")
