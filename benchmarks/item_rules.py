"""Packs, minimums and backorders: python benchmarks/item_rules.py FOLDER [PART ...]

The parts are packs, big-m and backorders. All of them take half an hour.
FOLDER holds JSON problems named NAME-packs, NAME-minimums and NAME-packs-minimums, and a best.csv
with the columns file and best_cost.
"""

import csv
import dataclasses
import sys
from pathlib import Path

from big_m import solve_big_m
from measure import timed

import jrpmodels as jrp


def problems(folder, *endings):
    """Yield the name, the problem and the best listed cost."""
    with Path(folder, "best.csv").open() as file:
        for row in csv.DictReader(file):
            name = Path(row["file"]).stem
            if name.endswith(endings):
                yield name, jrp.read(Path(folder, row["file"])), float(row["best_cost"] or "nan")


def in_words(result):
    return f"{result.status} {result.cost:.2f}, gap {result.gap:.3%}, {result.runtime:.2f} s"


def packs(folder):
    def seconds(problem, **changes):
        result = jrp.solve(dataclasses.replace(problem, **changes))
        assert result.status == "optimal"
        return result.runtime

    for name, problem, _ in problems(folder, "packs"):
        pairs = [(seconds(problem), seconds(problem, pack_size=0)) for _ in range(15)]
        with_packs, without = map(min, zip(*pairs, strict=True))
        print(f"{name}: {with_packs / without:.2f} x the plain time")


def big_m(folder):
    for name, problem, listed in problems(folder, "packs", "minimums"):
        exact, rounded = jrp.solve(problem), jrp.solve(problem, "cost-covering")
        seconds, (cost, bound) = timed(solve_big_m, problem)
        theirs = "no plan"
        if cost is not None and cost < float("inf"):
            gap = f"{cost / bound - 1:.2%}" if bound and bound > 0 else "none"
            theirs = f"{cost:.2f} ({cost / exact.cost - 1:+.2%}), gap {gap}"
        print(
            f"{name}: exact {in_words(exact)}, {exact.cost / listed - 1:+.3%} to the listed best; "
            f"big-M {theirs}, {seconds:.0f} s, {seconds / exact.runtime:.0f} x; "
            f"cost covering, rounded {rounded.cost / exact.cost - 1:+.1%}"
        )


def backorders(folder):
    for name, problem, _ in problems(folder, "packs-minimums"):
        owing = dataclasses.replace(problem, backorder_cost=3 * problem.holding_cost)
        alone = dataclasses.replace(owing, pack_size=0, min_quantity=0)
        print(f"{name}: backorders alone {in_words(jrp.solve(alone))}", end="; ")
        print(f"with packs and minimums {in_words(jrp.solve(owing))}")


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    parts = {"packs": packs, "big-m": big_m, "backorders": backorders}
    folder, *chosen = sys.argv[1:]
    for part in chosen or parts:
        parts[part](folder)
