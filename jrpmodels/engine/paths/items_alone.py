"""Each item's own optimum under all its rules, when its orders pay an extra cost.

With shares of the joint cost as the extra cost, these optima add up to a bound. With nothing in
some periods and infinity in the others, they are the best plan for those joint orders.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.levels import useful_levels
from jrpmodels.engine.paths.lot_lengths import no_deadlines
from jrpmodels.engine.paths.network import network_of_levels
from jrpmodels.engine.paths.wagner_whitin import best_orders
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import Status
from jrpmodels.run import Run, Stopped

_ITEMS_AT_ONCE = 32


def optima_over_levels(net: NetProblem, extra_cost: Floats, run: Run) -> tuple[Floats, Floats]:
    """Return each item's least cost, and its quantities (items x periods).

    `extra_cost` is by period, or periods x items. The cost is NaN for an item that a limit has
    left unsolved.
    """
    order_cost = net.order_cost + extra_cost.reshape(net.periods, -1)
    alone = replace(net, joint_cost=np.where(net.is_open, 0.0, np.inf), order_cost=order_cost)
    costs, quantities = np.full(net.items, np.nan), np.zeros((net.items, net.periods))
    waiting = deque(
        np.split(np.arange(net.items), range(_ITEMS_AT_ONCE, net.items, _ITEMS_AT_ONCE))
    )
    while waiting and not run.stop:
        items = waiting.popleft()
        some = alone.only(items)
        try:
            levels = useful_levels(some, some.joint_cost, no_deadlines(some), run)
            network = network_of_levels(some, levels, run)
            costs[items], quantities.T[:, items] = network.cheapest_paths(some.is_open, run)
        except (Stopped, MemoryError):
            if len(items) > 1:  # they may fit the memory one by one
                waiting.extend(np.split(items, len(items)))
    return costs, quantities


def best_plan(net: NetProblem, joint_periods: Bools, run: Run) -> tuple[float, Floats]:
    """Return the cost and the quantities of the best plan that orders in these periods only."""
    if net.curves is None:
        cost, orders = best_orders(net, joint_periods, run)
        return cost, net.quantities(orders)
    costs, quantities = optima_over_levels(net, np.where(joint_periods, 0.0, np.inf), run)
    if np.isnan(costs).any():
        raise Stopped(run.stop or Status.MEMORY_LIMIT)
    joint_costs = net.joint_cost[quantities.any(axis=0)]
    return float(costs.sum() + joint_costs.sum()) + net.constant, quantities
