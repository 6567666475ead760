"""Stationary `exact` against stockpyl's Silver heuristic: python benchmarks/stationary.py

Needs `pip install --no-deps stockpyl`. Each library gets its data in the form it likes best.
"""

import numpy as np
from measure import in_fresh_process, timed
from stockpyl.eoq import joint_replenishment_problem_silver_heuristic as silver

import jrpmodels as jrp
from jrpmodels.methods import methods_for


def fields(items, joint_cost):
    rng = np.random.default_rng(0)
    return joint_cost, *(rng.uniform(*span, items) for span in [(0.5, 5), (0.2, 2), (100, 1e5)])


def against_silver(items):
    joint_cost, *arrays = data = fields(items, 100)
    lists, problem = [array.tolist() for array in arrays], jrp.StationaryProblem(*data)
    repeats = max(3, 100_000 // items)
    theirs, answer = timed(silver, joint_cost, *lists, repeats=repeats)
    ours, result = timed(jrp.solve, problem, repeats=repeats)
    whole, _ = timed(lambda: jrp.solve(jrp.StationaryProblem(*data)), repeats=repeats)
    assert result.status == "optimal"
    return (
        f"{items:>9,} items: Silver {1000 * theirs:.2f} ms, exact {ours / theirs:.2f} x that "
        f"({whole / theirs:.2f} x with making the problem), "
        f"Silver costs {answer[-1] / result.cost - 1:.1%} more"
    )


if __name__ == "__main__":
    for items in (1_000, 5_000, 100_000, 1_000_000):
        peak, line = in_fresh_process(against_silver, items)
        print(f"{line}, peak {peak:.0f} MB")
    for items, joint_cost in [(1_000, 100), (5_000, 100), (1_000, 0.0001)]:
        problem = jrp.StationaryProblem(*fields(items, joint_cost))
        baseline, _ = timed(jrp.solve, problem, repeats=5)
        print(f"\n{items:,} items, S = {joint_cost}: exact {1000 * baseline:.2f} ms")
        for method in list(methods_for("stationary", "exact"))[1:]:
            try:
                seconds, result = timed(jrp.solve, problem, method, repeats=3)
                print(f"  {method}: {seconds / baseline:.1f} x exact, {result.status}")
            except jrp.InputError:
                print(f"  {method}: refused")
