"""Single-item lot sizing."""

import numpy as np
import pytest

import jrpmodels as jrp


def test_wagner_whitin_on_long_horizons_and_many_items():
    rng = np.random.default_rng(0)
    shape = (4000, 60)
    demand = rng.integers(0, 9, shape) * (rng.random(shape) < 0.8)
    problem = jrp.DynamicProblem(0, rng.uniform(0, 30, shape), 1, demand, rng.uniform(0, 3, shape))
    best = np.zeros((shape[1] + 1, shape[0]))
    for end in range(1, shape[1] + 1):
        options = []
        for start in range(end):
            lot = demand[:, start:end].sum(axis=1)
            buying = (lot > 0) * problem.order_cost[:, start] + lot * problem.unit_cost[:, start]
            options.append(best[start] + buying + demand[:, start:end] @ np.arange(end - start))
        best[end] = np.min(options, axis=0)
    assert jrp.solve(problem, "independent").cost == pytest.approx(best[-1].sum(), rel=1e-12)
