"""What `find_worst_case` reaches with its defaults: python benchmarks/worst_case.py"""

from measure import timed

import jrpmodels as jrp

if __name__ == "__main__":
    runs = [("cost-covering", seed) for seed in range(5)] + [("cost-covering-1", 0), ("kao", 0)]
    for method, seed in runs:
        seconds, found = timed(jrp.find_worst_case, method, items=3, periods=9, seed=seed)
        print(
            f"{method}, seed {seed}: {found.ratio:.3f} on {found.problem!r}, {seconds:.0f} s",
            flush=True,
        )
