"""`exact` and `beam` against the textbook model: python benchmarks/exact.py FOLDER [TIER ...]

FOLDER holds problems and their optima.csv. The tier "generated" is made here.
All but the medium tier are timed against the textbook model on the second small problem.
"""

import sys

from measure import in_fresh_process, instances, timed
from textbook import solve_textbook

import jrpmodels as jrp
from jrpmodels.validation import generators


def run(problem):
    return jrp.solve(problem), jrp.solve(problem, "beam")


def report(name, problem, baseline, best_known=None):
    peak, (exact, beam) = in_fresh_process(run, problem)
    line = (
        f"{name}: {exact.status} {exact.cost:.2f}, gap {exact.gap:.3%}, {exact.runtime:.2f} s, "
        f"baseline / exact {baseline / exact.runtime:.2f}, peak {peak:.0f} MB; "
        f"beam {beam.cost / exact.cost - 1:+.4%} in {beam.runtime:.2f} s"
    )
    if best_known:
        assert exact.lower_bound <= best_known * (1 + 1e-8)
        line += f"; listed best {best_known / exact.cost - 1:+.4%}"
    print(line, flush=True)


if __name__ == "__main__":
    folder, *tiers = sys.argv[1:]
    solve_textbook(jrp.DynamicProblem(5, 1, 1, [[1, 2, 3]]))
    yardstick = list(instances(folder, "small"))[1]
    small, _ = timed(solve_textbook, jrp.read(yardstick["path"]))
    print(f"textbook on {yardstick['name']}: {small:.2f} s")
    for tier in tiers or ["small", "medium", "large", "hard", "generated"]:
        for row in instances(folder, tier):
            problem, baseline = jrp.read(row["path"]), small
            if tier == "medium":
                baseline, proved = timed(solve_textbook, problem)
                print(f"textbook on {row['name']}: {baseline:.0f} s, proved: {proved}")
            report(row["name"], problem, min(baseline, 100), float(row["best_cost"]))
        for pattern in generators.PATTERNS if tier == "generated" else ():
            problem = generators.dynamic(seed=0, items=500, periods=52, pattern=pattern)
            report(f"{pattern}-500x52", problem, small)
