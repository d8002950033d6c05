"""Timing that holds up on a busy machine."""

import statistics
import time


def interleaved_medians(contenders, rounds):
    """Seconds per call, by name. They take turns, so other load falls on all of them alike.

    The first turn fills the caches and is not counted.
    """
    times = {name: [] for name in contenders}
    for _round in range(rounds + 1):
        for name, call in contenders.items():
            start = time.perf_counter()
            call()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(taken[1:]) for name, taken in times.items()}
