"""Routine samples on the nickel budget, beside a loop in GTC.

python -m tests.benchmarks.samples
"""

import json
import random
import subprocess
import sys
import time
import timeit

import GTC
import numpy as np
from GTC import type_a
from GTC.lib import append_real_ensemble

from budgets.engine import evaluate_json
from budgets.engine.document.parts import Document
from budgets.engine.propagation.budget import build_budget
from budgets.engine.propagation.first_order import first_order
from budgets.engine.samples.batch import SampleEvaluator
from budgets.engine.samples.columns import read_samples
from tests.engine.published import load_document

NICKEL = load_document("papers/nickel") | {"range": {"lower": 0.02, "upper": 0.5}}
NICKEL.pop("monte_carlo", None)
U_BALANCE = 0.0003 / 2.05
U_TEMPERATURE = 5 * 0.00021 / 1.959963984540054
# The high-water mark of this program alone; ru_maxrss would include its parent's.
PEAK_MEMORY = """
import sys
from budgets.engine import evaluate_json
evaluate_json(sys.stdin.buffer.read()).to_json()
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def day_of(count):
    draw = random.Random(1)
    samples = []
    for number in range(count):
        response = draw.uniform(0.06, 0.2)
        responses = [round(response + draw.gauss(0, 0.002), 4) for _reading in range(2)]
        mass = round(draw.uniform(0.24, 0.26), 4)
        samples.append({"id": f"S{number}", "values": {"m": mass}, "responses": {"rho": responses}})
    return samples


def gtc_loop():
    """The fit and every constant factor are made once. Gives value, u and dof for each sample."""
    [curve] = NICKEL["curves"]
    fit = type_a.line_fit(curve["x"], curve["y"])

    def flask(volume, tolerance, filling):
        sizes = tolerance / 6**0.5, volume * U_TEMPERATURE
        return GTC.ureal(volume, float(np.hypot(*sizes))) + GTC.ureal(0, filling, 9)

    replicates = type_a.estimate(NICKEL["quantities"][-1]["sources"][0]["observations"])
    stock = GTC.ureal(1, U_BALANCE) * GTC.ureal(1, 0.0001 / 3**0.5) / flask(1000, 0.4, 0.025)
    constant = 0.1 * flask(100, 0.1, 0.029) * stock * replicates / replicates.x
    constant = GTC.ureal(constant.x, constant.u, constant.df)  # one component in place of many

    # fit.x_from_y() would tie each new reading to all earlier ones, and be far slower.
    intercept, slope = fit.a_b
    noise = GTC.ureal(0, (fit.ssr / (fit.N - 2) / 2) ** 0.5, fit.N - 2, independent=False)
    append_real_ensemble(intercept, noise)
    offset, gain, weighing = noise - intercept, constant / slope, GTC.ureal(0, U_BALANCE)

    def loop(samples):
        rows = []
        for sample in samples:
            response = sum(sample["responses"]["rho"]) / 2
            w = (offset + response) * gain / (weighing + sample["values"]["m"])
            rows.append((w.x, w.u, w.df))
        return rows

    return loop


def whole_job(count, **fields):
    text = json.dumps(NICKEL | fields | {"samples": day_of(count)}).encode()
    return text, lambda: evaluate_json(text).to_json()


def processor_times(contenders, rounds):
    """Medians, taken in turns. By the clock, other load would slow only the longer calls."""
    timers = [timeit.Timer(call, "gc.enable()", time.process_time) for call in contenders.values()]
    turns = [[timer.timeit(1) for timer in timers] for _round in range(rounds + 1)]
    return dict(zip(contenders, np.median(turns[1:], axis=0).tolist(), strict=True))


def measurements():
    samples = day_of(10_000)
    budget = build_budget(Document.model_validate(NICKEL))
    batch, (_ids, columns) = SampleEvaluator(first_order(budget)), read_samples(samples, budget)
    _text, job = whole_job(10_000)
    _text, judged_job = whole_job(10_000, specification={"upper": 0.1, "rule": "non_binary"})
    ours = [(row["value"], row["u"], row["dof"]) for row in json.loads(job())["samples"]]
    np.testing.assert_allclose(ours, gtc_loop()(samples), rtol=1e-9)

    contenders = {
        "gtc": lambda: gtc_loop()(samples),
        "job": job,
        "judged": judged_job,
        "numbers": lambda: batch.figures(columns),
    }
    times = processor_times(contenders, 11)
    yield f"GTC {GTC.version}, 10,000 samples, numbers only: {1e3 * times['gtc']:.0f} ms", None
    for name, title, target in (
        ("numbers", "Numbers alone", 100),
        ("job", "JSON text to JSON text", 1.5),
        ("judged", "The same with a decision for each", 1.5),
    ):
        ratio = times["gtc"] / times[name]
        yield f"{title}: {1e3 * times[name]:.1f} ms, {ratio:.1f} times as fast", ratio >= target

    text, large_job = whole_job(100_000)
    times = processor_times({"small": job, "large": large_job}, 7)
    ratio = times["large"] / times["small"]
    yield f"100,000 samples: {times['large']:.2f} s, {ratio:.1f} times as long", ratio <= 12
    child = subprocess.run(
        [sys.executable, "-c", PEAK_MEMORY], input=text, capture_output=True, check=True
    )
    megabytes = int(child.stdout) / 1024
    yield f"100,000 samples: {megabytes:.0f} MB for the whole process", megabytes < 500


def main():
    missed = False
    for text, met in measurements():
        print(text + {None: "", True: "  [met]", False: "  [MISSED]"}[met], flush=True)
        missed |= met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
