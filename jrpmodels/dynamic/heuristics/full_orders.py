"""Spaces the joint orders so that the demand between two of them suits the order limits.

It is quick at any size, and its plan needs far less repair than one made without the limits.
"""

import numpy as np

from jrpmodels.dynamic.net import bare_net_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import limit_table, most_loads
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.wagner_whitin import best_orders
from jrpmodels.engine.rows import trucks_for
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import Outcome, PlanOutcome
from jrpmodels.run import Run

_REPAIR_COST = 4.0  # of moving a period's load, in what one period of the items costs


def full_orders(problem: DynamicProblem, run: Run) -> PlanOutcome:
    """Plan the bare net problem, with each item's best plan within the chosen periods."""
    net = bare_net_of(problem)
    _, orders = best_orders(net, _joint_periods(problem, net), run)
    return Outcome(net.quantities(orders))


def _joint_periods(problem: DynamicProblem, net: NetProblem) -> Bools:
    """Find the cheapest path of orders, each of which holds the demand up to the next."""
    limits, room, periods = limit_table(problem), most_loads(problem), net.periods
    loads_before = np.cumsum(limits.per_unit @ net.demand.T, axis=1)
    loads_before = np.column_stack([np.zeros(len(loads_before)), loads_before])
    item_costs = _item_costs(net)
    usual_loads = np.maximum(loads_before[:, -1:] / periods, 1e-100)
    repair_cost = _REPAIR_COST * (item_costs[0] + problem.joint_cost.mean()) / usual_loads

    to_go = np.append(np.full(periods, np.inf), 0.0)
    next_order = np.full(periods, periods)
    for start in np.flatnonzero(net.is_open)[::-1].tolist():
        loads = loads_before[:, start + 1 :] - loads_before[:, start, None]
        minimum, maximum = limits.minimum[:, start, None], limits.maximum[:, start, None]
        costs = problem.joint_cost[start] + item_costs[: periods - start] + to_go[start + 1 :]
        if problem.truck_cost is not None:
            trucks = trucks_for(loads, np.where(maximum > 0, maximum, np.inf))
            costs += problem.truck_cost[start] * trucks.max(axis=0, initial=1.0)
        topping_up = np.minimum(repair_cost * np.maximum(minimum - loads, 0.0), limits.fee[:, None])
        overloads = np.maximum(loads - room[:, start, None], 0.0)
        costs += (topping_up + repair_cost * overloads).sum(axis=0)
        to_go[start], next_order[start] = costs.min(), start + 1 + np.argmin(costs)

    is_order, period = np.zeros(periods, dtype=bool), net.first_order
    while period < periods:
        is_order[period], period = True, next_order[period]
    return is_order


def _item_costs(net: NetProblem) -> Floats:
    """Return what the items cost between two orders that are 1, 2, ... periods apart.

    Each is taken at its mean demand and costs. One with a longer cycle joins only some orders.
    """
    order_cost = net.order_cost.mean(axis=0)
    carrying = net.holding_cost.mean(axis=0) * net.demand.mean(axis=0)
    own_cycle = np.minimum(np.sqrt(2 * order_cost / np.maximum(carrying, 1e-100)), net.periods)
    gaps = np.arange(1, net.periods + 1)[:, None]
    cycle = np.maximum(gaps, own_cycle)
    costs: Floats = (gaps * (order_cost / cycle + carrying * (cycle - 1) / 2)).sum(axis=1)
    return costs
