"""Three simple plans to measure the others against."""

import numpy as np

from jrpmodels.dynamic.net import NetProblem
from jrpmodels.dynamic.wagner_whitin import wagner_whitin
from jrpmodels.results import Outcome


def lot_for_lot(net: NetProblem) -> Outcome:
    """Order each demand as late as possible."""
    return Outcome(net.quantities(np.broadcast_to(net.is_open[:, None], net.demand.shape)))


def independent(net: NetProblem) -> Outcome:
    """Plan each item alone, as if it carried the whole joint cost.

    The plan pays the joint cost once where orders happen to meet. `separate_cost` pays it for
    every item's order.
    """
    costs, orders = wagner_whitin(net, net.joint_cost)
    separate_cost = float(costs.sum()) + net.constant
    return Outcome(net.quantities(orders), details={"separate_cost": separate_cost})


def common_schedule(net: NetProblem) -> Outcome:
    """Find the best plan in which every order brings every item up to the next order.

    An item without demand between two orders is not charged, so this is a shortest path over
    periods and not Wagner-Whitin on summed demand.
    """
    best = np.full(net.periods + 1, np.inf)
    best[: net.first_order + 1] = 0.0
    last_order = np.full(net.periods + 1, -1)
    has_demand = net.demand > 0
    for start in np.flatnonzero(net.is_open):
        per_unit = net.premium[start].copy()
        unpaid = net.order_cost[start].copy()
        cost, is_empty = best[start], True
        for period in range(start, net.periods):
            if is_empty and has_demand[period].any():
                cost, is_empty = cost + net.joint_cost[start], False
            cost += per_unit @ net.demand[period] + unpaid @ has_demand[period]
            unpaid[has_demand[period]] = 0.0
            per_unit += net.holding_cost[period]
            if cost <= best[period + 1]:
                best[period + 1], last_order[period + 1] = cost, start
    orders = np.zeros(net.demand.shape, dtype=bool)
    start = last_order[-1]
    while start >= 0:
        orders[start] = True
        start = last_order[start]
    return Outcome(net.quantities(orders))
