"""This code against a commit, in turn on each case: python benchmarks/against_commit.py COMMIT

The machine's speed drifts, so only runs that follow each other can be compared. Each run has a
process of its own, which also gives its peak memory. Every ratio is this code's to the commit's.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import above, print_header, print_row, rounded

ROOT = Path(__file__).parents[1]

# Each case is a method, and the arguments of `generators.dynamic` after its seed.
PLAIN = {
    "5x12": ("exact", (5, 12, "seasonal"), {}),
    "50x52": ("exact", (50, 52, "seasonal"), {}),
    "100x104 level": ("exact", (100, 104, "level"), {}),
    "100x365 level": ("exact", (100, 365, "level", 12), {}),
    "1000x104": ("exact", (1000, 104, "seasonal"), {}),
    "10000x52": ("exact", (10_000, 52, "seasonal"), {}),
    "300x52 beam": ("beam", (300, 52, "seasonal"), {}),
    "1000x104 cost-covering": ("cost-covering", (1000, 104, "seasonal"), {}),
    "300x52 kao": ("kao", (300, 52, "seasonal"), {}),
    "300x52 partition": ("partition", (300, 52, "seasonal"), {}),
    "100x52 perturbation": ("perturbation", (100, 52, "seasonal"), {}),
    "20x26 mip": ("mip", (20, 26, "seasonal"), {}),
}
RULES = {
    "200x52 packs": ("exact", (200, 52, "seasonal"), {"pack_periods": 2}),
    "50x52 minimums": ("exact", (50, 52, "seasonal"), {"minimum_periods": 4}),
    "200x52 minimums": ("exact", (200, 52, "seasonal"), {"pack_periods": 1, "minimum_periods": 4}),
    "50x52 backorders": ("exact", (50, 52, "seasonal"), {"backorder_ratio": 4}),
    "50x26 both": ("exact", (50, 26, "seasonal"), {"minimum_periods": 4, "backorder_ratio": 4}),
    "8x12 capacity": ("exact", (8, 12, "seasonal"), {"capacity_periods": 2.2}),
}
TRUCKS = {"capacity_periods": 1.5, "truck_cost_ratio": 0.5}
STOPPED = {
    "300x200 minimums": ("exact", (300, 200, "seasonal", 6), {"minimum_periods": 6}),
    "20x26 capacity": ("exact", (20, 26, "seasonal"), {"capacity_periods": 2.2}),
    "50x52 capacity": ("exact", (50, 52, "seasonal"), {"capacity_periods": 2.2}),
    "50x52 order minimum": ("exact", (50, 52, "seasonal"), {"order_minimum_periods": 4.5}),
    "50x52 trucks": ("exact", (50, 52, "seasonal"), TRUCKS),
    "300x52 capacity": ("exact", (300, 52, "seasonal"), {"capacity_periods": 2.2}),
}
CASES = PLAIN | RULES | STOPPED


def measure_here(name, seconds):
    """Print the figures of one case, with whichever jrpmodels is imported."""
    import resource

    import jrpmodels as jrp
    from jrpmodels.validation import generators

    method, arguments, keywords = CASES[name]
    jrp.solve(generators.dynamic(1, 3, 6, **keywords), method)  # loads all that it needs
    results = []
    while not results or (len(results) < 30 and sum(each.runtime for each in results) < 1.5):
        problem = generators.dynamic(1, *arguments, **keywords)
        results.append(jrp.solve(problem, method, time_limit=seconds))
    best = min(results, key=lambda result: result.runtime)
    figures = {
        field: getattr(best, field) for field in ("status", "cost", "lower_bound", "runtime")
    }
    print(json.dumps(figures | {"memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss}))


def run_with(source, arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(source)} | environment
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, cwd=source, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout


def checked_out(commit):
    """Return a folder with the commit's package. It stays, and so does its compiled engine."""
    name = subprocess.check_output(["git", "rev-parse", commit], cwd=ROOT, text=True).strip()
    folder = Path(tempfile.gettempdir(), f"jrpmodels-{name}")
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", name, "jrpmodels"], cwd=ROOT)
        folder.mkdir()
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def seconds_to_compile(source):
    program = """if True:
        import jrpmodels as jrp
        limit = jrp.Limit("units", 1, maximum=9)
        jrp.solve(jrp.DynamicProblem(9, 1, 1, [[4, 4, 4]], limits=[limit]))
    """
    with tempfile.TemporaryDirectory() as cache:
        started = time.perf_counter()
        run_with(source, ["-c", program], NUMBA_CACHE_DIR=cache)
        return time.perf_counter() - started


def compare(sources, names, seconds):
    times, memories, gaps = [], [], []
    print_header("Case", "The commit", "This code", "Time", "Memory")
    for number, name in enumerate(names):
        arguments = [__file__, "--measure", name, "--seconds", str(seconds)]
        in_turn = sources if number % 2 else sources[::-1]
        runs = {source: json.loads(run_with(source, arguments)) for source in in_turn}
        old, new = (runs[source] for source in sources)
        for one, other in ((old, new), (new, old)):
            assert (one["lower_bound"] or 0) <= other["cost"] * (1 + 1e-9), name
        memories.append(new["memory"] / old["memory"])
        if name in STOPPED:
            gaps.append([run["cost"] / run["lower_bound"] - 1 for run in (old, new)])
            cells = [f"gap {above(run['cost'], run['lower_bound'])}" for run in (old, new)]
        else:
            times.append(new["runtime"] / old["runtime"])
            cells = [f"{rounded(run['runtime'])} s" for run in (old, new)]
        print_row(name, *cells, f"{new['runtime'] / old['runtime']:.2f}", f"{memories[-1]:.2f}")
    if times:
        print(
            f"\nTime: geometric mean {statistics.geometric_mean(times):.2f}, most {max(times):.2f}"
        )
    mean = statistics.geometric_mean(memories)
    print(f"Memory: geometric mean {mean:.2f}, most {max(memories):.2f}")
    if gaps:
        old, new = map(statistics.median, zip(*gaps, strict=True))
        print(f"Median gap after {seconds:g} s: {new:.3%}, against the commit's {old:.3%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("--match", default="", help="take only the cases with this expression")
    parser.add_argument("--seconds", type=float, default=10, help="the limit of each run")
    parser.add_argument("--compile", action="store_true", help="time the first compile too")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure_here(options.measure, options.seconds)
    else:
        both = [checked_out(options.commit), ROOT]
        compare(both, [name for name in CASES if re.search(options.match, name)], options.seconds)
        if options.compile:
            old, new = map(seconds_to_compile, both)
            print(f"First compile: {new:.0f} s, against the commit's {old:.0f} s")
