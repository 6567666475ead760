"""Lower bounds from a split of the joint cost over the items (Joneja 1988, Lemma 2).

Charge item i a share of period t's joint cost whenever it is ordered in t. If no share is negative
and each period's shares add up to at most its joint cost, no plan pays more than before. The items
are then independent, so the sum of their Wagner-Whitin optima is a lower bound.
"""

from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.cost_covering import CostCovering
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.wagner_whitin import wagner_whitin
from jrpmodels.errors import InputError
from jrpmodels.frozen import Floats


def verify_split(problem: DynamicProblem, split: Any) -> float:
    """Return the lower bound that `split` (items x periods) proves, by Wagner-Whitin alone.

    >>> problem = DynamicProblem(10, 1, 1, [[5, 5], [5, 5]])
    >>> verify_split(problem, [[5, 5], [5, 5]])
    22.0
    """
    if not isinstance(problem, DynamicProblem):
        raise InputError(f"only a DynamicProblem has a split, got {problem!r}")
    shares = checks.amounts("split", split, [("item", problem.items), ("period", problem.periods)])
    totals = shares.sum(axis=0)
    for period in np.flatnonzero(totals > problem.joint_cost * (1 + 1e-12))[:1]:
        raise InputError(
            f'period "{problem.periods[period]}": the shares must add up to at most the joint '
            f"cost {problem.joint_cost[period]:.15g}, got {totals[period]:.15g}"
        )
    return split_value(problem._net, shares.T)


def split_value(net: NetProblem, shares: Floats) -> float:
    """Return the bound of shares (periods x items) that are known to be valid."""
    return float(wagner_whitin(net, shares)[0].sum()) + net.constant


def whole_split(net: NetProblem, weights: Floats) -> Floats:
    """Share out each open period's joint cost in proportion to `weights` (periods x items)."""
    weights = np.maximum(weights, 0.0)
    weights[~weights.any(axis=1)] = 1.0
    shares: Floats = weights / weights.sum(axis=1, keepdims=True)
    shares *= np.where(net.is_open, net.joint_cost, 0.0)[:, None]
    shares[shares < checks.SMALLEST] = 0.0
    return shares


def allocation_split(net: NetProblem) -> Floats:
    """Return the split of section 4, which follows the cost-covering heuristic's orders."""
    weights = np.zeros(net.demand.shape)
    # The paper leaves the first order open. Items with the first demand cannot avoid paying it.
    done = net.first_order + 1
    weights[:done] = net.demand[np.argmax(net.demand.any(axis=1))] > 0
    for step in CostCovering(net).steps():
        if step.is_joint_order:
            before = np.clip(step.previous_holding - net.order_cost[step.period], 0, step.cover)
            growth = step.cover - before
            missing = max(0.0, net.joint_cost[step.period] - before.sum())
            fraction = missing / growth.sum() if growth.any() else 0.0
            weights[done : step.period + 1] = before + fraction * growth
            done = step.period + 1
        elif step.period == net.periods - 1:
            # It leaves the periods after the last order open too; we scale up the final covers.
            weights[done:] = step.cover
    return whole_split(net, weights)
