"""How long a preview or a refusal takes: `python -m tests.benchmarks.imports`.

Exits with 1 if a target is missed.
"""

import random
import sys
from functools import partial

from budgets.imports.printout import as_data
from budgets.imports.understanding import read_file
from tests.benchmarks.timing import interleaved_medians
from tests.imports import large
from tests.imports.exports import workbook

CHANNELS, RUNS = 40, 100
SECONDS, GROWTH = 2, 12


def masshunter_rows(runs):
    noise = random.Random(0)
    channels = [cell for n in range(CHANNELS) for cell in (f"{n + 20} X [ He ]", "", "")]
    rows = [
        ["", "", *channels],
        ["Type", "Sample Name", *["Conc. [ ppb ]", "CPS", "Conc. RSD"] * CHANNELS],
    ]
    levels = [("CalBlk", 0), *(("CalStd", level) for level in (1, 5, 10, 50, 100))]
    levels += [("Sample", noise.uniform(0, 100)) for _run in range(runs - len(levels))]
    for kind, level in levels:
        found = [level * noise.gauss(1, 0.01) for _channel in range(CHANNELS)]
        cells = [cell for x in found for cell in (round(x, 3), round(50 + 900 * x, 2), 1.5)]
        rows.append([kind, f"{level:g} ppb", *cells])
    return rows


def as_csv(rows):
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def preview(content):
    """Reading, and every refit of every analyte."""
    assert as_data(read_file(content))["rows"]


def report(name, seconds, met):
    print(f"  {name:52} {seconds:6.3f} s [{'met' if met else 'MISSED'}]", flush=True)
    return met


def main():
    met = []
    for name, save in {"XLSX": lambda rows: workbook({"S": rows}), "CSV": as_csv}.items():
        files = {runs: save(masshunter_rows(runs)) for runs in (RUNS, 10 * RUNS)}
        calls = {runs: partial(preview, content) for runs, content in files.items()}
        usual, tenfold = interleaved_medians(calls, 3).values()
        met += [
            report(f"{name}, {RUNS} runs of {CHANNELS} channels", usual, usual < SECONDS),
            report(f"{name}, ten times the runs", tenfold, tenfold < GROWTH * usual),
        ]
    cases = {f"refusal past {name}": make for name, make in large.TOO_LARGE.items()}
    for name, make in (cases | {"a million empty rows": large.million_empty_rows}).items():
        [seconds] = interleaved_medians({name: partial(read_file, make())}, 3).values()
        met.append(report(name, seconds, seconds < SECONDS))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
