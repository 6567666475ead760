"""`mip` and `lp` against the textbook model: python benchmarks/mip.py FOLDER [FILE ...]

FOLDER holds problems and their optima.csv. Each further FILE is proved by `mip` alone.
"""

import statistics
import sys

from measure import instances, timed
from textbook import solve_textbook

import jrpmodels as jrp

if __name__ == "__main__":
    warm_up = jrp.DynamicProblem(5, 1, 1, [[1, 2, 3]])
    solve_textbook(warm_up), jrp.solve(warm_up, "mip")
    ratios = []
    for row in instances(sys.argv[1], "small"):
        problem = jrp.read(row["path"])
        baseline, _ = timed(solve_textbook, problem)
        ours, result = timed(jrp.solve, problem, "mip")
        assert result.status == "optimal"
        assert abs(result.cost / float(row["best_cost"]) - 1) < 1e-8
        assert abs(jrp.lower_bound(problem, "lp").value / float(row["lp_bound"]) - 1) < 1e-8
        ratios.append(baseline / ours)
        print(f"{row['name']}: textbook {baseline:.2f} s, mip {ours:.2f} s, {ratios[-1]:.1f} x")
    print(f"geometric mean: {statistics.geometric_mean(ratios):.1f} x")
    for path in sys.argv[2:]:
        ours, result = timed(jrp.solve, jrp.read(path), "mip")
        print(f"{path}: {result.status} {result.cost:.2f} in {ours:.1f} s")
