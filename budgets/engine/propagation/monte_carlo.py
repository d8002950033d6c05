"""Propagation of distributions, and validation of the first-order result (JCGM 101)."""

import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from budgets.engine.document import limits
from budgets.engine.document.parts import MonteCarlo
from budgets.engine.problems import Problem, Refused
from budgets.engine.propagation.draws import Sampler
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.propagation.trials import Trials
from budgets.engine.result.parts import MonteCarloResult
from budgets.engine.statistics import Array, truncated, two_sided_factor
from budgets.engine.translation import gettext as _

_BATCHES_PER_ROUND = 8


def simulate(evaluation: FirstOrder, settings: MonteCarlo, threads: int | None) -> MonteCarloResult:
    """Run the trials, and compare their interval with the first-order one.

    Raises Refused if the run would be over the limits, or too few trials give a result.
    """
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
    trials = Trials(values, probability)
    if not trials.are_enough:
        message = _(
            "Only %(count)s trials gave a result: too few for this coverage probability. "
            "Run more trials, and check that the inputs stay where the model is defined."
        )
        raise Refused(Problem("monte_carlo.trials", message % {"count": len(trials.defined)}))

    # Clause 8.2: first order is validated if both ends of its interval are within the tolerance.
    symmetric = trials.symmetric()
    half_width = two_sided_factor(probability, truncated(evaluation.dof)) * evaluation.u
    first_order = [float(evaluation.value - half_width), float(evaluation.value + half_width)]
    tolerance = _tolerance(evaluation.u, digits=1)
    gap = max(abs(a - b) for a, b in zip(symmetric, first_order, strict=True))

    mean = u = None
    if sampler.has_variance:
        moments = trials.moments()
        if math.isfinite(sum(moments)):
            mean, u = moments
    return MonteCarloResult(
        mean=mean,
        u=u,
        symmetric=symmetric,
        shortest=trials.shortest(),
        validates=bool(gap <= tolerance + 1e-14 * abs(evaluation.value)),
        trials=len(values),
        seed=settings.seed,
        histogram=trials.histogram(min(symmetric + first_order), max(symmetric + first_order)),
        probability=probability,
        first_order=first_order,
        tolerance=tolerance,
        outside_domain=len(values) - len(trials.defined),
        settled=settled,
    )


class _Runner:
    """Runs trials in blocks, on several threads.

    Each block has a random stream of its own, so the threads cannot change the outcome.
    """

    def __init__(self, sampler: Sampler, seed: int, pool: ThreadPoolExecutor) -> None:
        self.sampler, self.seed, self.pool = sampler, seed, pool
        # Small enough for a block's arrays to stay in the processor's cache.
        self.block = max(1024, min(32768, 2**22 // sampler.work))

    def fill(self, values: Array, start: int, stop: int) -> None:
        """Put the trials from `start` up to `stop` into `values`, with NaN for undefined ones."""

        def fill_block(first: int) -> None:
            block = values[first : min(first + self.block, stop)]
            stream = np.random.SeedSequence(self.seed, spawn_key=(first,))
            random = np.random.Generator(np.random.SFC64(stream))
            with np.errstate(all="ignore"):  # each thread has its own setting
                block[:] = self.sampler.trials(random, len(block))
            block[np.isinf(block)] = np.nan

        # Reading the outcomes waits for every block, and raises what any of them raised.
        list(self.pool.map(fill_block, range(start, stop, self.block)))


def _check_work(trials: int, most: int) -> None:
    if trials > most:
        message = _("For a budget of this size the limit on trials × errors allows %s trials.")
        raise Refused(Problem("monte_carlo.trials", message % most))


def _adaptive(runner: _Runner, probability: float, most: int) -> tuple[Array, bool]:
    """Add batches of trials until the figures are stable to two digits of u (clause 7.9.4).

    Returns the trials, and whether they settled within the `most` that are allowed.
    """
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
        for row in values[stop - per_round : stop].reshape(-1, batch):
            trials = Trials(row, probability)
            if not trials.are_enough:
                return values[:stop], False
            batch_figures = trials.symmetric()
            if runner.sampler.has_variance:
                batch_figures += trials.moments()
            figures.append(batch_figures)
        # One row to a batch: the interval's two ends, then the mean and u if they exist.
        table = np.array(figures)
        means = table.mean(axis=0)
        u = (means[1] - means[0]) / 4  # stands in where there is no variance
        if runner.sampler.has_variance:
            u = means[3]
        spread = (table - table[0]).std(axis=0, ddof=1).max() / math.sqrt(len(table))
        if 2 * spread <= _tolerance(u, digits=2):
            return values[:stop], True
    return values[:stop], False


def _tolerance(u: float, digits: int) -> float:
    """Return half a unit in the last place of u written to `digits` digits (clause 7.9.2)."""
    if not u or not math.isfinite(u):
        return 0.0
    exponent = int(f"{u:.{digits - 1}e}".partition("e")[2])
    return float(f"5e{exponent - digits}")
