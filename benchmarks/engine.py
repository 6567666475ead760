"""The compiled engine against the released NumPy one: python benchmarks/engine.py FOLDER [PART ...]

The parts are startup, tiers, small, dual, frontier and agreement. All of them take half an hour.
"""

import itertools
import math
import os
import statistics
import subprocess
import sys
import tempfile
import tracemalloc

from measure import instances, timed
from released import TODAY, process_with, released_folder

FRONTIER_SHAPES = [(300, 104, 6), (50, 365, 20)]  # items, periods, time between orders
AGREEMENTS = 200


def problem_from(source):
    """A file's problem, or the one that `generators.dynamic` makes of some arguments."""
    import jrpmodels as jrp
    from jrpmodels.validation import generators

    return generators.dynamic(*source) if isinstance(source, tuple) else jrp.read(source)


def solved(source, repeats=1, **options):
    """Return the least time of several solves, and the last one's status, cost and gap."""
    import jrpmodels as jrp

    results = [jrp.solve(problem_from(source), **options) for _ in range(repeats)]
    last = results[-1]
    return min(result.runtime for result in results), last.status.value, last.cost, last.gap


def peak_of_arrays(source):
    """Return the most MB that a solve has allocated at one time."""
    import jrpmodels as jrp

    problem = problem_from(source)
    tracemalloc.start()
    result = jrp.solve(problem, time_limit=None)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.status == "optimal"
    return peak / 2**20


def joneja_cases(replications):
    from jrpmodels.validation import generators

    factors = {"joint_cost": [35, 55], "spread": [0, 1.5, 3.5, 5.5]}
    return generators.grid(generators.joneja, replications, **factors)


def small_runs(method):
    """Return the mean time on 200 of Joneja's problems, and the sum of the costs or bounds."""
    import jrpmodels as jrp

    problems = [case.problem for case in joneja_cases(25)]
    if method == "dual":
        seconds, values = timed(lambda: [jrp.lower_bound(p, method).value for p in problems])
    else:
        seconds, values = timed(lambda: [jrp.solve(p, method).cost for p in problems])
    return seconds / len(problems), sum(values)


def small_study():
    import jrpmodels as jrp

    seconds, study = timed(jrp.study, joneja_cases(125))
    return seconds, [(row["method"], row["cost"], row["reference"]) for row in study.rows]


def dual_bound(source, **options):
    import jrpmodels as jrp

    bound = jrp.lower_bound(problem_from(source), "dual", **options)
    assert bound.complete
    return bound.runtime, bound.value


def mid_sized_optimum(seed, time_limit):
    """Return a random problem's optimum, or None, and whether the solve searched suffixes."""
    from cross_check import varied_problem

    import jrpmodels as jrp

    problem = varied_problem(seed, (15, 60), (40, 70), cycles=(4, 8), log_ratios=(-1.5, -0.9))
    stages = []
    result = jrp.solve(
        problem, time_limit=time_limit, progress=lambda now: stages.append(now.stage)
    )
    optimum = result.cost if result.status == "optimal" else None
    return optimum, any(stage.startswith("search of the last") for stage in stages)


def startup(folder, old, new, released):
    def seconds(package, **environment):
        command = [sys.executable, "-P", "-m", "jrpmodels", "solve", "examples/synthetic.csv"]
        environment = os.environ | {"PYTHONPATH": str(package)} | environment
        options = {"cwd": TODAY, "env": environment, "capture_output": True, "check": True}
        return timed(subprocess.run, command, **options)[0]

    pairs = [(seconds(released), seconds(TODAY)) for _ in range(11)]
    before, now = (statistics.median(times) for times in zip(*pairs, strict=True))
    with tempfile.TemporaryDirectory() as empty:
        cold = seconds(TODAY, NUMBA_CACHE_DIR=empty)
    print(f"the command: {before:.2f} s, now {now - before:+.2f} s; compiling {cold - now:.0f} s")


def tiers(folder, old, new, released):
    gains = {1: [], 2: []}
    for row in instances(folder, "large", "hard"):
        before, status, optimum, _ = old(solved, row["path"], time_limit=None)
        repeats = 3 if before < 10 else 1
        if repeats > 1:
            before = min(before, old(solved, row["path"], repeats - 1)[0])
        line = f"{row['name']}: {optimum:.2f}, released {before:.2f} s"
        for threads, ratios in gains.items():
            seconds, new_status, cost, _ = new(solved, row["path"], repeats, threads=threads)
            assert status == new_status == "optimal"
            assert math.isclose(cost, optimum, rel_tol=1e-9)
            ratios.append(before / seconds)
            line += f"; {threads} threads {seconds:.2f} s, {ratios[-1]:.1f} x"
        peaks = [run(peak_of_arrays, row["path"]) for run in (old, new)]
        print(f"{line}; arrays {peaks[0]:.0f} MB, now {peaks[1] / peaks[0]:.2f} of that")
    for threads, ratios in gains.items():
        print(f"geometric mean, {threads} threads: {statistics.geometric_mean(ratios):.1f} x")


def small(folder, old, new, released):
    for method in ("exact", "dual", "beam"):
        runs = [(old(small_runs, method), new(small_runs, method)) for _ in range(4)]
        (before, old_sum), (now, new_sum) = (min(side) for side in zip(*runs, strict=True))
        print(
            f"4 x 20, {method}: {before * 1e3:.1f} ms, now {now * 1e3:.2f} ms, "
            f"{before / now:.1f} x; values differ by {new_sum / old_sum - 1:+.1e}"
        )
    (before, old_rows), (now, new_rows) = old(small_study), new(small_study)
    changed = [
        was[0]
        for was, row in zip(old_rows, new_rows, strict=True)
        if not all(map(math.isclose, was[1:], row[1:]))
    ]
    print(f"study: {before:.0f} s, now {now:.1f} s, {before / now:.1f} x; rows changed: {changed}")


def dual(folder, old, new, released):
    source = (0, 350, 450, "seasonal")
    before, old_value = old(dual_bound, source)
    for threads in (1, 2):
        now, value = new(dual_bound, source, threads=threads)
        print(
            f"dual, 350 x 450, {threads} threads: {before:.1f} s, now {now:.2f} s, "
            f"{before / now:.1f} x; the bound differs by {value / old_value - 1:+.1e}"
        )


def frontier(folder, old, new, released):
    cases = itertools.product(FRONTIER_SHAPES, ["level", "lumpy"], [0.01, 0.05, 0.3])
    for (items, periods, cycle), pattern, ratio in cases:
        source = (1, items, periods, pattern, cycle, ratio)
        runs = [
            f"{status} {cost:.2f}, gap {gap:.4%}, {seconds:.2f} s"
            for seconds, status, cost, gap in (old(solved, source), new(solved, source))
        ]
        print(f"{items} x {periods} {pattern} {ratio}: released {runs[0]}; now {runs[1]}")


def agreement(folder, old, new, released):
    count, largest = 0, 0.0
    for seed in itertools.count():
        optimum, has_searched_suffixes = old(mid_sized_optimum, seed, time_limit=3)
        if optimum is not None:
            cost, _ = new(mid_sized_optimum, seed, time_limit=60)
            assert cost is not None, seed
            largest = max(largest, abs(cost / optimum - 1))
            assert largest <= 1e-9, seed
            count += has_searched_suffixes
        if count == AGREEMENTS:
            break
    print(
        f"{count} of {seed + 1} problems reach the suffixes; the largest difference: {largest:.1e}"
    )


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    parts = {part.__name__: part for part in (startup, tiers, small, dual, frontier, agreement)}
    folder, *chosen = sys.argv[1:]
    with released_folder() as released, process_with(released) as old, process_with(TODAY) as new:
        for name in chosen or parts:
            parts[name](folder, old, new, released)
