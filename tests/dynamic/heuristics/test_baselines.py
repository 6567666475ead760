"""The simple rules."""

import numpy as np
import pytest

import jrpmodels as jrp
from tests.oracles import steady_cost_problem


def test_common_schedule_is_the_best_shared_schedule():
    for seed in range(40):
        problem = steady_cost_problem(seed, periods=6)
        horizon, costs = problem.shape[1], []
        for mask in range(2 ** (horizon - 1)):
            starts = [0, *(t for t in range(1, horizon) if mask >> (t - 1) & 1)]
            plan = np.zeros(problem.shape)
            plan[:, starts] = np.add.reduceat(problem.demand, starts, axis=1)
            costs.append(jrp.evaluate(problem, plan).cost)
        assert jrp.solve(problem, "common-schedule").cost == pytest.approx(min(costs))
