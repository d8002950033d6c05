"""Propagation of distributions, and validation of the first-order result (JCGM 101)."""

import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from budgets.engine import limits
from budgets.engine.document import MonteCarlo
from budgets.engine.problems import Problem, Refused
from budgets.engine.propagation import FirstOrder
from budgets.engine.result import Histogram, MonteCarloResult
from budgets.engine.sampling import Sampler
from budgets.engine.statistics import Array, truncated, two_sided_factor
from budgets.engine.translation import gettext as _

_BINS = 60
_BATCHES_PER_ROUND = 8


def simulate(evaluation: FirstOrder, settings: MonteCarlo, threads: int | None) -> MonteCarloResult:
    sampler = Sampler(evaluation.budget)
    probability = settings.probability or evaluation.budget.document.coverage.probability or 0.95
    most = min(limits.TRIALS, limits.MONTE_CARLO_WORK // sampler.work)
    with ThreadPoolExecutor(threads or min(os.cpu_count() or 1, 4)) as pool:
        runner = _Runner(sampler, settings.seed, pool)
        if settings.trials == "adaptive":
            values, settled = _adaptive(runner, probability, most)
        else:
            _check_work(settings.trials, most)
            values, settled = np.empty(settings.trials), None
            runner.fill(values, 0, len(values))
    defined = _sort_defined(values)
    if len(defined) * (1 - probability) < 10:
        message = _(
            "Only %(count)s trials gave a result: too few for this coverage probability. "
            "Run more trials, and check that the inputs stay where the model is defined."
        )
        raise Refused(Problem("monte_carlo.trials", message % {"count": len(defined)}))

    symmetric = _symmetric(defined, probability)
    half_width = two_sided_factor(probability, truncated(evaluation.dof)) * evaluation.u
    first_order = [float(evaluation.value - half_width), float(evaluation.value + half_width)]
    tolerance = _tolerance(evaluation.u, digits=1)
    gap = max(abs(a - b) for a, b in zip(symmetric, first_order, strict=True))
    moments = _moments(defined) if sampler.has_variance else (math.nan, math.nan)
    mean, u = moments if math.isfinite(sum(moments)) else (None, None)
    return MonteCarloResult(
        mean=mean,
        u=u,
        symmetric=symmetric,
        shortest=_shortest(defined, probability),
        validates=bool(gap <= tolerance + 1e-14 * abs(evaluation.value)),
        trials=len(values),
        seed=settings.seed,
        histogram=_histogram(defined, symmetric, first_order),
        probability=probability,
        first_order=first_order,
        tolerance=tolerance,
        outside_domain=len(values) - len(defined),
        settled=settled,
    )


class _Runner:
    """Each block has a random stream of its own, so the threads cannot change the outcome."""

    def __init__(self, sampler: Sampler, seed: int, pool: ThreadPoolExecutor) -> None:
        self.sampler, self.seed, self.pool = sampler, seed, pool
        # Small enough for a block's arrays to stay in the processor's cache.
        self.block = max(1024, min(32768, 2**22 // sampler.work))

    def fill(self, values: Array, start: int, stop: int) -> None:
        def fill_block(first: int) -> None:
            block = values[first : min(first + self.block, stop)]
            stream = np.random.SeedSequence(self.seed, spawn_key=(first,))
            with np.errstate(all="ignore"):
                block[:] = self.sampler.trials(
                    np.random.Generator(np.random.SFC64(stream)), len(block)
                )
            block[np.isinf(block)] = np.nan

        list(self.pool.map(fill_block, range(start, stop, self.block)))


def _check_work(trials: int, most: int) -> None:
    if trials > most:
        message = _("For a budget of this size the limit on trials × errors allows %s trials.")
        raise Refused(Problem("monte_carlo.trials", message % most))


def _adaptive(runner: _Runner, probability: float, most: int) -> tuple[Array, bool]:
    """Clause 7.9: add batches until the figures are stable to two digits of u."""
    batch = max(10_000, math.ceil(100 / (1 - probability)))
    per_round = batch * _BATCHES_PER_ROUND
    if per_round > limits.TRIALS:
        message = _("At this coverage probability an adaptive run is over the limit of %s trials.")
        raise Refused(Problem("monte_carlo.trials", message % limits.TRIALS))
    _check_work(per_round, most)
    values = np.empty(most)  # untouched pages cost no memory
    figures = []
    for stop in range(per_round, most + 1, per_round):
        runner.fill(values, stop - per_round, stop)
        for trials in values[stop - per_round : stop].reshape(-1, batch):
            defined = _sort_defined(trials)
            if len(defined) * (1 - probability) < 10:
                return values[:stop], False
            moments = _moments(defined) if runner.sampler.has_variance else ()
            figures.append([*_symmetric(defined, probability), *moments])
        table = np.array(figures)
        means = table.mean(axis=0)
        u = means[3] if runner.sampler.has_variance else (means[1] - means[0]) / 4
        spread = (table - table[0]).std(axis=0, ddof=1).max() / math.sqrt(len(table))
        if 2 * spread <= _tolerance(u, digits=2):
            return values[:stop], True
    return values[:stop], False


def _tolerance(u: float, digits: int) -> float:
    """Clause 7.9.2: half a unit in the last place of u written to `digits` digits."""
    if not u or not math.isfinite(u):
        return 0.0
    exponent = int(f"{u:.{digits - 1}e}".partition("e")[2])
    return float(f"5e{exponent - digits}")


def _sort_defined(values: Array) -> Array:
    values.sort()
    return values[: np.searchsorted(values, np.nan)]


def _moments(ordered: Array) -> tuple[float, float]:
    """About the median and in pieces: no digits are lost, and no second array is needed."""
    middle, count = ordered[len(ordered) // 2], len(ordered)
    total = squares = 0.0
    for start in range(0, count, 65536):
        piece = ordered[start : start + 65536] - middle
        total += piece.sum()
        squares += np.square(piece, out=piece).sum()
    variance = max(squares - total * total / count, 0) / (count - 1)
    return float(middle + total / count), math.sqrt(variance)


def _symmetric(ordered: Array, probability: float) -> list[float]:
    """Clause 7.7.1."""
    inside = int(probability * len(ordered) + 0.5)
    low = (len(ordered) - inside + 1) // 2 - 1
    return [float(ordered[low]), float(ordered[low + inside])]


def _shortest(ordered: Array, probability: float) -> list[float]:
    """Clause 7.7.2."""
    inside = int(probability * len(ordered) + 0.5)
    low = int((ordered[inside:] - ordered[:-inside]).argmin())
    return [float(ordered[low]), float(ordered[low + inside])]


def _histogram(ordered: Array, symmetric: list[float], first_order: list[float]) -> Histogram:
    """Over both intervals and a margin. Trials beyond that are in no bin."""
    low, high = min(symmetric + first_order), max(symmetric + first_order)
    margin = 0.4 * (high - low) or 1e-6 * abs(high) or 1.0
    edges = np.linspace(low - margin, high + margin, _BINS + 1)
    return Histogram(edges.tolist(), np.diff(np.searchsorted(ordered, edges)).tolist())
