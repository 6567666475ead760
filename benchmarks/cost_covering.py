"""How the cost-covering heuristic grows with items: python benchmarks/cost_covering.py"""

import numpy as np
from measure import in_fresh_process, timed

import jrpmodels as jrp


def run(items):
    rng = np.random.default_rng(0)
    costs = 20 * items, rng.uniform(10, 200, items), rng.uniform(0.1, 1, items)
    demand = rng.poisson(20, (items, 365))
    return timed(lambda: jrp.solve(jrp.DynamicProblem(*costs, demand), "cost-covering"), repeats=5)[
        0
    ]


if __name__ == "__main__":
    (_, small), (peak, large) = (in_fresh_process(run, items) for items in (1_000, 10_000))
    print(f"1,000 x 365: {small:.3f} s; 10,000 x 365: {large:.3f} s")
    print(f"ratio {large / small:.1f}, peak memory {peak:.0f} MB")
