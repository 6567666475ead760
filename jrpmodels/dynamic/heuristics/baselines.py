"""Three simple plans to measure the others against."""

import numpy as np

from jrpmodels.dynamic.ties import TIE
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.wagner_whitin import wagner_whitin_in_time
from jrpmodels.frozen import Floats, Ints
from jrpmodels.results import Outcome, PlanOutcome, Status
from jrpmodels.run import Run


def lot_for_lot(net: NetProblem) -> PlanOutcome:
    """Order each demand as late as possible."""
    return Outcome(net.quantities(np.broadcast_to(net.is_open[:, None], net.demand.shape)))


def independent(net: NetProblem, run: Run) -> PlanOutcome:
    """Plan each item alone, as if it carried the whole joint cost.

    The plan pays the joint cost once where orders happen to meet. `separate_cost` pays it for
    every item's order. If time runs out, the remaining items are ordered lot for lot.
    """
    costs, orders, solved = wagner_whitin_in_time(net, net.joint_cost, run.with_time_to_start())
    if solved < net.items:
        orders[net.is_open, solved:] = True
        return Outcome(net.quantities(orders), stopped=run.stop or Status.TIME_LIMIT)
    separate_cost = float(costs.sum()) + net.constant
    return Outcome(net.quantities(orders), details={"separate_cost": separate_cost})


def common_schedule(net: NetProblem, run: Run) -> PlanOutcome:
    """Find the best plan in which every order brings every item up to the next order.

    An item without demand between two orders is not charged, so this is a shortest path over
    periods and not Wagner-Whitin on summed demand. If time runs out, the periods that the path
    has not reached are ordered lot for lot.
    """
    run = run.with_time_to_start()
    best = np.full(net.periods + 1, np.inf)
    best[: net.first_order + 1] = 0.0
    last_order = np.full(net.periods + 1, -1)
    next_demand = _next_demand(net)
    reached = net.periods
    for start in np.flatnonzero(net.is_open).tolist():
        if run.stop:
            reached = start
            break
        costs = best[start] + _lot_costs(net, start, next_demand[start])
        ends = start + 1 + np.flatnonzero(costs <= best[start + 1 :] * (1 + TIE))
        best[ends], last_order[ends] = costs[ends - start - 1], start

    is_order = net.is_open & (np.arange(net.periods) >= reached)
    start = last_order[reached]
    while start >= 0:
        is_order[start] = True
        start = last_order[start]
    quantities = net.quantities(np.broadcast_to(is_order[:, None], net.demand.shape))
    return Outcome(quantities, stopped=run.stop if reached < net.periods else None)


def _next_demand(net: NetProblem) -> Ints:
    """Return each item's first period with demand from each period on, or else `net.periods`."""
    own_period = np.where(net.demand > 0, np.arange(net.periods)[:, None], net.periods)
    return np.minimum.accumulate(own_period[::-1], axis=0)[::-1]


def _lot_costs(net: NetProblem, start: int, next_demand: Ints) -> Floats:
    """Return the cost of an order in `start` that covers one period, two periods, and so on."""
    per_unit = np.cumsum(np.vstack([net.premium[start], net.holding_cost[start:-1]]), axis=0)
    added = np.append(np.einsum("ti,ti->t", per_unit, net.demand[start:]), 0.0)
    # A fixed cost is due once the lot reaches a demand. The extra entry takes those never due.
    np.add.at(added, next_demand - start, net.order_cost[start])
    added[next_demand.min() - start] += net.joint_cost[start]
    return np.cumsum(added[:-1])
