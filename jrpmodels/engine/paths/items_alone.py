"""Each item's own optimum under all its rules, when its orders pay an extra cost.

With shares of the joint cost as the extra cost, these optima add up to a bound. With nothing in
some periods and infinity in the others, they are the best plan for those joint orders.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from jrpmodels.control import Control, Stopped
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.levels import useful_levels
from jrpmodels.engine.paths.lot_lengths import no_deadlines
from jrpmodels.engine.paths.network import network_of_levels
from jrpmodels.engine.paths.wagner_whitin import best_orders
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import Status

_ITEMS_AT_ONCE = 32


def optima_over_levels(
    net: NetProblem, extra_cost: Floats, control: Control
) -> tuple[Floats, Floats]:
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
    while waiting and control.remaining:
        items = waiting.popleft()
        some = alone.only(items)
        try:
            levels = useful_levels(some, some.joint_cost, no_deadlines(some), control)
            network = network_of_levels(some, levels, control)
            costs[items], quantities.T[:, items] = network.cheapest_paths(some.is_open, control)
        except (Stopped, MemoryError):
            if len(items) > 1:  # they may fit the memory one by one
                waiting.extend(np.split(items, len(items)))
    return costs, quantities


def best_plan(net: NetProblem, joint_periods: Bools, control: Control) -> tuple[float, Floats]:
    """Return the cost and the quantities of the best plan that orders in these periods only."""
    if net.level_rules is None:
        cost, orders = best_orders(net, joint_periods, control)
        return cost, net.quantities(orders)
    costs, quantities = optima_over_levels(net, np.where(joint_periods, 0.0, np.inf), control)
    if np.isnan(costs).any():
        raise Stopped(Status.MEMORY_LIMIT if control.remaining else Status.TIME_LIMIT)
    joint_costs = net.joint_cost[quantities.any(axis=0)]
    return float(costs.sum() + joint_costs.sum()) + net.constant, quantities
