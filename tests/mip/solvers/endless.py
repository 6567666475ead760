"""A model on which any solver soon has a plan, and never a proof."""

import numpy as np
import pyomo.environ as pyo

import jrpmodels as jrp


def endless_model():
    """Return a plan that costs 116 at best, beside a market split problem of 6 x 50."""
    model = jrp.build_model(jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]]))
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    model.chosen = pyo.Var(range(50), within=pyo.Binary)
    model.miss = pyo.Var(range(6), within=pyo.NonNegativeReals)

    @model.Constraint(range(6))
    def is_half(m, row):
        share = sum(weight * m.chosen[j] for j, weight in enumerate(weights[row]))
        return share + m.miss[row] == sum(weights[row]) // 2

    model.total_cost.expr = model.cost + sum(model.miss.values())
    return model
