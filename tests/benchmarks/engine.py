"""The engine's speed and memory: `python -m tests.benchmarks.engine [section ...]`.

Exits with 1 if a target is missed.
"""

import json
import subprocess
import sys
import tracemalloc
from functools import partial

from budgets.engine import Refusal, Result, evaluate, evaluate_json
from tests.benchmarks import peers
from tests.benchmarks.timing import interleaved_medians
from tests.engine import large
from tests.engine.published import load_document

NICKEL = load_document("papers/nickel")
MB = 1e6
# getrusage would report the parent's peak, which a child inherits.
PEAK_OF_A_FRESH_PROCESS = """
import sys
from budgets.engine import evaluate_json
print(evaluate_json(sys.stdin.read()).monte_carlo.trials)
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def one_evaluation():
    contenders = {
        "labunc": partial(evaluate, NICKEL),
        "Suncal with units": partial(peers.suncal_first_order, with_units=True),
        "Suncal without units": partial(peers.suncal_first_order, with_units=False),
    }
    ours = contenders["labunc"]()
    medians = interleaved_medians(contenders, rounds=200)
    yield f"labunc: {medians['labunc'] * 1000:.2f} ms", None
    for name in list(contenders)[1:]:
        peers.require_agreement([ours.value, ours.u], contenders[name](), 1e-8)
        ratio = medians[name] / medians["labunc"]
        # The target is for the same model, units included.
        met = ratio >= 10 if name == "Suncal with units" else None
        yield f"{name}: {medians[name] * 1000:.1f} ms, {ratio:.1f} times as long", met


def million_trials():
    document = NICKEL | {"monte_carlo": {"trials": 1_000_000}}
    contenders = {
        "MetroloPy": partial(peers.metrolopy_monte_carlo, 1_000_000),
        "labunc": partial(evaluate, document),
        "labunc on one thread": partial(evaluate, document, threads=1),
    }
    ours, (u, symmetric, shortest) = contenders["labunc"]().monte_carlo, contenders["MetroloPy"]()
    peers.require_agreement(
        [ours.u, *ours.symmetric, *ours.shortest], [u, *symmetric, *shortest], 0.01
    )
    medians = interleaved_medians(contenders, rounds=25)
    yield f"MetroloPy: {medians['MetroloPy'] * 1000:.0f} ms", None
    for name in list(contenders)[1:]:
        ratio = medians["MetroloPy"] / medians[name]
        met = ratio >= 1.3 if name == "labunc" else None
        yield f"{name}: {medians[name] * 1000:.0f} ms, {ratio:.2f} times as fast", met


def ten_million_trials():
    if sys.platform != "linux":
        yield "Peak memory is measured on Linux only.", None
        return
    text = json.dumps(NICKEL | {"monte_carlo": {"trials": 10_000_000}})
    command = [sys.executable, "-c", PEAK_OF_A_FRESH_PROCESS]
    trials, kibibytes = subprocess.check_output(command, input=text, text=True).split()
    peak = int(kibibytes) * 1024 / MB
    yield f"{trials} trials: the whole process peaks at {peak:.0f} MB", peak < 300


def scaling():
    for what, make, size in (
        ("quantities", large.many_quantities, 50),
        ("curve points", large.many_points, 10_000),
    ):
        contenders = {count: partial(evaluate, make(count)) for count in (size, 10 * size)}
        small, big = interleaved_medians(contenders, rounds=15).values()
        times = f"{small * 1000:.1f} to {big * 1000:.1f} ms, {big / small:.1f} times"
        yield f"{size} to {10 * size} {what}: {times}", big / small < 15


def _cost(made, outcome_type, rounds):
    """Seconds, and the peak of what is allocated in MB. Tracing is slow, so it runs apart."""
    call = partial(evaluate_json, large.as_json(made))
    [seconds] = interleaved_medians({"call": call}, rounds).values()
    tracemalloc.start()
    outcome = call()
    peak = tracemalloc.get_traced_memory()[1] / MB
    tracemalloc.stop()
    if not isinstance(outcome, outcome_type):
        raise SystemExit(f"Expected a {outcome_type.__name__}: {str(outcome)[:300]}")
    return seconds, peak


def refusals():
    for name, (_named, make) in large.PAST_THE_LIMITS.items():
        seconds, peak = _cost(make(), Refusal, rounds=3)
        yield f"{name}: {seconds * 1000:.0f} ms, {peak:.0f} MB", seconds < 1 and peak < 100


def largest_documents():
    for name, make in large.AT_THE_LIMITS.items():
        seconds, peak = _cost(make(), Result, rounds=1)
        yield f"{name}: {seconds:.1f} s, {peak:.0f} MB", None


SECTIONS = {
    one_evaluation: "One evaluation of the nickel budget; target: 10 times Suncal's speed",
    million_trials: "A million trials with both intervals; target: 1.3 times MetroloPy's speed",
    ten_million_trials: "Ten million trials; target: under 300 MB",
    scaling: "Ten times the size; target: under 15 times the time",
    refusals: "Refusals past each limit; target: under 1 s and 100 MB",
    largest_documents: "The largest documents within the limits",
}


def main(chosen):
    known = {section.__name__: section for section in SECTIONS}
    if not known.keys() >= set(chosen):
        raise SystemExit(f"The sections are: {', '.join(known)}")
    missed = False
    for section in map(known.get, chosen or known):
        print(f"\n{SECTIONS[section]}")
        for text, met in section():
            print(f"  {text}" + {None: "", True: "  [met]", False: "  [MISSED]"}[met], flush=True)
            missed |= met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
