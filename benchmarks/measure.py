"""Timing and memory helpers. Every figure is meant to be read as a ratio within one run."""

import csv
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def timed(function, *arguments, repeats=1, **keywords):
    """Return the shortest time of several calls, and the last value."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        value = function(*arguments, **keywords)
        times.append(time.perf_counter() - started)
    return min(times), value


def _with_peak(function, arguments):
    value = function(*arguments)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, value


def in_fresh_process(function, *arguments):
    """Return the peak resident memory in MB (on Linux) of a process that makes one call."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def instances(folder, *tiers):
    """Yield the rows of a folder's optima.csv (file, tier, lp_bound, best_cost) in these tiers."""
    with Path(folder, "optima.csv").open() as file:
        for row in csv.DictReader(file):
            if row["tier"] in tiers:
                yield row | {"path": Path(folder, row["file"]), "name": Path(row["file"]).stem}
