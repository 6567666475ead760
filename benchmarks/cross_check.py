"""`exact` against `mip` on many problems: python benchmarks/cross_check.py [COUNT]"""

import dataclasses
import sys

import numpy as np

import jrpmodels as jrp
from jrpmodels.validation import generators


def varied_problem(seed, items=(1, 16), periods=(2, 25), cycles=(1, 6), log_ratios=(-2, 0.5)):
    """A generated problem, often with ties, zero costs, varying costs or planning fields."""
    rng = np.random.default_rng(seed)
    shape = int(rng.integers(*items)), int(rng.integers(*periods))
    problem = generators.dynamic(
        seed,
        *shape,
        pattern=rng.choice(generators.PATTERNS),
        time_between_orders=rng.uniform(*cycles),
        joint_cost_ratio=10 ** rng.uniform(*log_ratios),
        variation=rng.choice([0, 0.1, 0.5]),
    )
    changes = {
        "joint_cost": problem.joint_cost * rng.choice([0, 1, 1, 2], shape[1]),
        "order_cost": problem.order_cost * rng.choice([0, 1, 1, 2], shape),
        "holding_cost": problem.holding_cost * rng.choice([0, 1, 1, 2], shape),
        "unit_cost": rng.choice([1, 1, 1.5, 3], shape),
        "initial_stock": rng.uniform(0, 100, shape[0]),
        "safety_stock": rng.choice([0, 5], shape[0]),
        "lead_time": rng.integers(0, 3, shape[0]),
        "closed_periods": np.flatnonzero(rng.random(shape[1]) < 0.2),
    }
    fields = {name: value for name, value in changes.items() if rng.random() < 0.25}
    while True:
        try:
            return dataclasses.replace(problem, **fields)
        except jrp.InputError:
            fields["initial_stock"] = fields.get("initial_stock", 0) + 40


if __name__ == "__main__":
    count, largest = int(sys.argv[1]) if sys.argv[1:] else 2000, 0.0
    for seed in range(count):
        problem = varied_problem(seed)
        exact, mip = jrp.solve(problem), jrp.solve(problem, "mip", time_limit=None)
        assert exact.status == mip.status == "optimal", seed
        largest = max(largest, abs(exact.cost - mip.cost) / (mip.cost or 1))
        assert largest <= 1e-9, seed
    print(f"{count} problems agree; the largest relative difference is {largest:.1e}")
