"""Minimums, capacity and trucks: python benchmarks/order_limits.py FOLDER [PART ...]

The parts are exact, big-m and longer. All of them take an hour. FOLDER holds JSON problems, and a
best.csv with the columns file, best_cost and lp_bound. Those with order limits are solved.
"""

import csv
import math
import statistics
import sys
from pathlib import Path

from big_m import solve_big_m
from measure import in_fresh_process, timed

import jrpmodels as jrp

SHORT_SECONDS, LONG_SECONDS = 10, 600


def problems(folder):
    """Yield the name, the problem, and the listed cost and LP bound. A missing one is NaN."""
    with Path(folder, "best.csv").open() as file:
        for row in csv.DictReader(file):
            problem = jrp.read(Path(folder, row["file"]))
            listed = (float(row[column] or "nan") for column in ("best_cost", "lp_bound"))
            if problem.limits:
                yield Path(row["file"]).stem, problem, *listed


def in_words(result):
    return f"{result.status} {result.cost:.2f}, gap {result.gap:.4%}, {result.runtime:.1f} s"


def exact(folder):
    gaps = []
    for name, problem, listed, lp_bound in problems(folder):
        short = jrp.solve(problem, time_limit=SHORT_SECONDS)
        megabytes, full = in_fresh_process(jrp.solve, problem)
        dual, repaired = jrp.lower_bound(problem, "dual"), jrp.solve(problem, "cost-covering")
        print(
            f"{name}: {in_words(full)}, {megabytes:.0f} MB, {full.cost / listed - 1:+.3%} to the "
            f"listed best; in {SHORT_SECONDS} s {short.cost:.2f}, {short.cost / listed - 1:+.3%}; "
            f"to the listed LP, the bound {full.lower_bound / lp_bound - 1:+.3%} "
            f"and dual {dual.value / lp_bound - 1:+.3%}; "
            f"dual's gap {full.cost / dual.value - 1:.2%}, {dual.runtime:.1f} s; "
            f"cost covering, repaired {repaired.cost / full.cost - 1:+.1%}"
        )
        if not math.isnan(listed):
            gaps.append(full.gap)
    print(f"median gap of the {len(gaps)} with a listed cost: {statistics.median(gaps):.4%}")


def big_m(folder):
    for name, problem, _, _ in problems(folder):
        seconds, (cost, bound) = timed(solve_big_m, problem)
        print(f"{name}: big-M cost {cost}, bound {bound}, {seconds:.0f} s")


def longer(folder):
    for name, problem, listed, _ in problems(folder):
        if math.isnan(listed):
            print(f"{name}: {in_words(jrp.solve(problem, time_limit=LONG_SECONDS))}")


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    parts = {"exact": exact, "big-m": big_m, "longer": longer}
    folder, *chosen = sys.argv[1:]
    for part in chosen or parts:
        parts[part](folder)
